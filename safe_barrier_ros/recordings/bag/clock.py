"""Mend a bag's times where the recorder's clock was not the vehicle's.

A simulator runs at its own pace and pauses, while the recorder may follow the wall clock. A
recorder that follows simulated time writes 0 until it first hears the clock.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from safe_barrier_ros.messages.intake import stamp_of
from safe_barrier_ros.recordings.plain import Measured
from safe_barrier_ros.recordings.recording import Record

_LONGEST_STEP = 2.0
"""Seconds. Stamps that are further apart have a gap between them, or their clock was set."""

_LATENCY, _RATE_ERROR = 0.5, 1e-3
"""Two clocks that keep real time part by less than these seconds, plus this share of the time."""

_PACES = 0.01, 100.0
"""Stamps that run slower or faster than this against the recorder are no simulator's seconds."""

_MOST_WAITING = 10_000


class _Mark(NamedTuple):
    """A state's time on the recorder's clock, its stamp, and the time that it is given."""

    recorded: float
    stamp: float
    time: float


class BagClock:
    """Compares the two clocks over all states, and then gives every message its time.

    Attributes:
        follows_stamps: Whether the recorder's clock strays from the stamps, which then count.
        pace: Seconds of the flight for each second on the recorder's clock, on average.
    """

    def __init__(self, topic: str, states: Iterable[Record]) -> None:
        self.topic = topic
        untimed = timed = 0
        first = latest = stamped = recorded = 0.0
        is_zero_first = False
        last: _Mark | None = None
        for record in states:
            untimed, timed = untimed + (not record.time), timed + bool(record.time)
            first, latest = first or record.time, record.time
            if mark := _advanced(last, record):
                if last and 0 < mark.stamp - last.stamp <= _LONGEST_STEP:
                    is_zero_first |= not last.recorded and first > _LONGEST_STEP
                    if last.recorded:
                        stamped += mark.stamp - last.stamp
                        recorded += mark.recorded - last.recorded
                last = mark
        pace = stamped / recorded if recorded > 0 else 1.0
        strays = abs(stamped - recorded) > _LATENCY + _RATE_ERROR * stamped
        self.follows_stamps = (strays or is_zero_first) and _PACES[0] < pace < _PACES[1]
        self.pace = pace if self.follows_stamps else 1.0
        self._period = (latest - first) / max(timed - 1, 1)
        self._start = max(first - untimed * self._period, 0.0) if untimed else 0.0

    def retimed(self, records: Iterable[Record]) -> Iterator[Record]:
        """Yield the records, which must include the states, in their order."""
        records = self._backdated(records)
        return self._on_stamps(records) if self.follows_stamps else records

    def _backdated(self, records: Iterable[Record]) -> Iterator[Record]:
        """Space the states at time 0 as the later ones are, so that they lead up to those."""
        states = 0
        for record in records:
            if not record.time and self._start > _LONGEST_STEP:
                states += record.topic == self.topic
                record = record._replace(time=self._start + max(states - 1, 0) * self._period)
            yield record

    def _on_stamps(self, records: Iterable[Record]) -> Iterator[Record]:
        """Any other message keeps its place between the two states around it."""
        last: _Mark | None = None
        waiting: list[Record] = []
        for record in records:
            waiting.append(record)
            if record.topic == self.topic and (mark := _advanced(last, record)):
                mark = mark._replace(time=last.time + self._step(last, mark)) if last else mark
                yield from self._between(last, mark, waiting)
                last, waiting = mark, []
            elif last and len(waiting) == _MOST_WAITING:
                yield from self._between(last, None, waiting)
                waiting = []
        yield from self._between(last, None, waiting)

    def _step(self, last: _Mark, mark: _Mark) -> float:
        step, expected = mark.stamp - last.stamp, self.pace * (mark.recorded - last.recorded)
        return step if 0 < step <= max(_LONGEST_STEP, 3 * expected) else max(expected, 0.0)

    def _between(
        self, last: _Mark | None, mark: _Mark | None, records: list[Record]
    ) -> Iterator[Record]:
        pace, known = self.pace, mark or last or _Mark(0.0, 0.0, 0.0)
        if last and mark and mark.recorded > last.recorded:
            pace = (mark.time - last.time) / (mark.recorded - last.recorded)
        for record in records:
            yield record._replace(time=known.time + pace * (record.time - known.recorded))


def _advanced(last: _Mark | None, state: Record) -> _Mark | None:
    """Return a state's mark, unless its stamp is missing, repeated or a little out of order."""
    if (message := state.message) is None:
        return None
    stamp = message.stamp if isinstance(message, Measured) else stamp_of(message)
    if stamp <= 0 or (last and -_LONGEST_STEP < stamp - last.stamp <= 0):
        return None
    return _Mark(state.time, stamp, stamp)
