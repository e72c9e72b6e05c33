"""What a report shows of a flight, gathered in bounded memory."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.paper.monitor import Conditions
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.settings.values import Settings

_POINTS = 1500

_PAUSE = 0.25
"""Interventions with one cause and less than this many seconds between them count as one."""


class Series:
    """Rows over time. When there are too many, neighbours merge into the one with the lower key."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, Vector]] = []
        self._stride, self._count = 1, 0

    def add(self, time: float, *values: float, key: float = 0.0) -> None:
        """Add a row."""
        rows = self._rows
        if self._count % self._stride == 0:
            if len(rows) == 2 * _POINTS:
                rows[:] = map(min, rows[::2], rows[1::2])
                self._stride, self._count = 2 * self._stride, 0
            rows.append((key, (time, *values)))
        elif key < rows[-1][0]:
            rows[-1] = key, (time, *values)
        self._count += 1

    def __bool__(self) -> bool:
        return bool(self._rows)

    def table(self) -> tuple[Array, Array]:
        """Return the times (N,) and the values (N, k). There must be a row."""
        table = np.array([row for _, row in self._rows])
        return table[:, 0], table[:, 1:]


@dataclass
class Intervention:
    """A spell in which the filter did not pass the command as it was."""

    start: float
    end: float
    mode: str
    cause: str
    largest_correction: float
    guarantee_lost: bool


@dataclass
class Stream:
    """The quality of one role's messages."""

    topic: str
    timeout: float
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0
    gaps: int = 0
    dropped: Counter[str] = field(default_factory=Counter)

    def note(self, time: float) -> None:
        """Count a message. A gap is a silence longer than the time-out."""
        if self.count:
            self.longest_gap = max(self.longest_gap, time - self.last)
            self.gaps += time - self.last > self.timeout
        else:
            self.first = time
        self.count, self.last = self.count + 1, time

    @property
    def rate(self) -> float:
        """The mean rate in Hz."""
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else 0.0


class Flight:
    """A demo's or a replay's results. Times are in seconds from its start.

    Attributes:
        open_loop: Whether the filter's answers never reached the vehicle.
        path: Rows of the clearance and the position.
        gains: Rows of g's lower bound, estimate and upper bound, each flattened.
        figures: Further numbers for the summary.
    """

    def __init__(self, name: str, settings: Settings, fence: Fence, open_loop: bool) -> None:
        self.name, self.settings, self.fence, self.open_loop = name, settings, fence, open_loop
        self.path, self.unfiltered_path = Series(), Series()
        self.nominal, self.safe = Series(), Series()
        self.gains, self.true_gains, self.monitor = Series(), Series(), Series()
        self.interventions: list[Intervention] = []
        self.streams: dict[str, Stream] = {}
        self.samples: Counter[str] = Counter()
        self.verdicts: dict[str, Counter[str]] = {
            "controllability": Counter(),
            "accuracy": Counter(),
        }
        self.warnings: list[str] = []
        self.figures: dict[str, float] = {}
        self.estimate: Estimate | None = None
        self.duration, self.intervention_fraction = 0.0, 0.0
        self.least_clearance, self.least_zone = math.inf, ""
        self.first_crossing: tuple[float, str] | None = None
        self.starts_outside = False
        self._inside: bool | None = None

    def add_position(self, time: float, position: Vector) -> None:
        """Note where the vehicle was."""
        clearance, zone = self.fence.nearest(position)
        self.path.add(time, clearance, *position, key=clearance)
        self.duration = max(self.duration, time)
        if clearance < self.least_clearance:
            self.least_clearance, self.least_zone = clearance, zone.name
        if self._inside is None:
            self.starts_outside = clearance < 0
        elif self._inside and clearance < 0 and self.first_crossing is None:
            self.first_crossing = time, zone.name
        self._inside = clearance >= 0

    def add_decision(self, time: float, mode: Mode, cause: str, size: float, lost: bool) -> None:
        """Note what the filter did, with the size of its correction."""
        if mode in (Mode.WAITING, Mode.PASSING):
            return
        for spell in self.interventions[:-9:-1]:
            if (spell.mode, spell.cause) == (mode.value, cause) and time - spell.end <= _PAUSE:
                spell.end, spell.guarantee_lost = time, spell.guarantee_lost or lost
                spell.largest_correction = max(spell.largest_correction, size)
                return
        self.interventions.append(Intervention(time, time, mode.value, cause, size, lost))

    def add_estimate(self, time: float, estimate: Estimate) -> None:
        """Note an estimate."""
        self.estimate, terms = estimate, estimate.at()
        self.gains.add(time, *np.ravel([terms.g_lower, terms.g_hat, terms.g_upper]).tolist())

    def add_conditions(self, time: float, conditions: Conditions) -> None:
        """Note what the monitor said."""
        self.monitor.add(time, conditions.authority, conditions.error_bound)
        self.verdicts["controllability"][conditions.controllability] += 1
        self.verdicts["accuracy"][conditions.accuracy] += 1
