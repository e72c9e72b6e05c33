"""A MAVLink telemetry log, of version 1 or 2, with any number of systems on its link."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.messages import mavros
from safe_barrier_ros.messages.px4 import swapped
from safe_barrier_ros.recordings.clock import on_vehicle_clock
from safe_barrier_ros.recordings.recording import (
    COMMANDS,
    STATES,
    Hints,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.tlog.origin import LATEST_PACKET, OriginFinder
from safe_barrier_ros.recordings.tlog.packets import packets
from safe_barrier_ros.recordings.values import (
    RecordedSetpoint,
    RecordedState,
    Resets,
    followed,
    from_heading,
    reported_target,
    z_up,
)
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings

_LOCAL, _GLOBAL = "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT"
_SENT, _REPORTED = "SET_POSITION_TARGET_LOCAL_NED", "POSITION_TARGET_LOCAL_NED"
_TOPICS = {
    _LOCAL: (STATES, "NED, SI units, on the autopilot's clock"),
    _GLOBAL: (STATES, "WGS 84 and the height above home, with NED velocities in cm/s"),
    _SENT: (COMMANDS, "NED or the body frame, as each says, in SI units"),
    _REPORTED: (COMMANDS, "NED, SI units; the autopilot's report of its target"),
}
_BESIDE_STATES = ("ATTITUDE", "HEARTBEAT", "EXTENDED_SYS_STATE")
_SETPOINT_FIELDS = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
_NO_AUTOPILOT, _PX4, _ARMED = 8, 12, 128
_RESTARTED = "the autopilot restarted"


class TelemetryLog(Recording):
    """A topic is ``NAME@system.component`` of its sender or, for a command, ``NAME@target``."""

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        super().__init__(path, settings, hints)
        self._project = PROJECTIONS[settings.fence.projection]
        self._autopilots: dict[str, int] = {}
        self._origins: dict[str, OriginFinder] = defaultdict(lambda: OriginFinder(self._project))
        self._durations: dict[str, float] = {}  # Of each sender, and of each topic.
        starts: dict[str, float] = {}
        counts: Counter[str] = Counter()
        names = (*_TOPICS, "HEARTBEAT", "GPS_GLOBAL_ORIGIN")
        for stamp, message in packets(path, names, self.warn_of_damage):
            self._origins[_sender(message)].add(message)
            for source in (_sender(message), _topic(message)):
                self._durations[source] = stamp - starts.setdefault(source, stamp)
            if message.get_type() in _TOPICS:
                counts[_topic(message)] += 1
            elif message.get_type() == "HEARTBEAT":
                self._autopilots[_sender(message)] = message.autopilot
        for topic, count in counts.items():
            kind, convention = _TOPICS[topic.partition("@")[0]]
            self.topics[topic] = Topic(kind, count, convention)

    def default_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.default_roles`."""
        state = state or self._only_vehicle()
        sender = state.partition("@")[2]
        commands = (f"{_SENT}@{sender.partition('.')[0]}", f"{_SENT}@0", f"{_REPORTED}@{sender}")
        return {"state": state} | self.first_present(cmd=commands)

    def select_state(self, state: str) -> None:
        """See `Recording.select_state`."""
        sender = state.partition("@")[2]
        self.origin = self._origins[sender].first
        self.check_coverage(state, self._durations[state], self._durations[sender])

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`. The times are on the autopilot's clock.

        The log's own stamps include the link's delays, and in a simulation run at another speed.
        """
        return on_vehicle_clock(self._records(topics))

    def _records(self, topics: Collection[str]) -> Iterator[tuple[Record, float | None]]:
        latest: dict[str, Any] = {}  # The last message of each other topic.
        time = last_stamp = last_boot = 0.0
        number, resets = 0, Resets(0, _RESTARTED)
        names = {*_BESIDE_STATES, *(topic.partition("@")[0] for topic in topics)}
        for stamp, message in packets(self.path, names, self.warn_of_damage):
            if (topic := _topic(message)) not in topics:
                latest[topic] = message
            elif message.get_type() in (_SENT, _REPORTED):
                yield Record.decoded(topic, stamp, self._setpoint, message), None
            else:
                boot, sender = message.time_boot_ms / 1e3, _sender(message)
                if restarted := boot < last_boot - LATEST_PACKET:
                    resets = Resets(resets.number + 1, _RESTARTED)
                    if not self.origin:
                        self.warn(f"{_RESTARTED}, so its origin may have moved")
                if number and (restarted or not boot):
                    time += max(stamp - last_stamp, 0.0)
                else:
                    time = time + boot - last_boot
                attitude, *status = (latest.get(f"{name}@{sender}") for name in _BESIDE_STATES)
                record = Record.decoded(topic, stamp, self._state, message, attitude, resets)
                if self.origin and message.get_type() == _LOCAL:
                    record = record._replace(origin=self._origins[sender].origin_at(number))
                yield record._replace(status=_status(*status)), time
                number, last_stamp, last_boot = number + 1, stamp, boot

    def _only_vehicle(self) -> str:
        """Return the best states of the only vehicle. A companion computer may send states too."""
        states = [name for name, topic in sorted(self.topics.items()) if topic.kind == STATES]
        flying = [n for n in states if self._autopilots.get(n.partition("@")[2]) != _NO_AUTOPILOT]
        best = {name.partition("@")[2]: name for name in flying or states}  # Local sorts last.
        if len(best) > 1:
            raise RecordingError(
                f"{self.path} holds several vehicles, so state could be "
                f"{' or '.join(best.values())}: choose one with --remap state:=TOPIC"
            )
        return next(iter(best.values()), _LOCAL)

    def _state(self, message: Any, attitude: Any, resets: Resets) -> RecordedState:
        heading = from_heading(attitude.yaw if attitude else math.nan)
        velocity = swapped((message.vx, message.vy, message.vz))
        if message.get_type() == _LOCAL:
            position = swapped((message.x, message.y, message.z))
            return RecordedState(position, velocity, heading, resets)
        if not (message.lat or message.lon):
            raise MessageError("the autopilot has no fix")
        place = message.lat / 1e7, message.lon / 1e7
        if not (origin := origin_of(self.settings) or self.origin):
            origin = Origin(*place)
            self.warn(f"the first fix is taken as the origin: {place[0]:.7f}, {place[1]:.7f}")
        self.origin = origin
        position = *self._project(*place, origin).tolist(), message.relative_alt / 1e3
        return RecordedState(position, [value / 100 for value in velocity], heading, resets)

    def _setpoint(self, message: Any) -> RecordedSetpoint:
        values = [getattr(message, name) for name in _SETPOINT_FIELDS]
        mask, code = message.type_mask, message.coordinate_frame
        if message.get_type() == _REPORTED:
            # PX4 reports what each of its loops received, and ArduPilot what it was asked for.
            loop = self.settings.cmd.kind if self._autopilots.get(_sender(message)) == _PX4 else ""
            return followed(reported_target(z_up(values, "world"), mask, code), loop)
        try:
            frame = mavros.target_frame(code)
            return RecordedSetpoint(mavros.masked_setpoint(z_up(values, frame), mask, code), frame)
        except MessageError as error:
            return RecordedSetpoint(refusal=str(error))


def _status(heartbeat: Any, extended_state: Any) -> AutopilotReport:
    armed = bool(heartbeat.base_mode & _ARMED) if heartbeat else None
    return AutopilotReport(armed, mavros.read_landed(extended_state) if extended_state else None)


def _sender(message: Any) -> str:
    return f"{message.get_srcSystem()}.{message.get_srcComponent()}"


def _topic(message: Any) -> str:
    name = message.get_type()
    return f"{name}@{message.target_system if name == _SENT else _sender(message)}"
