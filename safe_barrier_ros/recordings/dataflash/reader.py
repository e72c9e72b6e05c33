"""An ArduPilot DataFlash log."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages.px4 import swapped
from safe_barrier_ros.recordings.dataflash.guided import GuidedTargets
from safe_barrier_ros.recordings.dataflash.messages import messages
from safe_barrier_ros.recordings.recording import COMMANDS, STATES, Hints, Record, Recording, Topic
from safe_barrier_ros.recordings.values import RecordedState, Resets, from_heading, valid_origin
from safe_barrier_ros.runtime.state import AutopilotReport
from safe_barrier_ros.settings.values import Settings

_ESTIMATORS = {3: "XKF1", 2: "NKF1", 1: "EKF1"}
"""The message with the states of each ``AHRS_EKF_TYPE``."""

_SECOND_CORES = {"XKF6": "XKF1", "NKF6": "NKF1"}
"""Before 4.1 the second core has a message of its own."""

_HEALTH = {"XKF4": "XKF1", "NKF4": "NKF1"}
"""These say which core is in use, and whether each has a position."""

_STATES, _TARGETS = (*_ESTIMATORS.values(), *_SECOND_CORES), ("GUIP", "GUID")
_MULTIPLIERS = {"0": 1.0, "B": 0.01, "C": 0.001}
_EVENTS = {
    10: {"armed": True},
    11: {"armed": False},
    18: {"landed": True},
    28: {"armed": True, "landed": False},  # Logging may have resumed only after the arming.
}

_HAS_POSITION = 0b11000
"""The bits of the solution's status for a relative and for an absolute horizontal position."""

_NO_POSITION = "ArduPilot's estimator has no horizontal position"
_MALFORMED = (AttributeError, TypeError, ValueError, OverflowError, IndexError)
"""What reading a field raises when damage has changed the message's declaration."""


class DataFlashLog(Recording):
    """The topic ``XKF1`` follows the core that the vehicle flew on, and ``XKF1[1]`` is one core."""

    def __init__(self, path: Path, settings: Settings, hints: Hints) -> None:
        super().__init__(path, settings, hints)
        self._targets, self._estimator = GuidedTargets(), ""
        self._multipliers: dict[int, str] = {}
        self._formats: dict[str, Any] = {}
        self._has_position: dict[str, Counter[bool]] = defaultdict(Counter)
        counts: Counter[str] = Counter()
        for name, topics, message in self._messages("MSG", "VER", "PARM", "ORGN", "FMTU"):
            counts.update(topics)
            with suppress(*_MALFORMED):
                self._survey(name, topics, message)
        for name, count in counts.items():
            if name in _TARGETS:
                layout = self._formats[name]
                codes = zip(layout.columns, self._multipliers.get(layout.type, ""), strict=False)
                scale = _MULTIPLIERS.get(dict(codes).get("vX", ""))
                convention = self._targets.infer_convention(scale, hints)
            else:
                convention = "NED, SI units" + ("" if "[" in name else ", of the core in use")
            self.topics[name] = Topic(COMMANDS if name in _TARGETS else STATES, count, convention)
        self.assumed_units = {"cmd"} - hints.units.keys()

    def default_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.default_roles`."""
        states = (self._estimator, *_ESTIMATORS.values())
        return {"state": _STATES[0]} | self.first_present(state=states, cmd=_TARGETS)

    def select_state(self, state: str) -> None:
        """Warn of periods with no position. The GPS's or a held one is logged then, and is used."""
        counts = self._has_position[state]
        if counts[False] and counts[True]:
            self.warn(
                f"{_NO_POSITION} for {100 * counts[False] / counts.total():.2g} % of {state}, "
                "where the vehicle may have been elsewhere"
            )

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        time, origin, status = 0.0, None, AutopilotReport()
        resets, cores = dict.fromkeys(topics, Resets()), dict[str, int]()
        for name, its_topics, message in self._messages("ORGN", "EV"):
            with suppress(*_MALFORMED):
                if name == "ORGN":
                    origin = _origin(message) or origin
                elif name == "EV":
                    status = status._replace(**_EVENTS.get(message.Id, {}))
                elif its_topics:
                    time = _time(message)
            for topic in (topic for topic in its_topics if topic in topics):
                if name in _TARGETS:
                    yield Record.decoded(topic, time, self._targets.read, message)
                elif self._has_position[topic].keys() == {False}:
                    yield Record(topic, time, problem=_NO_POSITION)
                else:
                    if (core := _core(message)) != cores.setdefault(topic, core):
                        cause = f"the autopilot changed to its estimator's core {core}"
                        cores[topic], resets[topic] = core, Resets(resets[topic].number + 1, cause)
                    record = Record.decoded(topic, time, _state, message, resets[topic])
                    yield record._replace(origin=origin, status=status)

    def _messages(self, *others: str) -> Iterator[tuple[str, list[str], Any]]:
        """Yield each message's name, the topics that it is on, and the message."""
        in_use = dict.fromkeys(_ESTIMATORS.values(), 0)
        wanted = {*_STATES, *_HEALTH, *_TARGETS, *others}
        for message in messages(self.path, wanted, self.warn_of_damage):
            name, topics = message.fmt.name, []
            if name in _STATES:
                name = _SECOND_CORES.get(name, name)
                topics = _topics_of(name, _core(message), in_use[name])
            elif name in _HEALTH and isinstance(core := getattr(message, "PI", None), int):
                in_use[_HEALTH[name]] = core if core >= 0 else in_use[_HEALTH[name]]
            elif name in _TARGETS and (hasattr(message, "aX") or self._targets.is_copter):
                topics = [name]  # A rover's targets have the same name, and another meaning.
            yield name, topics, message

    def _survey(self, name: str, topics: list[str], message: Any) -> None:
        """Learn from the first pass what is needed to read the log."""
        if name in _TARGETS and topics:
            self._formats[name] = message.fmt
            self._targets.add_target(_time(message), message)
        elif name in topics:
            self._targets.add_state(_time(message), -message.PD, -message.VD)
        elif name in _HEALTH:
            core = _core(message)
            for topic in _topics_of(_HEALTH[name], core, getattr(message, "PI", core)):
                self._has_position[topic].update([bool(message.SS & _HAS_POSITION)])
        elif name in ("MSG", "VER"):
            self._targets.add_text(message.Message if name == "MSG" else message.FWS)
        elif name == "FMTU":
            self._multipliers[message.FmtType] = str(message.MultIds)
        elif name == "PARM" and message.Name == "AHRS_EKF_TYPE":
            self._estimator = _ESTIMATORS.get(int(message.Value), "")
        elif name == "ORGN":
            self.origin = self.origin or _origin(message)


def _topics_of(estimator: str, core: int, core_in_use: int) -> list[str]:
    return [f"{estimator}[{core}]", *([estimator] if core == core_in_use else [])]


def _origin(message: Any) -> Origin | None:
    """Read an ``ORGN``. Its other type is home, from which no position counts."""
    return valid_origin(message.Lat, message.Lng, message.Alt) if message.Type == 0 else None


def _time(message: Any) -> float:
    return message.TimeUS / 1e6 if hasattr(message, "TimeUS") else message.TimeMS / 1e3


def _core(message: Any) -> int:
    core = getattr(message, "C", None)
    return core if isinstance(core, int) else int(message.fmt.name in _SECOND_CORES)


def _state(message: Any, resets: Resets) -> RecordedState:
    position = swapped((message.PN, message.PE, message.PD))
    velocity = swapped((message.VN, message.VE, message.VD))
    return RecordedState(position, velocity, from_heading(math.radians(message.Yaw)), resets)
