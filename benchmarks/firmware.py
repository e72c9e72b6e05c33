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
from safe_barrier_ros.setpoint import Setpoint

LOCAL, BODY = mavlink.MAV_FRAME_LOCAL_NED, mavlink.MAV_FRAME_BODY_NED

_STATE_RATE, _REPORT_RATE = 50, 5
_IGNORE_YAW = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE
_HOVER_DISTANCE, _HOVER_SPEED = 0.3, 0.15
_WIND_SETTLING_TIME = 6.0


class State(NamedTuple):
    """The autopilot's estimate: its clock in s, position and velocity in ENU, and yaw from east.

    Attributes:
        error: The horizontal and the vertical standard deviation, where a ROS user would get them.
    """

    time: float
    position: Array
    velocity: Array
    yaw: float
    error: tuple[float, float] = (0.0, 0.0)


class Target(NamedTuple):
    """A setpoint in ENU, or in forward-left-up if `frame` is `BODY`, and a leftward yaw rate."""

    setpoint: Setpoint
    frame: int = LOCAL
    yaw_rate: float = 0.0

    @property
    def type_mask(self) -> int:
        """MAVLink's bits for the values to ignore."""
        return _IGNORE_YAW | sum(
            1 << bit for bit, used in enumerate(self.setpoint.mask) if not used
        )


