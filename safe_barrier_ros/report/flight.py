"""Collect the results of a demo or a replay for its report, in bounded memory."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.control.law import Outlook
from safe_barrier_ros.control.paper.monitor import Conditions
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.report.sides import Side, Sides
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.runtime.frames import setpoint_in_world
from safe_barrier_ros.runtime.health import Finding
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.parameters.topics import MASKED_TYPES
from safe_barrier_ros.settings.values import Settings

_POINTS = 1500
_MOST_EVENTS = 1000
"""Crossings and findings beyond this many are not kept."""

_PAUSE = 0.25
"""Interventions with one cause and less than this many seconds between them count as one."""


class Series:
    """A time series that halves its resolution whenever it gets too long to plot.

    Of two neighbouring rows, the one with the lower `key` is kept, so that extremes survive.
    """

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
    """A period in which the filter did not pass the command as it was.

    Attributes:
        lost_at: When the guarantee was first lost within it.
        sides: How many of its decisions were for each side of a zone.
    """

    start: float
    end: float
    mode: str
    cause: str
    largest_correction: float = 0.0
    lost_at: float | None = None
    sides: Counter[Side] = field(default_factory=Counter)


@dataclass
class Changes:
    """The commands that were changed for one cause. For a side, also how it was approached then."""

    commands: int = 0
    least_clearance: float = math.inf
    top_speed: float = 0.0


@dataclass
class Excursion:
    """A period outside the fence. It has no `end` if the flight ends there."""

    start: float
    zone: str
    least_clearance: float
    deepest: Vector
    end: float | None = None


@dataclass
class Stream:
    """The quality of one role's messages, and the frame and units that they were `read_as`."""

    topic: str
    timeout: float
    read_as: str = ""
    count: int = 0
    first: float | None = None
    last: float = 0.0
    longest_gap: float = 0.0
    gaps: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    _timed: int = 0

    def note(self, time: float) -> None:
        """Count a message. A gap is a silence longer than the time-out."""
        if self.first is None:
            self.first = self.last = time
        self.longest_gap = max(self.longest_gap, time - self.last)
        self.gaps += time - self.last > self.timeout
        self.count, self._timed, self.last = self.count + 1, self._timed + 1, time

    @property
    def rate(self) -> float:
        """The mean rate in Hz."""
        span = 0.0 if self.first is None else self.last - self.first
        return (self._timed - 1) / span if span > 0 else 0.0


