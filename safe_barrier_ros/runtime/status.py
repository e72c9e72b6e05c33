"""What the filter tells people. It is worked out on demand, away from the path of a command."""

import math
from dataclasses import dataclass, replace

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Outlook
from safe_barrier_ros.control.paper.monitor import Conditions, check_conditions
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.phases import Phase
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State

OK, WARN, ERROR = 0, 1, 2

_APPROACHING = 0.05
"""The speed towards a wall, in m/s, above which a time to the boundary is given."""

_PHASE_NAMES = {
    Phase.PARKED: "on the ground",
    Phase.GROUNDED: "on the ground",
    Phase.MANUAL: "overridden",
    Phase.OVERRIDDEN: "overridden",
}
"""Any other phase is ``guarding`` inside the fence, and ``returning`` outside."""


@dataclass(frozen=True)
class Status:
    """The filter's condition at one time. Without a usable state, its geometry is NaN or None.

    Attributes:
        zone: The nearest one.
        time_to_boundary: Seconds until the fence would be crossed at the present velocity.
        warning: The zone for which the filter is about to act, or "".
        doubt: What is wrong with a state that is still used, or "".
        lost: Why the guarantee does not hold, or "".
        outlook: The brakes, the delay and the stop that the law relies on.
        on_floor: Whether it stands on the fence's floor, where noise may put it just outside.
        traffic_errors, traffic_warnings: What is wrong with members and obstacles, and unusual.
        dropped: How many malformed announcements there have been.
    """

    decision: Decision
    shadow: bool
    estimator_problem: str
    outliers: int
    changes: int
    commands: int
    interventions: int
    clearance: float = math.nan
    zone: str = ""
    time_to_boundary: float = math.nan
    warning: str = ""
    conditions: Conditions | None = None
    outlook: Outlook | None = None
    on_floor: bool = False
    phase: str = "guarding"
    doubt: str = ""
    lost: str = ""
    traffic_errors: tuple[str, ...] = ()
    traffic_warnings: tuple[str, ...] = ()
    dropped: int = 0

    @property
    def level(self) -> int:
        """The level of a `DiagnosticStatus`."""
        mode = self.decision.mode
        outside = self.clearance < 0
        is_blind = self.phase == "blind" and mode is not Mode.WAITING
        if self.lost or self.traffic_errors or is_blind or (outside and not self.on_floor):
            return ERROR
        doubted = self.doubt and mode is not Mode.WAITING
        worries = outside, doubted, self.warning, self.estimator_problem, self.traffic_warnings
        return OK if mode in (Mode.WAITING, Mode.PASSING) and not any(worries) else WARN

    def headline(self) -> str:
        """Return the mode, its cause and every worry, in one line."""
        mode, cause, lost = self.decision.mode, self.decision.cause, self.lost
        parts = [f"{'shadow, ' * self.shadow}{mode.value}{': ' * bool(cause)}{cause}"]
        if lost:
            parts.append(f"guarantee lost: {lost}")
        if self.clearance < 0:
            parts.append(f"outside the fence at {self.zone}")
        if self.doubt and self.doubt != cause:
            parts.append(self.doubt)
        parts += [each for each in (*self.traffic_errors, *self.traffic_warnings) if each != cause]
        if self.warning:
            parts.append(f"warning: {self.time_to_boundary:.1f} s to {self.warning}")
        if self.estimator_problem:
            parts.append(f"on the prior: {self.estimator_problem}")
        return "; ".join(parts)

    def fields(self) -> dict[str, str]:
        """Return the keys and values of a `DiagnosticStatus`."""
        mode, cause, nominal, safe, *_ = self.decision
        conditions, outlook = self.conditions, self.outlook
        return {
            "mode": mode.value,
            "cause": cause,
            "shadow": str(self.shadow).lower(),
            "guarantee_lost": self.lost,
            "phase": self.phase,
            "state": self.doubt or "ok",
            "clearance_m": f"{self.clearance:.4f}",
            "zone": self.zone,
            "correction": f"{self.decision.correction:.4f}",
            "nominal": _joined(nominal),
            "safe": _joined(safe),
            "time_to_boundary_s": f"{self.time_to_boundary:.2f}",
            "warning": self.warning,
            "braking_mps2": f"{outlook.braking:.2f}" if outlook else "",
            "vertical_braking_mps2": f"{outlook.vertical_braking:.2f}" if outlook else "",
            "delay_s": f"{outlook.delay:.2f}" if outlook else "",
            "stopping_distance_m": f"{outlook.stopping_distance:.2f}" if outlook else "",
            "traffic": "; ".join((*self.traffic_errors, *self.traffic_warnings)) or "ok",
            "dropped_announcements": str(self.dropped),
            "commands": str(self.commands),
            "interventions": str(self.interventions),
            "estimator": self.estimator_problem or "ok",
            "outliers": str(self.outliers),
            "changes": str(self.changes),
            "controllability": conditions.controllability if conditions else "",
            "accuracy": conditions.accuracy if conditions else "",
            "authority": f"{conditions.authority:.4g}" if conditions else "",
            "error_bound": f"{conditions.error_bound:.4g}" if conditions else "",
        }