class Firmware(ABC):
    """A simulated multirotor, which runs for the length of a `with` block.

    One thread may receive while another sends. Timeouts are in wall time.

    Args:
        requests_state: If False, only the simulator's truth is asked for.
    """

    _EARTH_RADIUS: float
    _SLOW_STREAMS: tuple[str, ...] = ()
    _TRUTH: str
    """The message in which the simulator gives its true position."""

    takes_off_by_command = False
    """Whether no setpoint lifts it off the ground."""

    def __init__(
        self,
        binary: str | Path,
        parameters: Mapping[str, float] | None = None,
        speedup: float = 1.0,
        requests_state: bool = True,
    ) -> None:
        self._requests_state = requests_state
        self.binary = Path(binary).expanduser().resolve()
        if not (self.binary.is_file() and os.access(self.binary, os.X_OK)):
            raise FirmwareError(f"{self.binary} is not an executable file")
        if not 0 < speedup < math.inf:
            raise ValueError(f"speedup must be positive and finite, not {speedup}")
        self.parameters, self.speedup = dict(parameters or {}), speedup

    def __enter__(self) -> Firmware:
        require_loopback_only()
        self._received: Any = None
        self._truth_origin: tuple[float, float, float] | None = None
        self._wind = 0.0, 0.0
        with contextlib.ExitStack() as self._resources:
            self._start()
            self._link.wait(lambda: self._link.latest("HEARTBEAT"), 60, "the first heartbeat")
            self._await_boot()
            rates = {self._TRUTH: _STATE_RATE}
            if self._requests_state:
                rates |= dict.fromkeys(("ATTITUDE", "LOCAL_POSITION_NED"), _STATE_RATE)
                rates |= dict.fromkeys(("EXTENDED_SYS_STATE", *self._SLOW_STREAMS), _REPORT_RATE)
            for name, rate in rates.items():
                self._link.stream(getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), rate)
            self._set_parameters(self.parameters)
            self._resources = self._resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def link(self) -> Link:
        """The connection to the autopilot."""
        return self._link

    @property
    def armed(self) -> bool:
        """Whether the motors are armed."""
        return bool(self._link.latest("HEARTBEAT").base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def landed_state(self) -> int:
        """MAVLink's code for being on the ground, in the air, taking off or landing."""
        return self._latest("EXTENDED_SYS_STATE").landed_state

    @property
    def is_landed(self) -> bool:
        """Whether the autopilot says that it is on the ground."""
        return self.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND

    @property
    @abstractmethod
    def follows_setpoints(self) -> bool:
        """Whether the mode is GUIDED or OFFBOARD. A fence action or a failsafe ends that."""

    def receive(self, timeout: float = 5.0) -> State:
        """The next state. A caller that has fallen behind gets the newest, and misses the rest."""
        self._received = self._link.wait(self._unseen_state, timeout, "a state")
        return self._state()

    def states(self, timeout: float = 5.0) -> Iterator[State]:
        """Every state that `receive` gives, without end."""
        while True:
            yield self.receive(timeout)

    def true_place(self) -> tuple[float, float, float]:
        """The simulator's own latitude, longitude and height."""
        return self._read_truth(self._latest(self._TRUTH))

    def true_position(self) -> Array:
        """The simulator's own position, in ENU from where it was at the first call."""
        latitude, longitude, height = place = self.true_place()
        origin = self._truth_origin = self._truth_origin or place
        east, north = self._EARTH_RADIUS * np.radians([longitude - origin[1], latitude - origin[0]])
        return np.array([east * math.cos(math.radians(latitude)), north, height - origin[2]])

    def send(self, target: Target) -> None:
        """Sends one setpoint."""
        self._link.repeat(None)
        self._link.send(self._target_message(target))

    def hold(self, enu: ArrayLike | None = None) -> None:
        """Repeats a position setpoint, by default the present position, until the next setpoint."""
        position = self._state().position if enu is None else enu
        self._link.repeat(self._target_message(Target(Setpoint.from_parts(position))))

    def move_to(self, enu: ArrayLike, timeout: float = 120.0) -> None:
        """Flies to a position, waits until at rest there, and holds it."""
        self.hold(enu)

        def arrived() -> bool:
            if not self.follows_setpoints:
                raise FirmwareError(f"the autopilot stopped following setpoints short of {enu}")
            _, position, velocity, *_ = self._state()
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

    def start_take_off(self, height: float) -> None:
        """Starts the autopilot's own take-off."""
        self._link.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)

    def land(self) -> None:
        """Starts the autopilot's own landing, where the vehicle is."""
        self._link.command(mavlink.MAV_CMD_NAV_LAND, 0, 0, 0, *[math.nan] * 4)

    def resume(self, timeout: float = 10.0) -> None:
        """Returns to GUIDED or OFFBOARD, and holds the present position."""
        self.hold()
        self._follow_setpoints(timeout)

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

    def set_wind(self, east: float, north: float, settles: bool = True) -> None:
        """Sets the air's velocity in m/s. If that changes, it may wait until that has been felt."""
        if (east, north) == self._wind:
            return
        self._set_parameters(self._wind_parameters(east, north))
        self._wind, settled = (east, north), self._state().time + _WIND_SETTLING_TIME
        self._link.wait(
            lambda: not settles or self._state().time > settled, 60, "the wind to settle"
        )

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
    def _wind_parameters(self, east: float, north: float) -> dict[str, float]: ...

    @abstractmethod
    def _read_truth(self, message: Any) -> tuple[float, float, float]:
        """The latitude and longitude in degrees, and the height in m."""

    def _hurry(self) -> contextlib.AbstractContextManager[None]:
        """Speeds the simulation up for a while, if the firmware can."""
        return contextlib.nullcontext()

    def _error(self) -> tuple[float, float]:
        return 0.0, 0.0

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

    def _latest(self, kind: str) -> Any:
        return self._link.wait(lambda: self._link.latest(kind), 5, kind)

    def _state(self) -> State:
        local = self._latest("LOCAL_POSITION_NED")
        return State(
            local.time_boot_ms / 1000,
            np.array([local.y, local.x, -local.z]),
            np.array([local.vy, local.vx, -local.vz]),
            math.pi / 2 - self._latest("ATTITUDE").yaw,
            self._error(),
        )

    def _target_message(self, target: Target) -> Any:
        x, y, z = np.nan_to_num(target.setpoint).reshape(3, 3).T
        values = np.column_stack((x, -y, -z) if target.frame == BODY else (y, x, -z))
        return mavlink.MAVLink_set_position_target_local_ned_message(
            0, *self._link.target, target.frame, target.type_mask, *values.flat, 0, -target.yaw_rate
        )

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