class Flight:
    """A demo's or a replay's results. Times are in seconds from its start.

    Attributes:
        open_loop: Whether the filter's answers never reached the vehicle.
        filter_ran: Whether it had any command to check against a state.
        is_incomplete: Whether the recording has periods with no position.
        has_setpoints: Whether a row of `nominal` and `safe` is a `Setpoint` in the world frame, and
            not the plain numbers of ``cmd.kind`` in ``cmd.frame``.
        path: Rows of the clearance and the position.
        gains: Rows of g's lower bound, estimate and upper bound, each flattened.
        stopping: Rows of the stopping distance that the filter relied on.
        models: Rows of the set of models that it relied on, flattened.
        monitor: Rows of the authority and of the bound on ĝ's error.
        conditions: How often each condition of the paper's theorem got each verdict.
        samples: How often the estimator used a sample, and how often it did not, by the reason.
        changes: The changed commands, by the mode and by the side of a zone or else the cause.
        first_loss: When the guarantee was first lost, and why.
        input_names: What the recording calls the inputs, if it names them.
        parameter_changes: The parameters that do not fit the recording, with the values that do.
        figures: Further numbers for the summary.
    """

    def __init__(
        self, name: str, settings: Settings, fence: Fence, open_loop: bool, filter_ran: bool = True
    ) -> None:
        self.filter_ran, self.is_incomplete = filter_ran, False
        self.name, self.settings, self.fence, self.open_loop = name, settings, fence, open_loop
        self.has_setpoints = settings.cmd.kind == "trajectory" or settings.cmd.type in MASKED_TYPES
        self.path, self.unfiltered_path = Series(), Series()
        self.nominal, self.safe = Series(), Series()
        self.gains, self.true_gains, self.monitor = Series(), Series(), Series()
        self.stopping, self.models = Series(), Series()
        self.excursions: list[Excursion] = []
        self.findings: list[Finding] = []
        self.first_fault: Finding | None = None
        self.interventions: list[Intervention] = []
        self.streams: dict[str, Stream] = {}
        self.samples: Counter[str] = Counter()
        self.conditions = {name: Counter[str]() for name in ("controllability", "accuracy")}
        self.warnings: list[str] = []
        self.figures: dict[str, float] = {}
        self.estimate: Estimate | None = None
        self.duration, self.intervention_fraction = 0.0, 0.0
        self.sides = Sides(fence, settings.state.names)
        self.changes: dict[tuple[Mode, Side | str], Changes] = {}
        self.first_loss: tuple[float, str] | None = None
        self.input_names: list[str] = []
        self.parameter_changes: dict[str, str] = {}
        self.least_clearance = math.inf
        self.least_position: Vector = ()
        self.first_crossing: tuple[float, str] | None = None
        self.starts_outside = False
        self._excursion: Excursion | None = None  # The one that is still going on.
        self._last_seen: dict[tuple[str, str], float] = {}

    def add_position(self, time: float, position: Vector) -> None:
        """Record where the vehicle was."""
        (clearance, zone), is_first = self.fence.nearest(position), not self.path
        self.path.add(time, clearance, *position, key=clearance)
        self.duration = max(self.duration, time)
        if clearance < self.least_clearance:
            self.least_clearance, self.least_position = clearance, position
        excursion = self._excursion
        if clearance >= 0 and excursion:
            excursion.end, self._excursion = time, None
        elif excursion and clearance < excursion.least_clearance:
            excursion.least_clearance, excursion.deepest = clearance, position
        elif clearance < 0 and not excursion:
            self._excursion = Excursion(time, zone.name, clearance, position)
            if len(self.excursions) < _MOST_EVENTS:
                self.excursions.append(self._excursion)
            if is_first:
                self.starts_outside = True
            elif self.first_crossing is None:
                self.first_crossing = time, zone.name

    def command_row(self, command: Vector, frame: str | None, state: State | None) -> Vector:
        """Return a command as `nominal` and `safe` hold it, given its own frame if it has one."""
        if not self.has_setpoints:
            return command
        cmd = self.settings.cmd
        setpoint = Setpoint.of(cmd.kind, command)
        if state is None:
            return setpoint
        return setpoint_in_world(setpoint, frame or cmd.frame, state.position, state.attitude)

    def add_finding(self, time: float, cause: str, is_fault: bool = True) -> None:
        """Record what happened to the state. A reset is no fault unless the position jumps too."""
        if is_fault and self.first_fault is None:
            self.first_fault = Finding(time, cause)
        if len(self.findings) < _MOST_EVENTS:
            self.findings.append(Finding(time, cause))

    def add_decision(
        self, time: float, mode: Mode, cause: str, size: float, lost: str, side: Side | None = None
    ) -> None:
        """Record what the filter did, the size of its correction and any loss of the guarantee.

        A new cause starts a new period. Causes that take turns, as in a corner, share one.
        """
        self.add_loss(time, lost.replace(f"for {side.zone}", f"for {side}") if side else lost)
        if mode in (Mode.WAITING, Mode.PASSING):
            return
        period = self.interventions[-1] if self.interventions else None
        recent = {key: seen for key, seen in self._last_seen.items() if time - seen <= _PAUSE}
        self._last_seen = recent | {(mode.value, cause): time}
        causes = {its_cause for its_mode, its_cause in recent if its_mode == mode.value}
        if not (period and period.mode == mode.value and {period.cause, cause} <= causes):
            self.interventions.append(period := Intervention(time, time, mode.value, cause))
        period.end, period.largest_correction = time, max(period.largest_correction, size)
        if lost and period.lost_at is None:
            period.lost_at = time
        if side:
            period.sides[side] += 1

    def add_loss(self, time: float, reason: str) -> None:
        """Record why the guarantee does not hold, which is "" if it does."""
        if reason and self.first_loss is None:
            self.first_loss = time, reason

    def add_change(self, mode: Mode, cause: str, plane: Boundary | None, velocity: Vector) -> None:
        """Count a command that was changed, for a zone's plane if one is given."""
        key = mode, self.sides.of(plane) if plane else cause
        changes = self.changes.setdefault(key, Changes())
        changes.commands += 1
        if plane:
            changes.least_clearance = min(changes.least_clearance, plane.clearance)
            changes.top_speed = max(changes.top_speed, dot(plane.normal, padded(velocity)))

    def add_outlook(self, time: float, outlook: Outlook) -> None:
        """Record what the filter relied on."""
        if math.isfinite(distance := outlook.stopping_distance):
            self.stopping.add(time, distance, key=-distance)
        if outlook.models:
            self.models.add(time, *np.ravel(outlook.models).tolist())

    def add_estimate(self, time: float, estimate: Estimate) -> None:
        """Record an estimate."""
        self.estimate, terms = estimate, estimate.at()
        self.gains.add(time, *np.ravel([terms.g_lower, terms.g_hat, terms.g_upper]).tolist())

    def add_conditions(self, time: float, conditions: Conditions) -> None:
        """Record what the monitor said."""
        self.monitor.add(time, conditions.authority, conditions.error_bound)
        self.conditions["controllability"][conditions.controllability] += 1
        self.conditions["accuracy"][conditions.accuracy] += 1
