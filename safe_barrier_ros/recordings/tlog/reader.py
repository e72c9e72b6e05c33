"""A MAVLink telemetry log, of version 1 or 2, with any number of systems on its link."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages import mavros
from safe_barrier_ros.messages.px4 import swapped
from safe_barrier_ros.recordings.plain import (
    Commanded,
    Measured,
    Resets,
    flipped,
    from_heading,
    reported_target,
)
from safe_barrier_ros.recordings.recording import (
    COMMANDS,
    NO_CHART,
    STATES,
    Chart,
    Record,
    Recording,
    RecordingError,
    Topic,
)
from safe_barrier_ros.recordings.tlog.origin import LATE, OriginFinder
from safe_barrier_ros.recordings.tlog.packets import packets

_LOCAL, _GLOBAL = "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT"
_SENT, _ECHOED = "SET_POSITION_TARGET_LOCAL_NED", "POSITION_TARGET_LOCAL_NED"
_TOPICS = {
    _LOCAL: Topic(STATES, 0, "NED, SI units, on the autopilot's clock"),
    _GLOBAL: Topic(STATES, 0, "WGS 84 and the height above home, with NED velocities in cm/s"),
    _SENT: Topic(COMMANDS, 0, "NED or the body frame, as each says, in SI units"),
    _ECHOED: Topic(COMMANDS, 0, "NED, SI units; the autopilot's report of its target"),
}
_VALUES = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
_NO_AUTOPILOT, _PX4 = 8, 12
_RESTARTED = "the autopilot restarted"

_MOST_WAITING = 1000


class TelemetryLog(Recording):
    """A topic is ``NAME@system.component`` of its sender or, for a command, ``NAME@target``.

    Args:
        chart: For a log that has only latitudes and longitudes.
    """

    def __init__(self, path: Path, chart: Chart = NO_CHART) -> None:
        super().__init__(path)
        counts: Counter[str] = Counter()
        self._autopilots: dict[str, int] = {}
        self._origins: dict[str, OriginFinder] = defaultdict(lambda: OriginFinder(chart))
        self._heard: dict[str, float] = {}  # For how many seconds, of each sender and each topic.
        first: dict[str, float] = {}
        self._chart = chart
        names = (*_TOPICS, "HEARTBEAT", "GPS_GLOBAL_ORIGIN")
        for stamp, message in packets(path, names, self.warn_of_damage):
            self._origins[_sender(message)].note(message)
            for source in (_sender(message), _topic(message)):
                self._heard[source] = stamp - first.setdefault(source, stamp)
            if (name := message.get_type()) in _TOPICS:
                counts[_topic(message)] += 1
            elif name == "HEARTBEAT":
                self._autopilots[_sender(message)] = message.autopilot
        for topic, total in counts.items():
            usual = _TOPICS[topic.partition("@")[0]]
            self.topics[topic] = Topic(usual.kind, total, usual.form)

    def usual_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.usual_roles`."""
        state = state or self._only_vehicle()
        sender = state.partition("@")[2]
        system = sender.partition(".")[0]
        self.origin = self._origins[sender].first
        self.check_cover(state, self._heard.get(state, 0.0), self._heard.get(sender, 0.0))
        commands = (f"{_SENT}@{system}", f"{_SENT}@0", f"{_ECHOED}@{sender}")
        return {"state": state} | self.first_present(cmd=commands)

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`. The times are on the clock of the states.

        A ground station's stamps carry the link's delays, and in a simulation they run at another
        pace. So a command is placed between the states around it.
        """
        names = {topic.partition("@")[0] for topic in topics} | {"ATTITUDE"}
        clock, headings = _Clock(), {}
        numbers: dict[str, Iterator[int]] = defaultdict(count)
        waiting: list[Record] = []
        for stamp, message in packets(self.path, names, self.warn_of_damage):
            if (name := message.get_type()) == "ATTITUDE":
                headings[_sender(message)] = message.yaw
            elif (topic := _topic(message)) not in topics:
                continue
            elif name in (_SENT, _ECHOED):
                waiting.append(Record(topic, stamp, self._setpoint(message)))
                if len(waiting) == _MOST_WAITING:
                    yield from clock.placed(waiting)
            else:
                time = clock.time_of(stamp, message.time_boot_ms / 1e3)
                yield from clock.placed(waiting, stamp, time)
                origin, finder = None, self._origins[_sender(message)]
                if name == _LOCAL and self.origin:
                    origin = finder.origin_at(next(numbers[topic]))
                if clock.advance(stamp, message.time_boot_ms / 1e3) and not self.origin:
                    self.warn(f"{_RESTARTED}, so its origin may have moved")
                heading = from_heading(headings.get(_sender(message), math.nan))
                if state := self._state(message):
                    state = state._replace(attitude=heading, resets=Resets(clock.boots, _RESTARTED))
                    yield Record(topic, time, state, origin=origin)
                else:
                    yield Record(topic, time, problem="the autopilot has no fix")
        yield from clock.placed(waiting)

    def _only_vehicle(self) -> str:
        """Return the best states of the one vehicle. A companion computer may send some too."""
        states = [name for name, topic in sorted(self.topics.items()) if topic.kind == STATES]
        flying = [n for n in states if self._autopilots.get(n.partition("@")[2]) != _NO_AUTOPILOT]
        best = {name.partition("@")[2]: name for name in flying or states}  # Local sorts last.
        if len(best) > 1:
            raise RecordingError(
                f"{self.path} holds several vehicles, so state could be "
                f"{' or '.join(best.values())}: choose one with --remap state:=TOPIC"
            )
        return next(iter(best.values()), _LOCAL)

    def _state(self, message: Any) -> Measured | None:
        velocity = swapped((message.vx, message.vy, message.vz))
        if message.get_type() == _LOCAL:
            return Measured(swapped((message.x, message.y, message.z)), velocity)
        if not (message.lat or message.lon):
            return None
        place = message.lat / 1e7, message.lon / 1e7
        if not (zero := self._chart.origin or self.origin):
            zero = Origin(*place)
            self.warn(f"the first fix is taken as the origin: {place[0]:.7f}, {place[1]:.7f}")
        self.origin = zero
        position = *self._chart.projection(*place, zero).tolist(), message.relative_alt / 1e3
        return Measured(position, [value / 100 for value in velocity])

    def _setpoint(self, message: Any) -> Commanded:
        values = [getattr(message, name) for name in _VALUES]
        mask, number = message.type_mask, message.coordinate_frame
        if message.get_type() == _SENT:
            try:
                frame = mavros.target_frame(number)
                setpoint = mavros.masked_setpoint(flipped(values, frame), mask, number)
            except MessageError as error:
                return Commanded(refusal=str(error))
            return Commanded(setpoint, frame)
        # PX4 reports what each of its loops received, and ArduPilot what it was asked for.
        reported = reported_target(flipped(values, "world"), mask, number)
        return reported._replace(cascade=self._autopilots.get(_sender(message)) == _PX4)


class _Clock:
    """The autopilot's time, carried across its restarts by the log's stamps."""

    def __init__(self) -> None:
        self.boots = 0
        self._time = self._boot = 0.0
        self._stamp: float | None = None

    def time_of(self, stamp: float, boot: float) -> float:
        """Return the time of a state, from its stamp and its time since boot."""
        if self._stamp is None:
            return boot
        if not boot or boot < self._boot - LATE:
            return self._time + max(stamp - self._stamp, 0.0)
        return self._time + boot - self._boot

    def advance(self, stamp: float, boot: float) -> bool:
        """Move on to a state, and say whether the autopilot has restarted."""
        restarted = boot < self._boot - LATE
        self.boots += restarted
        self._time, self._stamp, self._boot = self.time_of(stamp, boot), stamp, boot
        return restarted

    def placed(
        self, commands: list[Record], next_stamp: float = 0.0, next_time: float = math.inf
    ) -> list[Record]:
        """Take stamped commands out of a list, and return them timed, up to the next state."""
        if self._stamp is None:
            times = [0.0 if next_time == math.inf else next_time] * len(commands)
        else:
            span = next_stamp - self._stamp
            pace = (next_time - self._time) / span if span > 0 else 1.0
            since = (max(command.time - self._stamp, 0.0) for command in commands)
            times = [min(self._time + pace * seconds, next_time) for seconds in since]
        timed = [c._replace(time=time) for c, time in zip(commands, times, strict=True)]
        commands.clear()
        return timed


def _sender(message: Any) -> str:
    return f"{message.get_srcSystem()}.{message.get_srcComponent()}"


def _topic(message: Any) -> str:
    name = message.get_type()
    return f"{name}@{message.target_system if name == _SENT else _sender(message)}"
