"""What a report shows of a flight, gathered in bounded memory."""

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
MOST_EVENTS = 1000
"""Crossings and findings beyond this many are not kept."""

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
    """A spell in which the filter did not pass the command as it was.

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
    """A spell outside the fence. It has no `end` if the flight ends there."""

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
        if self.first is not None:
            self.longest_gap = max(self.longest_gap, time - self.last)
            self.gaps += time - self.last > self.timeout
        else:
            self.first = time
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
        is_incomplete: Whether the recording has spells with no position.
        has_setpoints: Whether a row of `nominal` and `safe` is a `Setpoint` in the world frame, and
            not the plain numbers of ``cmd.kind`` in ``cmd.frame``.
        path: Rows of the clearance and the position.
        gains: Rows of g's lower bound, estimate and upper bound, each flattened.
        stopping: Rows of the stopping distance that the filter relied on.
        models: Rows of the set of models that it relied on, flattened.
        changes: By the mode, and by the side of a zone or else the cause.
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
        self.verdicts: dict[str, Counter[str]] = {
            "controllability": Counter(),
            "accuracy": Counter(),
        }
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
        self._inside: bool | None = None
        self._last_seen: dict[tuple[str, str], float] = {}

    def add_position(self, time: float, position: Vector) -> None:
        """Note where the vehicle was."""
        clearance, zone = self.fence.nearest(position)
        self.path.add(time, clearance, *position, key=clearance)
        self.duration = max(self.duration, time)
        if clearance < self.least_clearance:
            self.least_clearance, self.least_position = clearance, position
        if self._inside is None:
            self.starts_outside = clearance < 0
        elif self._inside and clearance < 0 and self.first_crossing is None:
            self.first_crossing = time, zone.name
        self._follow_excursion(time, clearance, zone.name, position)
        self._inside = clearance >= 0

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
        """Note what happened to the state. A reset is no fault unless the position jumps too."""
        if is_fault and self.first_fault is None:
            self.first_fault = Finding(time, cause)
        if len(self.findings) < MOST_EVENTS:
            self.findings.append(Finding(time, cause))

    def add_decision(
        self, time: float, mode: Mode, cause: str, size: float, lost: str, side: Side | None = None
    ) -> None:
        """Note what the filter did, with the size of its correction and any loss of the guarantee.

        A new cause starts a new spell. Causes that take turns, as in a corner, share one.
        """
        self.add_loss(time, lost.replace(f"for {side.zone}", f"for {side}") if side else lost)
        if mode in (Mode.WAITING, Mode.PASSING):
            return
        spell = self.interventions[-1] if self.interventions else None
        recent = {key: seen for key, seen in self._last_seen.items() if time - seen <= _PAUSE}
        self._last_seen = recent | {(mode.value, cause): time}
        if not (
            spell
            and spell.mode == mode.value
            and {(spell.mode, spell.cause), (spell.mode, cause)} <= recent.keys()
        ):
            self.interventions.append(spell := Intervention(time, time, mode.value, cause))
        spell.end, spell.largest_correction = time, max(spell.largest_correction, size)
        if lost and spell.lost_at is None:
            spell.lost_at = time
        if side:
            spell.sides[side] += 1

    def add_loss(self, time: float, reason: str) -> None:
        """Note why the guarantee does not hold, which is "" if it does."""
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
        """Note what the filter relied on."""
        if math.isfinite(distance := outlook.stopping_distance):
            self.stopping.add(time, distance, key=-distance)
        if outlook.models:
            self.models.add(
                time, *(end for group in outlook.models for pair in group for end in pair)
            )

    def add_estimate(self, time: float, estimate: Estimate) -> None:
        """Note an estimate."""
        self.estimate, terms = estimate, estimate.at()
        self.gains.add(time, *np.ravel([terms.g_lower, terms.g_hat, terms.g_upper]).tolist())

    def add_conditions(self, time: float, conditions: Conditions) -> None:
        """Note what the monitor said."""
        self.monitor.add(time, conditions.authority, conditions.error_bound)
        self.verdicts["controllability"][conditions.controllability] += 1
        self.verdicts["accuracy"][conditions.accuracy] += 1

    def _follow_excursion(self, time: float, clearance: float, zone: str, position: Vector) -> None:
        current = (
            self.excursions[-1] if self.excursions and self.excursions[-1].end is None else None
        )
        if clearance >= 0:
            if current:
                current.end = time
        elif current:
            if clearance < current.least_clearance:
                current.least_clearance, current.deepest = clearance, position
        elif len(self.excursions) < MOST_EVENTS:
            self.excursions.append(Excursion(time, zone, clearance, position))
