"""ArduCopter's guided-mode targets, whose unit and direction depend on the firmware.

Up to 4.6 they are north, east and up, in centimetres. The development code for 4.7 changed them to
metres, and later turned z down. The log gives the scale, but not the direction.
"""

from __future__ import annotations

import math
import re
from typing import Any

from safe_barrier_ros.recordings.plain import Commanded, Measured
from safe_barrier_ros.recordings.recording import Hints, RecordingError
from safe_barrier_ros.recordings.units import length_scale
from safe_barrier_ros.setpoint import PARTS, Setpoint

NAMES = ("GUIP", "GUID")

_PARTS = {1: PARTS[:1], 2: PARTS[:1], 3: PARTS, 4: PARTS[1:], 5: PARTS[2:]}
"""The parts of a setpoint that each ``Type`` of target has, of which the first is tracked."""

_PARTS_UP_TO_4_0 = {1: PARTS[:1], 2: PARTS[1:2], 3: PARTS[:2]}
_IN_METRES = 4, 7

_LIFETIME = 3.0
"""Seconds for which ArduCopter follows a velocity or an acceleration by default."""

_NEGLIGIBLE = 0.1
"""With no vertical target larger than this, in SI units, their direction changes nothing."""

_CORRELATED = 0.3

_FARTHEST = 1e5
"""A waypoint that is further than this many metres is really a latitude and a longitude."""


class GuidedTargets:
    """Shown a whole log through the `note` methods, it settles how to read the targets.

    Attributes:
        multiplier: What the log says of the unit of the targets, in metres.
    """

    def __init__(self) -> None:
        self.multiplier: float | None = None
        self._firmware, self._version, self._released = "", (0, 0), False
        self._scale = self._up = 1.0
        self._target: tuple[float, str, float] | None = None
        self._state: tuple[float, Measured] | None = None
        self._largest = self._product = self._asked = self._flown = 0.0

    def note_text(self, text: str) -> None:
        """Look for the firmware's name and version."""
        if found := re.match(r"(?:Ardu|APM:)(\w+) V(\d+)\.(\d+)\S*", text):
            self._firmware, self._version = found[1], (int(found[2]), int(found[3]))
            self._released = "dev" not in found[0]

    def is_copters(self, message: Any) -> bool:
        """Say whether a target is a copter's. Rovers give the same fields other meanings."""
        return hasattr(message, "aX") or self._firmware == "Copter"

    def note_target(self, time: float, message: Any) -> None:
        """Take a target."""
        kind = next(iter(_parts(message)), "")
        z = getattr(message, f"{kind[0]}Z") if kind and not _on_terrain(message) else math.nan
        self._target = (time, kind, z) if math.isfinite(z) else None
        self._largest = max(self._largest, abs(z))

    def note_state(self, time: float, state: Measured) -> None:
        """Compare the vertical motion with the target that was in force."""
        before, self._state = self._state, (time, state)
        if not (self._target and before and state.velocity and before[1].velocity):
            return
        since, kind, z = self._target
        if time <= before[0] or (time - since > _LIFETIME and kind != "position"):
            return
        acceleration = (state.velocity[2] - before[1].velocity[2]) / (time - before[0])
        flown = (state.position[2], state.velocity[2], acceleration)[PARTS.index(kind)]
        if z and math.isfinite(flown):
            self._product += z * flown
            self._asked += z * z
            self._flown += flown * flown

    def settle(self, hints: Hints) -> str:
        """Fix the unit and the direction, and say what they are.

        Raises:
            RecordingError: If the direction matters, and nothing shows it.
        """
        by_version = 1.0 if self._version >= _IN_METRES else 0.01
        # Some firmware before 4.1 declares metres, and writes centimetres.
        declared = None if (0, 0) < self._version < (4, 1) else self.multiplier
        self._scale = declared or by_version
        in_centimetres = self._scale < 1
        if unit := hints.units.get("cmd"):
            scales = (length_scale(unit, order) for order in range(3))
            if not (scale := next(filter(None, scales), None)):
                raise RecordingError(f"--unit cmd={unit} is no unit of a setpoint")
            self._scale = scale
        if frame := hints.frames.get("cmd"):
            if frame == "enu":
                raise RecordingError("guided-mode targets are north first: use ned or neu")
            down, reason = frame == "ned", "by --frame"
        elif in_centimetres:
            down, reason = False, "by the firmware"
        elif abs(self._product) > _CORRELATED * math.sqrt(self._asked * self._flown):
            down, reason = self._product < 0, "by the motion"
        elif self._released and self._version >= _IN_METRES:
            down, reason = True, "by the firmware"
        elif self._largest * self._scale <= _NEGLIGIBLE:
            down, reason = True, "assumed, as it is all but zero"
        else:
            raise RecordingError(
                "this firmware logs the z of its guided-mode targets either up or down, and the "
                "motion does not show which: add --frame cmd=neu or --frame cmd=ned"
            )
        self._up = -1.0 if down else 1.0
        unit = {1.0: "m", 0.01: "cm"}.get(self._scale, f"units of {self._scale:g} m")
        return f"north, east and {'down' if down else 'up'} ({reason}), in {unit} and s"

    def read(self, message: Any) -> Commanded:
        """Return what a target asks for. A feed-forward that was not sent is logged as zero."""
        vectors = {}
        for part in _parts(message):
            north, east, z = (self._scale * getattr(message, part[0] + axis) for axis in "XYZ")
            if part == "position" and _on_terrain(message):
                return Commanded(foreign="the target's height is above the terrain")
            if part == "position" and math.hypot(north, east) > _FARTHEST:
                return Commanded(foreign="the target is a latitude and a longitude")
            vectors[part] = east, north, self._up * z
        return Commanded(Setpoint.from_parts(**vectors))


def _parts(message: Any) -> tuple[str, ...]:
    return (_PARTS if hasattr(message, "aX") else _PARTS_UP_TO_4_0).get(message.Type, ())


def _on_terrain(message: Any) -> bool:
    return bool(getattr(message, "Terrain", 0))
