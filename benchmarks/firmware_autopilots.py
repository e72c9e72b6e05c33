"""What differs between ArduCopter and PX4: start-up, modes, parameters, wind and the truth."""

from __future__ import annotations

import contextlib
import fcntl
import math
import os
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from benchmarks.firmware import Firmware
from benchmarks.firmware_link import LOOPBACK, FirmwareError
from safe_barrier_ros.arrays import Array

_CUSTOM_MODE = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
_HEARTBEAT_RATE = 10


class ArduCopter(Firmware):
    """The `arducopter` binary of a SITL build, with its own quadrotor, in GUIDED.

    It boots and takes off as fast as it can, whatever `speedup` is.
    """

    _EARTH_RADIUS = 6_378_137.0
    _TRUTH = "SIM_STATE"
    _GUIDED = 4
    _FULL_SPEED = 50
    takes_off_by_command = True

    @property
    def follows_setpoints(self) -> bool:
        """Whether the mode is GUIDED."""
        return self._link.latest("HEARTBEAT").custom_mode == self._GUIDED

    def land(self) -> None:
        """See `Firmware.land`. It refuses a command with a NaN."""
        self._link.command(mavlink.MAV_CMD_NAV_LAND)

    @contextlib.contextmanager
    def own_fence(self, lowest: Array, highest: Array, margin: float) -> Iterator[None]:
        """Turns on the autopilot's fence and avoidance, for the walls of a box."""
        link, polygon_only, brake = self._link, 4, 4
        link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        origin = self._latest("GPS_GLOBAL_ORIGIN")
        (west, south, _), (east, north, _) = (
            1e7 * np.degrees([lowest, highest]) / self._EARTH_RADIUS
        )
        latitudes = origin.latitude + np.array([south, south, north, north])
        stretch = 1 / np.cos(np.radians(1e-7 * latitudes))
        longitudes = origin.longitude + stretch * [west, east, east, west]
        link.upload_fence(np.rint([latitudes, longitudes]).astype(int).T.tolist())
        settings = {"FENCE_TYPE": polygon_only, "FENCE_MARGIN": margin, "FENCE_ACTION": brake}
        self._set_parameters(settings | {"FENCE_ENABLE": 1})
        yield
        self.set_parameter("FENCE_ENABLE", 0)
        self.resume()

    def _prepare(self) -> tuple[list[str], dict[str, str]]:
        defaults = _find_near(self.binary, "copter.parm", "Tools/autotest/default_params")
        # By default the wind fades below 60 m, and lags by 5 s.
        settings = {"FENCE_ENABLE": 0, "SIM_WIND_T": 1, "SIM_WIND_TC": 0.1, "LOG_BACKEND_TYPE": 0}
        lines = [f"{name} {value}\n" for name, value in (settings | self.parameters).items()]
        (self.directory / "start.parm").write_text("".join(lines))
        arguments = ["--model", "+", "--speedup", str(self._FULL_SPEED)]
        arguments += ["--defaults", f"{defaults},start.parm"]
        arguments += ["--serial0", f"udpclient:{LOOPBACK}:{self._link.port}"]
        for unused_port in (1, 2, 5, 6, 7, 8):
            arguments += [f"--serial{unused_port}", "none"]
        return arguments, {}

    def _await_boot(self) -> None:
        link, booting = self._link, (mavlink.MAV_STATE_UNINIT, mavlink.MAV_STATE_BOOT)
        link.wait(lambda: link.latest("HEARTBEAT").system_status not in booting, 60, "the boot")
        link.stream(mavlink.MAVLINK_MSG_ID_HEARTBEAT, _HEARTBEAT_RATE)
        self.set_parameter("SIM_SPEEDUP", self.speedup)

    @contextlib.contextmanager
    def _hurry(self) -> Iterator[None]:
        self.set_parameter("SIM_SPEEDUP", max(self._FULL_SPEED, self.speedup))
        try:
            yield
        finally:
            self.set_parameter("SIM_SPEEDUP", self.speedup)

    def _follow_setpoints(self, timeout: float) -> None:
        self._link.command(mavlink.MAV_CMD_DO_SET_MODE, _CUSTOM_MODE, self._GUIDED, timeout=timeout)
        self._link.wait(lambda: self.follows_setpoints, timeout, "GUIDED")

    def _lift_off(self, goal: Array, timeout: float) -> None:
        link = self._link
        link.repeat(None)
        self._follow_setpoints(timeout)
        ground = self._state().position[2]
        with self._patience_on_the_ground():
            link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, timeout=timeout)
            link.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, goal[2], timeout=timeout)
            # A setpoint would cut the take-off short.
            halfway = (ground + goal[2]) / 2
            link.wait(lambda: self._state().position[2] > halfway, timeout, "the climb")

    @contextlib.contextmanager
    def _patience_on_the_ground(self) -> Iterator[None]:
        """Suspends automatic disarming, whose delay passes in a moment at full speed."""
        delay = self.get_parameter("DISARM_DELAY")
        self.set_parameter("DISARM_DELAY", 0)
        yield
        self.set_parameter("DISARM_DELAY", delay)

    def _wind_parameters(self, east: float, north: float) -> dict[str, float]:
        comes_from = math.degrees(math.atan2(-east, -north)) % 360
        return {"SIM_WIND_DIR": comes_from, "SIM_WIND_SPD": math.hypot(east, north)}

    def _read_truth(self, message: Any) -> tuple[float, float, float]:
        return 1e-7 * message.lat_int, 1e-7 * message.lon_int, message.alt


