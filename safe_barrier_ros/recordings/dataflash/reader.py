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
from safe_barrier_ros.recordings.dataflash import guided
from safe_barrier_ros.recordings.dataflash.messages import messages
from safe_barrier_ros.recordings.plain import Measured, Resets, from_heading
from safe_barrier_ros.recordings.recording import (
    COMMANDS,
    NO_HINTS,
    STATES,
    Hints,
    Record,
    Recording,
    Topic,
    valid_origin,
)

_ESTIMATORS = {3: "XKF1", 2: "NKF1", 1: "EKF1"}
"""The states of each ``AHRS_EKF_TYPE``. A message whose name ends in 4 says which core is flown."""

_SECOND_CORES = {"XKF6": "XKF1", "NKF6": "NKF1"}
"""Before 4.1 the second core has a message of its own."""

_STATES = (*_ESTIMATORS.values(), *_SECOND_CORES)
_STATUS = {"XKF4": "XKF1", "NKF4": "NKF1"}
_FACTS = ("MSG", "VER", "PARM", "ORGN", "FMTU", *_STATUS)
_MULTIPLIERS = {"0": 1.0, "B": 0.01, "C": 0.001}
_HAS_POSITION = 0b11000
"""The bits of the solution's status for a relative and for an absolute level position."""

_LOST = "ArduPilot's estimator has no level position"
_MALFORMED = (AttributeError, TypeError, ValueError, OverflowError, IndexError)
"""What reading a field raises when damage has changed the message's declaration."""


class DataFlashLog(Recording):
    """The topic ``XKF1`` follows the core that the vehicle flew on, and ``XKF1[1]`` is one core."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        super().__init__(path, hints)
        self._targets, self._estimator = guided.GuidedTargets(), ""
        self._scales: dict[int, str] = {}
        self._located: dict[str, Counter[bool]] = defaultdict(Counter)
        counts: Counter[str] = Counter()
        layouts = {}
        for names, message in self._messages(_FACTS):
            with suppress(*_MALFORMED):
                if not names:
                    self._note_fact(message)
                elif names[0] in guided.NAMES:
                    layouts[names[0]] = message.fmt
                    self._targets.note_target(_time(message), message)
                elif len(names) > 1:
                    self._targets.note_state(_time(message), _state(message))
            counts.update(names)
        for name, count in counts.items():
            if name not in guided.NAMES:
                core = "" if "[" in name else ", of the core in use"
                self.topics[name] = Topic(STATES, count, f"NED, SI units{core}")
        for name, layout in layouts.items():
            codes = dict(zip(layout.columns, self._scales.get(layout.type, ""), strict=False))
            self._targets.multiplier = _MULTIPLIERS.get(codes.get("vX", ""))
            self.topics[name] = Topic(COMMANDS, counts[name], self._targets.settle(hints))
        self.assumed_units = {"cmd"} - hints.units.keys()

    def usual_roles(self, state: str | None) -> dict[str, str]:
        """See `Recording.usual_roles`."""
        states = (self._estimator, *_ESTIMATORS.values())
        return {"state": _STATES[0]} | self.first_present(state=states, cmd=guided.NAMES)

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        """See `Recording.read`."""
        time, resets = 0.0, dict.fromkeys(topics, Resets())
        cores: dict[str, int] = {}
        lost = {topic for topic in topics if self._check_located(topic)}
        origin = None
        for names, message in self._messages(("ORGN",)):
            origin = origin if names else _origin(message) or origin
            for topic in (name for name in names if name in topics):
                try:
                    time = _time(message)
                    if topic in guided.NAMES:
                        record = Record(topic, time, self._targets.read(message))
                    elif topic in lost:
                        record = Record(topic, time, problem=_LOST)
                    else:
                        if (core := _core(message)) != cores.setdefault(topic, core):
                            cause = f"the autopilot changed to its estimator's core {core}"
                            cores[topic], resets[topic] = (
                                core,
                                Resets(resets[topic].number + 1, cause),
                            )
                        state = _state(message)._replace(resets=resets[topic])
                        record = Record(topic, time, state, origin=origin)
                except _MALFORMED:
                    record = Record(topic, time, problem="its fields are not ArduPilot's")
                yield record

    def _check_located(self, topic: str) -> bool:
        """Say whether an estimator never knew where it was. It logs a position all the same.

        For a spell, its position may be the GPS's or be held, so that still counts.
        """
        located = self._located[topic]
        if located[False] and located[True]:
            self.warn(
                f"{_LOST} for {100 * located[False] / located.total():.2g} % of {topic}, where "
                "the vehicle may have been elsewhere"
            )
        return bool(located[False] and not located[True])

    def _messages(self, others: Collection[str]) -> Iterator[tuple[list[str], Any]]:
        """Yield each state and target with the topics that it is on, and the others with none."""
        in_use = dict.fromkeys(_ESTIMATORS.values(), 0)
        wanted = {*_STATES, *_STATUS, *guided.NAMES, *others}
        for message in messages(self.path, wanted, self.warn_of_damage):
            name = message.fmt.name
            if name in _STATUS:
                if isinstance(core := getattr(message, "PI", None), int) and core >= 0:
                    in_use[_STATUS[name]] = core
                if name in others:
                    yield [], message
            elif name in _STATES:
                name, core = _SECOND_CORES.get(name, name), _core(message)
                yield [f"{name}[{core}]", name][: 1 + (core == in_use[name])], message
            elif name not in guided.NAMES:
                yield [], message
            elif self._targets.is_copters(message):
                yield [name], message

    def _note_fact(self, message: Any) -> None:
        name = message.fmt.name
        if name in ("MSG", "VER"):
            self._targets.note_text(message.Message if name == "MSG" else message.FWS)
        elif name in _STATUS:
            state, core = _STATUS[name], _core(message)
            for topic in [f"{state}[{core}]", state][: 1 + (core == getattr(message, "PI", core))]:
                self._located[topic][bool(message.SS & _HAS_POSITION)] += 1
        elif name == "FMTU":
            self._scales[message.FmtType] = str(message.MultIds)
        elif name == "PARM" and message.Name == "AHRS_EKF_TYPE":
            self._estimator = _ESTIMATORS.get(int(message.Value), "")
        elif name == "ORGN":
            self.origin = self.origin or _origin(message)


def _origin(message: Any) -> Origin | None:
    """Read an ``ORGN``. Its other type is home, from which no position counts."""
    with suppress(*_MALFORMED):
        return valid_origin(message.Lat, message.Lng, message.Alt) if message.Type == 0 else None
    return None


def _time(message: Any) -> float:
    return message.TimeUS / 1e6 if hasattr(message, "TimeUS") else message.TimeMS / 1e3


def _core(message: Any) -> int:
    core = getattr(message, "C", None)
    return core if isinstance(core, int) else int(message.fmt.name in _SECOND_CORES)


def _state(message: Any) -> Measured:
    return Measured(
        swapped((message.PN, message.PE, message.PD)),
        swapped((message.VN, message.VE, message.VD)),
        from_heading(math.radians(message.Yaw)),
    )
