"""The default law for an autopilot that follows setpoints, behind the runtime's interface."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from math import isnan

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import STOPPED_SPEED, Correction, DriftRule, Law, Outlook, Tuning
from safe_barrier_ros.control.limits import INPUT_LIMITS, Limits
from safe_barrier_ros.control.rollout.batch import ModelBatch
from safe_barrier_ros.control.rollout.belief import Belief
from safe_barrier_ros.control.rollout.blind import BlindStop
from safe_barrier_ros.control.rollout.bounds import SetpointLimits
from safe_barrier_ros.control.rollout.decide import Answer, Rules, decide, steering_for
from safe_barrier_ros.control.rollout.holding import holding_setpoint
from safe_barrier_ros.control.rollout.observer import Observer
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.kernel.models import Parameter
from safe_barrier_ros.learning.ensemble.members import ensembles, start_selection
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.model_set import Assumption, ModelSet
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.learning.tracking import COAST
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.traffic.plane import Motion

_ZERO = (0.0, 0.0, 0.0)

_REBOUND = "braking after a correction"

_JUST_UNDER = 0.015
"""Metres by which a vehicle that may be hovering within the floor's margin is asked to sink."""


class RolloutLaw(Law):
    """Updates the observer, calls `decide`, and reports when the guarantee no longer holds.

    A command is a `Setpoint`, or the plain numbers of one `kind`. It is answered in the same form,
    and the fallbacks have the form and the mask of the last one.
    """

    def __init__(
        self,
        fence: Fence,
        prior: Prior,
        limits: Limits,
        tuning: Tuning,
        kind: str,
        assumption: Assumption,
    ) -> None:
        self._kind, self._assumption, self._observer = kind, assumption, Observer(assumption)
        self._strongest = max(ranges.acceleration.high for ranges in assumption.models)
        self._limits = SetpointLimits(kind, limits, self._strongest)
        self._blind = BlindStop(self._observer, assumption.allowance.gust)
        self._selection = self._observer.selection
        self._is_plain = kind != "trajectory"
        self._mask = Setpoint.of(kind if self._is_plain else "velocity", (0.0, 0.0, 0.0))
        self._checked_command: Vector | None = None
        self._checked_batches: tuple[ModelBatch, ModelBatch] | None = None
        self._beyond_prior = ""
        super().__init__(fence, prior, limits, tuning)

    @property
    def coasts(self) -> bool:
        """See `Law.coasts`."""
        return not (self._mask.tracks_velocity(0) and self._mask.tracks_velocity(2))

    def restart(self, fence: Fence) -> None:
        """See `Law.restart`."""
        super().restart(fence)
        self._proved = self._rests_too_near = self._correcting = False

    def change_limits(self, limits: Limits) -> None:
        """See `Law.change_limits`. The stop that was checked may lie outside them."""
        self.limits, self._proved = limits, False
        self._limits = SetpointLimits(self._kind, limits, self._strongest)

    def adopt(self, estimate: Estimate) -> None:
        """Use the estimate's models if they are within the assumed ranges, else the initial set."""
        super().adopt(estimate)
        assumption, offered = self._assumption, estimate.selection
        self._observer.has_estimator = assumption.learns and offered is not None
        if offered is self._selection:
            return
        self._selection = start_selection(assumption)
        if (
            assumption.learns
            and offered
            and offered.flown
            and assumption.models.contains(offered.ranges)
        ):
            pairs = zip(ensembles(assumption), offered.flown, strict=True)
            if all(ensemble.contains(table) for ensemble, table in pairs):
                self._selection = offered
        self._beyond_prior = _beyond_prior(self._selection.ranges, assumption.models)
        # A fault sends the estimator back to its prior, whose centre is a poor model to stop on.
        if not self._blind.is_active:
            self._observer.adopt(self._selection)

    def follow_drift(self, horizontal: DriftRule, vertical: DriftRule) -> None:
        """See `Law.follow_drift`."""
        self._observer.follow_drift(horizontal, vertical)

    def discard_states(self, time: float) -> None:
        """See `Law.discard_states`."""
        self._observer.rewind(time)
        self._blind.discard_states()

    def note_override(self, time: float) -> None:
        """Take it that the vehicle keeps its velocity, so that no braking is counted on."""
        self._proved = False
        self._observer.commanded(time, COAST)
        self._blind.note_override()

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`."""
        observer = self._observer
        if self._blind.is_active and observer.fix:
            observer.rewind(observer.fix.time)
        if not observer.observe(time, position, velocity):
            self._proved = False
        self._blind.observe(time, padded(velocity), observer.sent)
        if observer.selection is not self._selection:
            observer.adopt(self._selection)

    def note_command_form(self, command: Vector) -> None:
        """See `Law.note_command_form`."""
        self._is_plain, self._mask = not isinstance(command, Setpoint), self._as_setpoint(command)

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`. Any command but the one that `filter` returned voids the proof."""
        if command is not self._checked_command:
            self._proved = False
        self._observer.commanded(time, self._as_setpoint(command))

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`. The forecast starts from the last state observed, whatever its age."""
        belief, nominal = (
            self._observer.belief(time, self.policy.turning),
            self._as_setpoint(command),
        )
        braked = _without_rebound(nominal, belief, self.policy.rebound)
        answer = self._decide(belief, braked)
        if braked is not nominal and not answer.cause:
            answer = answer._replace(cause=_REBOUND)
        self._correcting = answer.cause not in ("", INPUT_LIMITS) and answer.setpoint != nominal
        is_plain = not isinstance(command, Setpoint)
        unchanged = answer.setpoint is nominal
        self._checked_command = (
            command if unchanged else self._as_command(answer.setpoint, is_plain, nominal)
        )
        return Correction(self._checked_command, answer.cause, self._guarantee_lost(answer, belief))

    def rules(self) -> Rules:
        """Return what the next step must keep to."""
        tuning, policy = self.tuning, self.policy
        if policy.return_share < 1:
            tuning = replace(tuning, return_speed=policy.return_share * tuning.return_speed)
        return Rules(
            self._limits,
            tuning,
            policy,
            self._proved,
            self._rests_too_near,
            self._correcting,
        )

    def belief(self, time: float) -> Belief:
        """Return what is known at this time."""
        return self._observer.belief(time, self.policy.turning)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """See `holding_setpoint`."""
        fix = self._observer.fix
        steering = self._steering(self.belief(fix.time if fix else 0.0))
        held = holding_setpoint(steering, padded(position), padded(anchor), self.rules())
        return self._as_command(held, self._is_plain)

    def blind(self, time: float, velocity: Vector) -> Vector | None:
        """See `BlindStop.setpoint`."""
        setpoint = self._blind.setpoint(time, self._at_rest(), self.rules())
        return setpoint and self._as_command(setpoint, self._is_plain)

    def final_command(self, time: float, velocity: Vector) -> Vector | None:
        """See `BlindStop.last_setpoint`."""
        setpoint = self._blind.last_setpoint(time, self._at_rest(), self.rules())
        return setpoint and self._as_command(setpoint, self._is_plain)

    def has_backed_off(self, time: float) -> bool:
        """See `Law.has_backed_off`. An autopilot that closes the loop meets the wind itself."""
        return self.coasts and self._blind.has_backed_off(time, self._at_rest(), self.rules())

    def stopping_distance(self, velocity: Vector) -> float:
        """See `Law.stopping_distance`. It is in calm air, with no allowance for gusts."""
        belief, steady = self._observer.in_steady_flight(self._mask, padded(velocity))
        tube = self._steering(belief, steady).tube(steady, belief.period)
        return math.dist(tube.outline((0.0, 0.0, 0.0))[0], (0.0, 0.0, 0.0))

    def stop_reaches(self, time: float, directions: Sequence[Vector]) -> list[float]:
        """See `Law.stop_reaches`."""
        tube = self._steering(self.belief(time)).stop_tube
        return [tube.reach(direction) for direction in directions]

    def motion(self, time: float) -> Motion:
        """See `Law.motion`."""
        belief = self.belief(time)
        steering = self._steering(belief, belief.last)
        tube = steering.tube(belief.last, belief.period) if belief.last else steering.stop_tube
        margin, is_at_rest = self.policy.margins.widest - self.fence.radius, _is_at_rest(belief)
        furthest = tube.outline(_ZERO)[0]
        return Motion(belief.position, belief.velocity, tube.reach, furthest, margin, is_at_rest)

    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """See `Law.outlook`."""
        steering = self._steering(self.belief(time))
        horizontal, vertical = steering.horizontal, steering.vertical
        distance = math.dist(steering.stop_tube.outline((0.0, 0.0, 0.0))[0], (0.0, 0.0, 0.0))
        ranges = self._observer.selection.ranges
        return Outlook(
            horizontal.braking(),
            vertical.braking(),
            ranges.level.delay.high,
            distance,
            horizontal.horizon,
            ranges,
        )

    def command_lag(self) -> float:
        """See `Law.command_lag`."""
        observer = self._observer
        return (observer.batches[0].central[Parameter.DELAY] + observer.period) / 2

    def _decide(self, belief: Belief, nominal: Setpoint) -> Answer:
        """Call `decide`, with the stop that was last checked if the present one is too late.

        Slower models that come back make the stop gentler, and the proof rests on the firmer one.
        """
        answer = decide(belief, nominal, self.rules())
        if not (answer.crossed and self._proved and self._checked_batches):
            self._checked_batches = belief.batches
        elif self._checked_batches != belief.batches:
            return decide(belief.braking_as(self._checked_batches), nominal, self.rules())
        return answer

    def _steering(self, belief: Belief, mask: Setpoint | None = None) -> Steering:
        return steering_for(belief, mask or self._mask, self.rules())

    def _at_rest(self) -> Setpoint:
        """Return the setpoint that asks for no motion, in the mask that was last sent."""
        fix, sent = self._observer.fix, self._observer.sent
        mask = self._mask if self._is_plain or sent is COAST else sent
        pairs = zip((*(fix.position if fix else _ZERO), *_ZERO, *_ZERO), mask, strict=True)
        return Setpoint._make([value if not isnan(was) else was for value, was in pairs])

    def _as_setpoint(self, command: Vector) -> Setpoint:
        return Setpoint.of(self._kind, command)

    def _as_command(
        self, setpoint: Setpoint, is_plain: bool, nominal: Setpoint | None = None
    ) -> Vector:
        """Return a setpoint of the filter's own in the command's form.

        After a jump of the position, the position in force is repeated.
        """
        policy, fix = self.policy, self._observer.fix
        if fix and any(setpoint.mask[:3]):
            if policy.forbids_climb:
                setpoint = self._without_climb(setpoint, nominal or Setpoint(), fix.position)
            if not policy.trusts_position:
                setpoint = _staying_at(self._observer.sent.position, setpoint)
        return list(getattr(setpoint, self._kind)[: self.prior.m]) if is_plain else setpoint

    def _without_climb(self, setpoint: Setpoint, nominal: Setpoint, position: Vector) -> Setpoint:
        """Return a setpoint that no noise on the measured height can make a take-off.

        Its height is a little lower than the vehicle's, or else no higher than the controller's.
        """
        (x, y, z), policy = position, self.policy
        doubt = self.tuning.start_tolerance + policy.margins.noise
        is_free = self.fence.clearance((x, y, z - doubt)) >= self.fence.margin
        under = z - (
            doubt if policy.on_ground or is_free or nominal.z >= z - doubt else _JUST_UNDER
        )
        climb = min(setpoint.vz, max(nominal.vz, 0.0)) if nominal.z <= z + doubt else setpoint.vz
        return setpoint._replace(z=min(setpoint.z, max(under, nominal.z)), vz=climb)

    def _guarantee_lost(self, answer: Answer, belief: Belief) -> str:
        """Return why the guarantee is lost, or "".

        A tube that crosses the fence does not lose it, since the stop is then sent, and the vehicle
        is still within the tube that was last checked. It is lost if there was no such tube, or if
        nearly every model is no longer stopping in time.

        A vehicle whose stop has ended so near a wall that the allowance for gusts crosses it may
        move along that wall, as may one that starts there.
        """
        is_at_rest = _is_at_rest(belief)
        self._rests_too_near = bool(answer.crossed) and (self._rests_too_near or is_at_rest)
        if not answer.crossed:
            self._proved = True
        elif not self._proved:
            return f"it may be too late to stop for {answer.crossed}"
        elif answer.is_too_late:
            return f"the vehicle is not stopping for {answer.crossed} as its models would"
        most = 0.999 * self._assumption.allowance.drift
        if max(math.hypot(*belief.horizontal.drift), abs(belief.vertical.drift[0])) > most:
            return "the drift is beyond model.drift"
        return self._beyond_prior