class Px4(Firmware):
    """The `px4` binary of a SITL build, with its SIH quadrotor, in OFFBOARD.

    It leaves OFFBOARD after a second without setpoints. `set_wind` needs a build whose SIH has
    the parameters SIH_WIND_N and SIH_WIND_E, which 1.16 lacks.
    """

    _EARTH_RADIUS = 6_371_000.0
    _TRUTH = "HIL_STATE_QUATERNION"
    _SLOW_STREAMS = ("ESTIMATOR_STATUS",)
    _OFFBOARD = 6
    _AIRFRAME = "10040_sihsim_quadx"
    _INSTANCES = range(100, 200)

    @property
    def follows_setpoints(self) -> bool:
        """Whether the mode is OFFBOARD."""
        return self._link.latest("HEARTBEAT").custom_mode >> 16 & 0xFF == self._OFFBOARD

    def _prepare(self) -> tuple[list[str], dict[str, str]]:
        airframe = _find_near(self.binary, f"etc/init.d-posix/airframes/{self._AIRFRAME}")
        instance = self._claim_instance()
        port = 14580 + instance
        # PX4 finds this script through PATH, and opens one quiet link in place of its usual five.
        (self.directory / "px4-rc.mavlink").write_text(
            f"mavlink start -u {port} -o {self._link.port} -r 4000000 -m custom\n"
            f"mavlink stream -u {port} -s HEARTBEAT -r {_HEARTBEAT_RATE}\n"
        )
        # The first stops the log in 1.16, and the second in 1.17.
        settings = {"SDLOG_MODE": -1, "SDLOG_BACKEND": 0} | self.parameters
        environment = {
            "PATH": f"{self.directory}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
            "PX4_SIM_MODEL": self._AIRFRAME.partition("_")[2],
            **{f"PX4_PARAM_{name}": str(value) for name, value in settings.items()},
        }
        if self.speedup != 1:
            environment["PX4_SIM_SPEED_FACTOR"] = str(self.speedup)
        arguments = ["-d", "-i", str(instance), "-w", str(self.directory), str(airframe.parents[2])]
        return arguments, environment

    def _claim_instance(self) -> int:
        """An unused number: PX4 names files in /tmp after it, which network namespaces share."""
        for instance in self._INSTANCES:
            path = Path(tempfile.gettempdir(), f"safe_barrier_px4_{instance}.lock")
            with contextlib.suppress(OSError), contextlib.ExitStack() as claim:
                fcntl.flock(claim.enter_context(path.open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._resources.push(claim.pop_all())
                return instance
        raise FirmwareError("every PX4 instance number is in use")

    def _await_boot(self) -> None:
        self.get_parameter("SYS_AUTOSTART", timeout=60)

    def _error(self) -> tuple[float, float]:
        """These are the `eph` and the `epv` that the filter gets from PX4 over DDS."""
        status = self._latest("ESTIMATOR_STATUS")
        return status.pos_horiz_accuracy, status.pos_vert_accuracy

    def _encode(self, value: float, kind: int) -> float:
        if kind == mavlink.MAV_PARAM_TYPE_REAL32:
            return value
        return struct.unpack("<f", struct.pack("<i", int(value)))[0]

    def _decode(self, message: Any) -> float:
        if message.param_type == mavlink.MAV_PARAM_TYPE_REAL32:
            return message.param_value
        return struct.unpack("<i", struct.pack("<f", message.param_value))[0]

    def _follow_setpoints(self, timeout: float) -> None:
        # PX4 can acknowledge the command and yet keep its mode, so the heartbeat is the answer.
        arguments = (_CUSTOM_MODE, self._OFFBOARD, 0, 0, 0, 0, 0)
        link = self._link
        request = mavlink.MAVLink_command_long_message(
            *link.target, mavlink.MAV_CMD_DO_SET_MODE, 0, *arguments
        )
        link.insist(request, lambda: self.follows_setpoints, timeout, "OFFBOARD")

    def _lift_off(self, goal: Array, timeout: float) -> None:
        self.hold(goal)
        self._follow_setpoints(timeout)
        self._link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, timeout=timeout)

    def _wind_parameters(self, east: float, north: float) -> dict[str, float]:
        return {"SIH_WIND_E": east, "SIH_WIND_N": north}

    def _read_truth(self, message: Any) -> tuple[float, float, float]:
        return 1e-7 * message.lat, 1e-7 * message.lon, 1e-3 * message.alt


def _find_near(binary: Path, name: str, folder: str = ".") -> Path:
    """The file `name` beside the binary, or in `folder` of any directory above it."""
    for path in (binary.parent / name, *(parent / folder / name for parent in binary.parents)):
        if path.is_file():
            return path
    raise FirmwareError(
        f"{binary.name} needs {Path(folder, name)}, which is in no directory above {binary}"
    )
