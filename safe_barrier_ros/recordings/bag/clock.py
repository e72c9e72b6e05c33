"""Correct a bag's times where the recorder's clock was not the vehicle's.

A simulator runs at its own speed and pauses, while the recorder may follow the wall clock. A
recorder that follows simulated time writes 0 until it first hears the clock.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.recordings.clock import on_vehicle_clock
from safe_barrier_ros.recordings.recording import Record
from safe_barrier_ros.recordings.values import RecordedState

_LONGEST_STEP = 2.0
"""Seconds. Stamps that are further apart have a gap between them, or their clock was set."""

_LATENCY, _RATE_ERROR = 0.5, 1e-3
"""Two clocks that keep real time differ by less than these seconds plus this share of the time."""

_SLOWEST, _FASTEST = 0.01, 100.0
"""No simulator runs at a real-time factor outside this range."""


class BagClock:
    """Compares the recorder's clock with the stamps of one topic's states.

    Attributes:
        follows_stamps: Whether the two differ so much that the stamps are used instead.
        rate: Seconds of the flight for each second on the recorder's clock, on average.
    """

    def __init__(self, topic: str, states: Iterable[Record]) -> None:
        self.topic, starts_at_zero = topic, False
        untimed = timed = 0
        first = latest = stamped = recorded = 0.0
        for record, stamp, before, stamp_before in self._with_stamps(states):
            untimed, timed = untimed + (not record.time), timed + bool(record.time)
            first, latest = first or record.time, record.time
            if stamp_before and 0 < stamp - stamp_before <= _LONGEST_STEP:
                starts_at_zero |= not before and first > _LONGEST_STEP
                if before:
                    stamped += stamp - stamp_before
                    recorded += record.time - before
        rate = stamped / recorded if recorded > 0 else 1.0
        drifts = abs(stamped - recorded) > _LATENCY + _RATE_ERROR * stamped
        self.follows_stamps = (drifts or starts_at_zero) and _SLOWEST < rate < _FASTEST
        self.rate = rate if self.follows_stamps else 1.0
        self._period = (latest - first) / max(timed - 1, 1)
        self._start = max(first - untimed * self._period, 0.0) if untimed else 0.0

    def retimed(self, records: Iterable[Record]) -> Iterator[Record]:
        """Yield the records, which must include the states, with their corrected times."""
        records = self._backdated(records)
        return on_vehicle_clock(self._timed(records), self.rate) if self.follows_stamps else records

    def _backdated(self, records: Iterable[Record]) -> Iterator[Record]:
        """Space the states at time 0 like the later ones, so that they lead up to those."""
        states = 0
        for record in records:
            if not record.time and self._start > _LONGEST_STEP:
                states += record.topic == self.topic
                record = record._replace(time=self._start + max(states - 1, 0) * self._period)
            yield record

    def _timed(self, records: Iterable[Record]) -> Iterator[tuple[Record, float | None]]:
        """Add up the steps of the stamps. Where they jump, take the recorder's step instead."""
        time = 0.0
        for record, stamp, before, stamp_before in self._with_stamps(records):
            if stamp:
                step, expected = stamp - stamp_before, self.rate * (record.time - before)
                is_sound = not stamp_before or 0 < step <= max(_LONGEST_STEP, 3 * expected)
                time += step if is_sound else max(expected, 0.0)
            yield record, time if stamp else None

    def _with_stamps(
        self, records: Iterable[Record]
    ) -> Iterator[tuple[Record, float, float, float]]:
        """Yield each record and its stamp, with the time and the stamp of the last stamped state.

        The stamp is 0 on other topics, and if it is missing, repeated or a little out of order.
        """
        before = stamp_before = 0.0
        for record in records:
            message, stamp = record.message, 0.0
            if record.topic == self.topic and message is not None:
                stamp = message.stamp if isinstance(message, RecordedState) else stamp_of(message)
            if stamp < 0 or -_LONGEST_STEP < stamp - stamp_before <= 0:
                stamp = 0.0
            yield record, stamp, before, stamp_before
            if stamp:
                before, stamp_before = record.time, stamp