def _is_at_rest(belief: Belief) -> bool:
    return math.hypot(*belief.velocity) < STOPPED_SPEED


def _staying_at(position: Vector, setpoint: Setpoint) -> Setpoint:
    """Return a setpoint of the same mask that asks only for a position, on the axes of both."""
    values = list(setpoint)
    for axis, goal in enumerate(position):
        if not isnan(goal) and not isnan(values[axis]):
            values[axis::3] = goal, 0 * values[3 + axis], 0 * values[6 + axis]
    return Setpoint._make(values)


def _without_rebound(nominal: Setpoint, belief: Belief, rebound: Vector | None) -> Setpoint:
    """Return the nominal, with braking added on the axes that would coast on at this velocity."""
    values, groups = list(nominal), (belief.horizontal, belief.horizontal, belief.vertical)
    coasting = [a for a, v in enumerate(rebound or ()) if v and not nominal.tracks_velocity(a)]
    if not (rebound and coasting):
        return nominal
    for axis in coasting:
        values[6 + axis] -= groups[axis].batch.gains(False, belief.period).feedback * rebound[axis]
    return Setpoint._make(values)


def _beyond_prior(learned: ModelSet, prior: ModelSet) -> str:
    """Return a warning if only the worst end of an assumed range still fits the vehicle, or ""."""
    for axes, left, allowed in zip(ModelSet._fields, learned, prior, strict=True):
        for number in left.at_worst_end(allowed):
            if number == "acceleration":
                return f"the brakes may be weaker than model.{axes}.acceleration allows"
            if number == "delay":
                return f"the delay may be longer than model.{axes}.delay allows"
    return ""
