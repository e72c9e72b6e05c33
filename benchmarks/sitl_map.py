"""Hold ArduCopter in a fence from a map, far from its origin, with nothing set up for the filter.

The nodes are started as ``mavros.launch.py`` starts them. The benchmark plays MAVROS: it passes the
filter's own requests on to the firmware, and asks for nothing but the simulator's truth.
"""

from __future__ import annotations

import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from benchmarks.firmware import Target
from benchmarks.firmware_autopilots import ArduCopter
from safe_barrier_ros.fence.geodesy import Origin, east_north
from safe_barrier_ros.nodes.base import LATCHED, best_effort
from safe_barrier_ros.nodes.command_type import plan_launch
from safe_barrier_ros.nodes.messages import filled, message_class, service_class
from safe_barrier_ros.setpoint import Setpoint
from trials.probe import Probe, linear, odometry, probing, twist

_AWAY, _HEIGHT = (400.0, 300.0), 12.0
"""The field's centre from the origin, east and north, and the height of the flight, in metres."""

_HALF_SIZE = 1e-4
"""The field reaches this many degrees of latitude and of longitude from its centre."""

_PUSHES = {"east": (3, 0, 0), "north": (0, 3, 0), "west": (-3, 0, 0), "south": (0, -3, 0)}
_PUSH_TIME = 20.0


class _Mavros:
    """MAVROS's topics and services, for what the firmware really sends."""

    def __init__(self, probe: Probe, firmware: ArduCopter) -> None:
        self._firmware, self._link, self._passed = firmware, firmware.link, {}
        self.requests: list[int] = []
        self._states = probe.sender("mavros/local_position/odom", "Odometry", best_effort(1))
        self._modes = probe.sender("mavros/state", "State", LATCHED)
        self._landed = probe.sender("mavros/extended_state", "ExtendedState", LATCHED)
        self._origins = probe.sender("mavros/global_position/gp_origin", "GeoPointStamped", LATCHED)
        for kind, name, answer in (
            ("MessageInterval", "set_message_interval", self._set_interval),
            ("CommandLong", "cmd/command", self._command),
            ("VehicleInfoGet", "vehicle_info_get", self._describe),
        ):
            probe.create_service(service_class(f"mavros_msgs/{kind}"), f"mavros/{name}", answer)
        topic = "mavros/setpoint_velocity/cmd_vel"
        probe.listen(topic, "TwistStamped", self._on_setpoint, best_effort(5))
        probe.create_timer(0.01, self._forward)

    def _send(self, command: int, *values: float) -> None:
        padded = *values, *[0.0] * (7 - len(values))
        self._link.send(
            mavlink.MAVLink_command_long_message(*self._link.target, command, 0, *padded)
        )

    def _set_interval(self, request: Any, response: Any) -> Any:
        self.requests.append(request.message_id)
        command = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
        self._send(command, request.message_id, 1e6 / request.message_rate)
        return filled(response, {"success": True})

    def _command(self, request: Any, response: Any) -> Any:
        self._send(request.command, request.param1)
        return filled(response, {"success": True})

    def _describe(self, _: Any, response: Any) -> Any:
        vehicle = {"autopilot": self._link.latest("HEARTBEAT").autopilot}
        return filled(response, {"success": True, "vehicles": [vehicle]})

    def _on_setpoint(self, message: Any) -> None:
        self._firmware.send(Target(Setpoint.from_parts(velocity=linear(message))))

    def _new(self, kind: str) -> Any:
        message, before = self._link.latest(kind), self._passed.get(kind)
        self._passed[kind] = message
        return None if message is before else message

    def _forward(self) -> None:
        firmware, attitude = self._firmware, self._link.latest("ATTITUDE")
        if attitude and (at := self._new("LOCAL_POSITION_NED")):
            motion = (at.y, at.x, -at.z), (at.vy, at.vx, -at.vz), math.pi / 2 - attitude.yaw
            self._states.publish(odometry(time.time(), *motion))
        if self._new("HEARTBEAT"):
            mode = "GUIDED" if firmware.follows_setpoints else "STABILIZE"
            self._modes.publish(
                message_class("State")(connected=True, armed=firmware.armed, mode=mode)
            )
        if report := self._new("EXTENDED_SYS_STATE"):
            self._landed.publish(message_class("ExtendedState")(landed_state=report.landed_state))
        if origin := self._new("GPS_GLOBAL_ORIGIN"):
            place = {name: 1e-7 * getattr(origin, name) for name in ("latitude", "longitude")}
            fields = {"position": place | {"altitude": 1e-3 * origin.altitude}}
            self._origins.publish(filled(message_class("GeoPointStamped")(), fields))


def _write_field(folder: Path, centre: Origin) -> Path:
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    ring = np.add((centre.longitude, centre.latitude), _HALF_SIZE * np.array(corners))
    field = {"type": "Polygon", "coordinates": [ring.tolist()]}
    (folder / "field.geojson").write_text(json.dumps(field))
    (path := folder / "site.yaml").write_text("/**: {ros__parameters: {fence.file: field.geojson}}")
    return path


def _clearance(place: tuple[float, float, float], centre: Origin) -> float:
    """Return the true distance inside the field's nearest side, on the WGS 84 ellipsoid."""
    corner = east_north(centre.latitude + _HALF_SIZE, centre.longitude + _HALF_SIZE, centre)
    return float((corner - np.abs(east_north(*place[:2], centre))).min())


def run(binary: str, folder: Path) -> bool:
    """Push at each side of the field, and print the true clearances. Return whether it held."""
    with ArduCopter(binary, requests_state=False) as firmware, probing(folder) as probe:
        probe.until(lambda: abs(firmware.true_place()[0]) > 1)
        latitude, longitude, height = firmware.true_place()
        east, north = np.degrees(np.divide(_AWAY, 6.37e6))
        centre = Origin(
            latitude + north, longitude + east / math.cos(math.radians(latitude)), height
        )
        values = {"state.autopilot_namespace": f"{probe.group.namespace}/mavros"}
        files, parameters, topics = plan_launch(
            _write_field(folder, centre), None, "mavros", values
        )
        unasked = firmware.link.latest("LOCAL_POSITION_NED") is not None
        mavros, commands, least = _Mavros(probe, firmware), probe.sender("cmd", "TwistStamped"), {}
        for node in ("safety_filter", "estimator"):
            probe.group.start(node, files, parameters, {**topics, "input": topics["cmd_safe"]})
        probe.until(lambda: firmware.link.latest("LOCAL_POSITION_NED"), patience=120)
        with probe.spinning():
            firmware.take_off(_HEIGHT)
            firmware.move_to((*_AWAY, _HEIGHT))
            for side, push in _PUSHES.items():
                end, last = time.monotonic() + _PUSH_TIME, []
                while time.monotonic() < end:
                    firmware.receive()
                    commands.publish(twist(push))
                    last.append(_clearance(firmware.true_place(), centre))
                least[side] = min(last), last[-1]
    print(
        f"arducopter, map: {'some' if unasked else 'no'} position before the filter asked for",
        f"{sorted(set(mavros.requests))}; the true clearance, least and at rest:",
        "; ".join(f"{side} {low:.2f} and {rest:.2f} m" for side, (low, rest) in least.items()),
        flush=True,
    )
    return all(low >= 0 for low, _ in least.values())
