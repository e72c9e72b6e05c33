"""ArduCopter's guided-mode targets, whose unit and direction depend on the firmware.

Up to 4.6 they are north, east and up, in centimetres. The development code for 4.7 changed them to
metres, and later turned z down. The log gives the scale, but not the direction.
"""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.recordings.recording import Hints, RecordingError
from safe_barrier_ros.recordings.units import setpoint_scale
from safe_barrier_ros.recordings.values import RecordedSetpoint, followed
from safe_barrier_ros.setpoint import PARTS, Setpoint

_PARTS = {1: PARTS[:1], 2: PARTS[:1], 3: PARTS, 4: PARTS[1:], 5: PARTS[2:]}
"""The parts of a setpoint that each ``Type`` of target has. The first of them is tracked."""

_PARTS_UP_TO_4_0 = {1: PARTS[:1], 2: PARTS[1:2], 3: PARTS[:2]}

_TIMEOUT = 3.0
"""Seconds for which ArduCopter follows a velocity or an acceleration by default."""

_NEGLIGIBLE = 0.1
"""If no vertical target is larger than this, in SI units, their direction changes nothing."""

_CLEAR_CORRELATION = 0.3

_FARTHEST = 1e5
"""A waypoint that is further than this many metres is really a latitude and a longitude."""


class GuidedTargets:
    """Takes a whole log through the `add` methods, and then infers how to read its targets."""

    def __init__(self) -> None:
        self.is_copter, self._version, self._is_release = False, (0, 0), False
        self._scale = self._up = 1.0
        self._target: tuple[float, str, float] | None = None  # Its time, tracked part and z.
        self._time, self._climb, self._largest = math.inf, 0.0, 0.0
        self._products = np.zeros(3)  # The sums of z times the motion, z², and the motion².

    def add_text(self, text: str) -> None:
        """Look for the firmware's name and version."""
        if found := re.match(r"(?:Ardu|APM:)(\w+) V(\d+)\.(\d+)\S*", text):
            self.is_copter, self._version = found[1] == "Copter", (int(found[2]), int(found[3]))
            self._is_release = "dev" not in found[0]

    def add_target(self, time: float, message: Any) -> None:
        """Take a target."""
        part = "" if getattr(message, "Terrain", False) else next(iter(_parts(message)), "")
        z = getattr(message, f"{part[0]}Z") if part else math.nan
        self._target = (time, part, z) if math.isfinite(z) and z else None
        self._largest = max(self._largest, abs(z))

    def add_state(self, time: float, height: float, climb: float) -> None:
        """Correlate the vertical motion with the target that was in force."""
        if self._target and time > self._time:
            since, part, z = self._target
            motion = (height, climb, (climb - self._climb) / (time - self._time))[PARTS.index(part)]
            if math.isfinite(motion) and (time - since <= _TIMEOUT or part == "position"):
                self._products += z * motion, z * z, motion * motion
        self._time, self._climb = time, climb

    def infer_convention(self, declared_scale: float | None, hints: Hints) -> str:
        """Fix the unit and the direction, and describe them.

        Raises:
            RecordingError: If the direction matters, and nothing shows it.
        """
        # Some firmware before 4.1 declares metres, and writes centimetres.
        declared_scale = None if (0, 0) < self._version < (4, 1) else declared_scale
        self._scale = declared_scale or (1.0 if self._version >= (4, 7) else 0.01)
        is_down, reason = self._direction(hints.frames.get("cmd"))
        if unit := hints.units.get("cmd"):
            if not (scale := setpoint_scale(unit)):
                raise RecordingError(f"--unit cmd={unit} is no unit of a setpoint")
            self._scale = scale
        if not reason and self._largest * self._scale > _NEGLIGIBLE:
            raise RecordingError(
                "this firmware logs the z of its guided-mode targets either up or down, and the "
                "motion does not show which: add --frame cmd=neu or --frame cmd=ned"
            )
        self._up, reason = -1.0 if is_down else 1.0, reason or "assumed, as it is all but zero"
        unit = {1.0: "m", 0.01: "cm"}.get(self._scale, f"units of {self._scale:g} m")
        return f"north, east and {'down' if is_down else 'up'} ({reason}), in {unit} and s"

    def read(self, message: Any) -> RecordedSetpoint:
        """Return what a target asks for. A feed-forward that was not sent is logged as zero."""
        vectors = {}
        for part in _parts(message):
            north, east, z = (self._scale * getattr(message, part[0] + axis) for axis in "XYZ")
            if part == "position" and getattr(message, "Terrain", False):
                raise MessageError("the target's height is above the terrain")
            if part == "position" and math.hypot(north, east) > _FARTHEST:
                raise MessageError("the target is a latitude and a longitude")
            vectors[part] = east, north, self._up * z
        return followed(Setpoint.from_parts(**vectors))

    def _direction(self, frame: str | None) -> tuple[bool, str]:
        """Return whether z is down, and what shows that, if anything does."""
        product, asked, flown = self._products.tolist()
        if frame == "enu":
            raise RecordingError("guided-mode targets are north first: use ned or neu")
        if frame:
            return frame == "ned", "by --frame"
        if self._scale < 1:
            return False, "by the firmware"
        if abs(product) > _CLEAR_CORRELATION * math.sqrt(asked * flown):
            return product < 0, "by the motion"
        return True, "by the firmware" if self._is_release and self._version >= (4, 7) else ""


def _parts(message: Any) -> tuple[str, ...]:
    return (_PARTS if hasattr(message, "aX") else _PARTS_UP_TO_4_0).get(message.Type, ())