def status_of(safety: SafetyFilter, time: float) -> Status:
    """Describe a filter."""
    law, state, problem = safety.law, safety.state, safety.state_problem(time)
    phase = _phase(safety, problem)
    doubt = problem or safety.health.doubt(time)
    if not doubt and safety.supervisor.doubts_old_jump:
        doubt = "a jump of the position is not confirmed"
    status = Status(
        decision=safety.decision,
        shadow=safety.shadow,
        estimator_problem=safety.estimator_problem,
        outliers=law.estimate.outliers,
        changes=law.estimate.changes,
        commands=safety.commands,
        interventions=safety.interventions,
        phase=phase,
        doubt=doubt,
        lost=_lost(safety, phase),
        traffic_errors=tuple(safety.traffic.errors(time)),
        traffic_warnings=tuple(safety.traffic.warnings(time)),
        dropped=safety.traffic.swarm.dropped,
    )
    if state is None or problem:
        return status
    clearance, zone = law.fence.nearest(state.position)
    outlook = law.outlook(time, state.velocity)
    time_to_boundary, warning = _approach(safety, state, outlook)
    conditions = check_conditions(
        law.estimate.at([*state.position, *state.velocity]),
        *(safety.paper_law or law).barrier_gradient(state.position, state.velocity),
        safety.settings.paper.switch_below,
    )
    is_standing = safety.supervisor.is_on_ground and clearance > -law.tuning.start_tolerance
    return replace(
        status,
        clearance=clearance,
        zone=zone.name,
        time_to_boundary=time_to_boundary,
        warning=warning,
        conditions=conditions,
        outlook=outlook,
        on_floor=is_standing and min(zone.boundaries(padded(state.position))).is_floor,
    )


def _phase(safety: SafetyFilter, problem: str) -> str:
    if problem or safety.state is None:
        return "blind"
    is_outside = safety.fence.clearance(safety.state.position) < 0
    return _PHASE_NAMES.get(safety.supervisor.phase, "returning" if is_outside else "guarding")


def _lost(safety: SafetyFilter, phase: str) -> str:
    if safety.other_publishers:
        return f"{', '.join(safety.other_publishers)} also publishes on cmd_safe"
    if phase == "overridden" and safety.decision.mode is not Mode.WAITING:
        return "the vehicle is not following the filter's commands"
    return safety.decision.lost


def _approach(safety: SafetyFilter, state: State, outlook: Outlook) -> tuple[float, str]:
    """Return `Status.time_to_boundary` and `Status.warning`."""
    law, (vx, vy, vz) = safety.law, padded(state.velocity)
    x, y, z = point = padded(state.position)
    notice = safety.settings.filter.warning_time + outlook.horizon
    speed = max(math.hypot(vx, vy, vz), _APPROACHING)
    lead = notice + outlook.stopping_distance / speed
    soonest, warning = math.inf, ""
    ahead = x + lead * vx, y + lead * vy, z + lead * vz
    for clearance, normal, zone in law.fence.boundaries(point, [ahead]):
        outward = dot(normal, (vx, vy, vz))
        if outward > _APPROACHING and (remaining := max(clearance, 0.0) / outward) < soonest:
            soonest = remaining
            stop = law.stopping_distance([outward * part for part in normal])
            reach = law.fence.margin + stop + notice * outward
            warning = zone if clearance < reach else warning
    return soonest, warning


def _joined(values: Vector | None) -> str:
    return " ".join(f"{value:.4f}" for value in values or ())
