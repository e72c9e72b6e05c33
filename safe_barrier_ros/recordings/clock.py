"""Move recorded messages from the recorder's clock to the vehicle's."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from safe_barrier_ros.recordings.recording import Record

_MOST_WAITING = 10_000


def on_vehicle_clock(
    records: Iterable[tuple[Record, float | None]], rate: float = 1.0
) -> Iterator[Record]:
    """Retime records in their order, by interpolating between those whose true time is known.

    Args:
        records: Each with its time on the vehicle's clock, or None if that is not known.
        rate: The vehicle's seconds for each of the recorder's, outside the known times.
    """
    recorded, known, earliest = 0.0, 0.0, -math.inf  # Of the last record with a known time.
    waiting: list[Record] = []

    def release(rate: float, latest: float = math.inf) -> Iterator[Record]:
        for record in waiting:
            time = known + rate * (record.time - recorded)
            yield record._replace(time=min(max(time, earliest), latest))
        waiting.clear()

    for record, time in records:
        if time is None:
            waiting.append(record)
            if len(waiting) >= _MOST_WAITING and earliest > -math.inf:
                yield from release(rate)
            continue
        if earliest == -math.inf:
            recorded, known = record.time, time
        span = record.time - recorded
        yield from release((time - known) / span if span > 0 else rate, time)
        yield record._replace(time=time)
        recorded, known, earliest = record.time, time, time
    yield from release(rate)
