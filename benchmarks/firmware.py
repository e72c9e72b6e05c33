"""Flies an autopilot's software-in-the-loop binary over MAVLink, in ENU from its origin."""

from __future__ import annotations

import contextlib
import math
import os
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pymavlink.dialects.v20 import common as mavlink

from benchmarks.firmware_link import FirmwareError, Link, require_loopback_only
from safe_barrier_ros.arrays import Array

_STATE_RATE = 50
_POSITION, _VELOCITY, _ACCELERATION = range(3)
_IGNORE_ALL_BUT_YAW_RATE = 0b101_1111_1111
_HOVER_DISTANCE, _HOVER_SPEED = 0.3, 0.15


class State(NamedTuple):
    """The autopilot's estimate: its clock in s, and position and velocity in ENU."""

    time: float
    position: Array
    velocity: Array


class Firmware(ABC):
    """A simulated multirotor, which runs for the length of a `with` block.

    One thread may receive while another sends. Timeouts are in wall time.
    """

    _EARTH_RADIUS: float

    def __init__(
        self,
        binary: str | Path,
        parameters: Mapping[str, float] | None = None,
        speedup: float = 1.0,
    ) -> None:
        self.binary = Path(binary).expanduser().resolve()
        if not (self.binary.is_file() and os.access(self.binary, os.X_OK)):
            raise FirmwareError(f"{self.binary} is not an executable file")
        if not 0 < speedup < math.inf:
            raise ValueError(f"speedup must be positive and finite, not {speedup}")
        self.parameters, self.speedup = dict(parameters or {}), speedup

    def __enter__(self) -> Firmware:
        require_loopback_only()
        self._received: Any = None
        self._wind: dict[str, float] = {}
        with contextlib.ExitStack() as self._resources:
            self._start()
            self._link.wait(lambda: self._link.latest("HEARTBEAT"), 60, "the first heartbeat")
            self._await_boot()
            self._link.stream(mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, _STATE_RATE)
            self._set_parameters(self.parameters)
            self._resources = self._resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def armed(self) -> bool:
        """Whether the motors are armed."""
        return bool(self._link.latest("HEARTBEAT").base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    @abstractmethod
    def follows_setpoints(self) -> bool:
        """Whether the mode is GUIDED or OFFBOARD. A fence action or a failsafe ends that."""

    def receive(self, timeout: float = 5.0) -> State:
        """The next state. A caller that has fallen behind gets the newest, and misses the rest."""
        self._received = self._link.wait(self._unseen_state, timeout, "a state")
        return _to_state(self._received)

    def states(self, timeout: float = 5.0) -> Iterator[State]:
        """Every state that `receive` gives, without end."""
        while True:
            yield self.receive(timeout)

    def send_position(self, enu: ArrayLike) -> None:
        """Sends one position setpoint, in m."""
        self._send_setpoint(_POSITION, enu)

    def send_velocity(self, enu: ArrayLike) -> None:
        """Sends one velocity setpoint, in m/s."""
        self._send_setpoint(_VELOCITY, enu)

    def send_acceleration(self, enu: ArrayLike) -> None:
        """Sends one acceleration setpoint, in m/s²."""
        self._send_setpoint(_ACCELERATION, enu)

    def hold(self, enu: ArrayLike | None = None) -> None:
        """Repeats a position setpoint, by default the present position, until the next setpoint."""
        self._link.repeat(self._setpoint(_POSITION, self._state().position if enu is None else enu))

    def move_to(self, enu: ArrayLike, timeout: float = 120.0) -> None:
        """Flies to a position, waits until at rest there, and holds it."""
        self.hold(enu)

        def arrived() -> bool:
            if not self.follows_setpoints:
                raise FirmwareError(f"the autopilot stopped following setpoints short of {enu}")
            _, position, velocity = self._state()
            near = np.linalg.norm(position - np.asarray(enu)) < _HOVER_DISTANCE
            return bool(near and np.linalg.norm(velocity) < _HOVER_SPEED)

        self._link.wait(arrived, timeout, f"a hover at {enu}")

    def take_off(self, height: float, timeout: float = 120.0) -> None:
        """Arms once the estimator allows it, climbs to `height` m above the origin, and holds."""
        if not 0 < height < math.inf:
            raise ValueError(f"height must be positive and finite, not {height}")
        with self._hurry():
            self._link.wait(self._unseen_state, timeout, "the estimator")
            goal = np.array([*self._state().position[:2], height])
            self._lift_off(goal, timeout)
            self.move_to(goal, timeout)

    def arm(self, timeout: float = 120.0) -> None:
        """Enters GUIDED or OFFBOARD, which needs a stream of setpoints, and arms on the ground."""
        self._follow_setpoints(timeout)
        self._link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, timeout=timeout)
        self._link.wait(lambda: self.armed, timeout, "the arming")

    def start_take_off(self, height: float) -> bool:
        """Starts the autopilot's own take-off, if a setpoint cannot, and says whether it did."""
        return False

    def resume(self, timeout: float = 10.0) -> None:
        """Returns to GUIDED or OFFBOARD, and holds the present position."""
        self.hold()
        self._follow_setpoints(timeout)

    def land(self, timeout: float = 180.0) -> None:
        """Lands on the spot, and waits until the motors are disarmed."""
        with self._hurry():
            self._link.command(mavlink.MAV_CMD_DO_SET_MODE, *self._landing_mode())
            self._link.repeat(None)
            self._link.wait(lambda: not self.armed, timeout, "the landing")

    def get_parameter(self, name: str, timeout: float = 5.0) -> float:
        """Reads a parameter."""
        return self._decode(self._read_parameter(name, timeout))

    def set_parameter(self, name: str, value: float, timeout: float = 5.0) -> None:
        """Sets a parameter, and waits until the autopilot reports the new value."""
        kind = self._read_parameter(name, timeout).param_type
        if not math.isfinite(value) or (kind != mavlink.MAV_PARAM_TYPE_REAL32 and value % 1):
            raise ValueError(f"{name} cannot take the value {value}")
        self._link.ask(
            self._parameter_message(name, value, kind),
            ("PARAM_VALUE", name),
            timeout,
            f"{name} to become {value}",
            lambda answer: math.isclose(self._decode(answer), value, rel_tol=1e-6),
        )

    def set_wind(self, east: float, north: float) -> None:
        """Sets the air's velocity in m/s. Only the first call waits for the autopilot."""
        if not (math.isfinite(east) and math.isfinite(north)):
            raise ValueError(f"the wind must be finite, not ({east}, {north})")
        wind = self._wind_parameters(east, north)
        for name, value in wind.items():
            if name not in self._wind:
                self.set_parameter(name, value)
            elif value != self._wind[name]:
                self._link.send(self._parameter_message(name, value, mavlink.MAV_PARAM_TYPE_REAL32))
        self._wind.update(wind)

    def set_own_fence(
        self, polygon: ArrayLike, margin: float, ceiling: float | None = None
    ) -> None:
        """Turns on the autopilot's own fence, set `margin` m inside the limits.

        `polygon` lists (east, north) vertices, or the lowest and highest corners of a box.
        `ceiling` is in m above the point of take-off.
        """
        vertices = np.array(polygon, dtype=float)
        if vertices.shape == (2, 2):
            (west, south), (east, north) = vertices
            vertices = np.array([[west, south], [east, south], [east, north], [west, north]])
        if vertices.shape[1:] != (2,) or len(vertices) < 3 or not np.isfinite(vertices).all():
            raise ValueError("a fence needs finite (east, north) vertices, or two corners of a box")
        if not 0 <= margin < math.inf:
            raise ValueError(f"margin must be finite and not negative, not {margin}")
        self._enable_fence(vertices, margin, ceiling)

    @abstractmethod
    def clear_own_fence(self) -> None:
        """Turns the autopilot's own fence off."""

    @abstractmethod
    def _prepare(self) -> tuple[list[str], dict[str, str]]:
        """Fills `directory`, and returns the binary's arguments and environment variables."""

    @abstractmethod
    def _await_boot(self) -> None: ...

    @abstractmethod
    def _follow_setpoints(self, timeout: float) -> None: ...

    @abstractmethod
    def _lift_off(self, goal: Array, timeout: float) -> None: ...

    @abstractmethod
    def _landing_mode(self) -> tuple[int, ...]: ...

    @abstractmethod
    def _wind_parameters(self, east: float, north: float) -> dict[str, float]: ...

    @abstractmethod
    def _enable_fence(self, vertices: Array, margin: float, ceiling: float | None) -> None: ...

    def _hurry(self) -> contextlib.AbstractContextManager[None]:
        """Speeds the simulation up for a while, if the firmware can."""
        return contextlib.nullcontext()

    def _encode(self, value: float, kind: int) -> float:
        return value

    def _decode(self, message: Any) -> float:
        return message.param_value

    def _start(self) -> None:
        resources = self._resources
        self.directory = Path(resources.enter_context(tempfile.TemporaryDirectory("-firmware")))
        self._link = resources.enter_context(contextlib.closing(Link(self._check_running)))
        arguments, environment = self._prepare()
        with (self.directory / "console.txt").open("wb") as console:
            self.process = subprocess.Popen(
                [self.binary, *arguments],
                cwd=self.directory,
                env={"PATH": os.environ.get("PATH", os.defpath), **environment},
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
            )
        resources.callback(self._stop)

    def _stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(2)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def _check_running(self) -> None:
        if (status := self.process.poll()) is not None:
            console = self.directory / "console.txt"
            lines = console.read_text(errors="replace").splitlines() if console.exists() else []
            headline = f"{self.binary.name} ended with status {status}"
            raise FirmwareError("\n".join([headline, *lines[-10:]]))

    def _unseen_state(self) -> Any:
        message = self._link.latest("LOCAL_POSITION_NED")
        return None if message is self._received else message

    def _state(self) -> State:
        link = self._link
        return _to_state(link.wait(lambda: link.latest("LOCAL_POSITION_NED"), 5, "a state"))

    def _setpoint(self, quantity: int, enu: ArrayLike) -> Any:
        vector = np.asarray(enu, dtype=float)
        if vector.shape != (3,) or not np.isfinite(vector).all():
            raise ValueError(f"a setpoint needs three finite numbers, not {enu}")
        fields = np.zeros((3, 3))
        fields[quantity] = vector[1], vector[0], -vector[2]
        mask = _IGNORE_ALL_BUT_YAW_RATE & ~(0b111 << 3 * quantity)
        return mavlink.MAVLink_set_position_target_local_ned_message(
            0, *self._link.target, mavlink.MAV_FRAME_LOCAL_NED, mask, *fields.flat, 0, 0
        )

    def _send_setpoint(self, quantity: int, enu: ArrayLike) -> None:
        message = self._setpoint(quantity, enu)
        self._link.repeat(None)
        self._link.send(message)

    def _read_parameter(self, name: str, timeout: float) -> Any:
        request = mavlink.MAVLink_param_request_read_message(*self._link.target, name.encode(), -1)
        return self._link.ask(
            request, ("PARAM_VALUE", name), timeout, f"{name}, which this firmware may not have"
        )

    def _parameter_message(self, name: str, value: float, kind: int) -> Any:
        return mavlink.MAVLink_param_set_message(
            *self._link.target, name.encode(), self._encode(value, kind), kind
        )

    def _set_parameters(self, parameters: Mapping[str, float]) -> None:
        for name, value in parameters.items():
            self.set_parameter(name, value)

    def _upload_fence(self, vertices: Array) -> None:
        link = self._link
        link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        origin = link.wait(lambda: link.latest("GPS_GLOBAL_ORIGIN"), 5, "the estimator's origin")
        east, north = 1e7 * np.degrees(vertices.T / self._EARTH_RADIUS)
        latitudes = origin.latitude + north
        longitudes = origin.longitude + east / np.cos(np.radians(1e-7 * latitudes))
        link.upload_fence(np.rint([latitudes, longitudes]).astype(int).T.tolist())


def _to_state(message: Any) -> State:
    return State(
        message.time_boot_ms / 1000,
        np.array([message.y, message.x, -message.z]),
        np.array([message.vy, message.vx, -message.vz]),
    )
