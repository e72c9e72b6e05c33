"""The stopping barrier: the default law for an autopilot that follows setpoints.

Each step does four things. docs/method.md has the guarantee.

1. Fly every extreme model through the commands already sent, and then through a stop.
2. Let the reciprocal barrier on each wall's worst stop give a half-space of commands.
3. Project the nominal command into those and the input limits.
4. Check it: held until the next command and followed by the stop, it must keep every model inside
   the fence. If it does not, send the stop.
"""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Planar, Vector
from safe_barrier_ros.control.law import SPEED_LIMIT, Correction, Law, Outlook, Tuning
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.margins import Margin
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.control.stopping.certificate import Certificate
from safe_barrier_ros.control.stopping.choice import Choice
from safe_barrier_ros.control.stopping.forecast import DRIFTING, MIDDLE, Forecast
from safe_barrier_ros.control.stopping.kinds import Kind
from safe_barrier_ros.control.stopping.region import StopRegion, directions
from safe_barrier_ros.control.stopping.signals import Pace, Track
from safe_barrier_ros.control.stopping.steering import brakes, steerings
from safe_barrier_ros.control.stopping.stop import Motion
from safe_barrier_ros.control.stopping.walls import Allowed, Walls
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.model_set import Assumption
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.learning.response import LONGEST_STEP, grouped, ungrouped

_BLIND_FEEDBACK = 1 / (2 * LONGEST_STEP)
"""With no state the loop is closed on the middle model, where nothing lags but the step."""


class SetpointLaw(Law):
    """Starts each forecast from the last state that it observed, whatever its age."""

    def __init__(
        self,
        fence: Fence,
        prior: Prior,
        limits: Limits,
        tuning: Tuning,
        kind: Kind,
        assumption: Assumption,
    ) -> None:
        self._kind, self._assumption = kind, assumption
        self._forecast, self._certificate = Forecast(assumption), Certificate(assumption.models)
        self._track, self._states, self._commands = Track(), Pace(), Pace()
        self._answer: Vector | None = None
        self._beyond_prior = ""
        super().__init__(fence, prior, limits, tuning)
        self._derive()

    def restart(self, fence: Fence) -> None:
        """See `Law.restart`."""
        super().restart(fence)
        self._certificate.revoke()

    def adopt(self, estimate: Estimate) -> None:
        """Fly on the estimate's set of models, or on the prior's if it has none."""
        super().adopt(estimate)
        models = self._assumption.relied_on(estimate.models)
        if models != self._forecast.ranges:
            self._forecast.adopt(models)
            self._beyond_prior = self._certificate.beyond_prior(models)
            self._derive()

    def listen(self, level: bool, vertical: bool) -> None:
        """See `Law.listen`."""
        for trim, listening in zip(self._forecast.trims, (level, vertical), strict=True):
            trim.listening = listening

    def forget_drift(self, level: bool, vertical: bool) -> None:
        """See `Law.forget_drift`."""
        for trim, forgets in zip(self._forecast.trims, (level, vertical), strict=True):
            if forgets:
                trim.forget()

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`."""
        if not self._track.add(time, position, velocity):
            self._certificate.revoke()
        self._states.note(time)
        self._forecast.observe(time, self._track.velocity)
        self._derive()

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        if command is not self._answer:
            self._certificate.revoke()
        self._commands.note(time)
        self._forecast.commands.add(time, command)

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        nominal, cause = self._kind.limited(command, self.limits)
        motion, region = self._stop_from_now(time)
        planes = self._planes_around(region)
        towards, margins = directions(planes), self._margins_at(planes)
        reaches, wary_reaches = region.of(DRIFTING).reaches(towards), region.reaches(towards)

        walls = Walls(self._groups, motion.velocity[:, MIDDLE].tolist(), nominal, self.tuning)
        choice = Choice(
            self._kind,
            self.limits,
            wary=walls.each(planes, margins, wary_reaches, wind_helps=False)
            + self._speed_limit(motion, nominal),
            firm=lambda: walls.each(planes, margins, reaches, wind_helps=True),
            stop=walls.stop,
            coasting=self._kind.coasting(grouped(self._track.velocity)[0]),
            knee=self._groups[0].knee,
        )
        safe, zone = choice.nearest(nominal)

        held = self._forecast.advanced(motion, _column(safe), self._commands.longest)
        after = StopRegion.around(self._brakes.path(held), self._pads).of(DRIFTING)
        crossed = _first_crossed(planes, margins, after.reaches(towards))
        # A vehicle that is outside has no stop inside, and must be let back in.
        if crossed and self.fence.clearance(self._track.position) >= 0:
            safe, zone = choice.braking(), crossed

        lost = self._lost(region, _first_crossed(planes, margins, reaches))
        self._answer = safe
        return Correction(safe, zone or cause, lost)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Steer to the anchor at half the barrier's rate."""
        errors = grouped([goal - at for goal, at in zip(anchor, position, strict=True)])
        commands = (
            group.stop(moving - error / (2 * group.loop.horizon))
            for group, moving, error in zip(self._groups, grouped(velocity), errors, strict=True)
        )
        return self._kind.unpiloted(self.limits.clip(ungrouped(*commands)[: len(velocity)]))

    def blind(self, time: float, velocity: Vector) -> Vector:
        """Stop the middle model."""
        velocities = self._forecast.until_effect(time)[0].velocity[:, MIDDLE].tolist()
        commands = (
            group.trim - group.feedback(moving, _BLIND_FEEDBACK) * moving
            for group, moving in zip(self._groups, velocities, strict=True)
        )
        return self._kind.unpiloted(self.limits.clip(ungrouped(*commands)[: len(velocity)]))

    def stopping_distance(self, velocity: Vector) -> float:
        """See `Law.stopping_distance`."""
        moving = _column(velocity)
        start = moving * (self._forecast.models.delay + self._commands.longest)
        path = self._brakes.path(Motion(start, moving, 0 * start))
        return StopRegion.around(path, self._pads).length()

    def outlook(self, time: float, velocity: Vector) -> Outlook:
        """See `Law.outlook`."""
        ranges, (braking, vertical) = self._forecast.ranges, self._brakes.most.min(axis=1).tolist()
        distance, horizon = self._stop_from_now(time)[1].length(), self._groups[0].loop.horizon
        return Outlook(braking, vertical, ranges.level.delay.high, distance, horizon, ranges)

    def _derive(self) -> None:
        """Bring what follows from the set, the drift and the rates up to date."""
        sampling_lag = (self._states.longest + self._commands.longest) / 2
        self._groups = groups = steerings(self._forecast, self._kind, sampling_lag)
        mismatch = self._assumption.allowance.mismatch
        self._brakes = brakes(self._forecast, groups, self._kind, self.limits, mismatch)
        self._pads = [g.pad + slip for g, slip in zip(groups, self._track.unnoticed, strict=True)]

    def _stop_from_now(self, time: float) -> tuple[Motion, StopRegion]:
        motion, way = self._forecast.until_effect(time)
        return motion, StopRegion.around(way + self._brakes.path(motion), self._pads)

    def _planes_around(self, region: StopRegion) -> list[Boundary]:
        start = self._track.position
        end = padded([p + offset for p, offset in zip(start, region.furthest(), strict=True)])
        horizon = max(group.loop.horizon for group in self._groups)
        lookout = horizon * math.hypot(*self._track.velocity) + max(self._pads)
        return self.fence.corridor(start, [end], lookout)

    def _margins_at(self, planes: list[Boundary]) -> list[Margin]:
        return [self.margins.at(p, dot(p.normal, self._track.velocity)) for p in planes]

    def _speed_limit(self, motion: Motion, nominal: Vector) -> list[Allowed]:
        """Limit the reference velocity along the motion, unless the command is itself a speed."""
        velocity = ungrouped(*motion.velocity[:, MIDDLE].tolist())[: len(nominal)]
        top, speed = self._kind.top_speed(self.limits), math.hypot(*velocity)
        if top == math.inf or not speed:
            return []
        heading, (level, vertical) = [v / speed for v in velocity], self._groups
        feedback = min(group.feedback(top) for group in self._groups)
        limit = dot(heading, ungrouped(level.trim, vertical.trim)) + feedback * (top - speed)
        return [Allowed(SPEED_LIMIT, (heading, limit), dot(heading, nominal) - limit, 0j, math.inf)]

    def _lost(self, region: StopRegion, crossed: str) -> str:
        """Return why the guarantee is lost, or "", given the zone that the worst stop crosses."""
        if not crossed:
            self._certificate.grant(self._forecast.ranges)
        else:
            middle = region.of(slice(MIDDLE, MIDDLE + 1))._replace(pads=(0.0, 0.0))
            planes = self._planes_around(middle)
            reaches = middle.reaches(directions(planes))
            too = _first_crossed(planes, self._margins_at(planes), reaches)
            if lost := self._certificate.lost_at(crossed, self._forecast.ranges, bool(too)):
                return lost
        exceeded = any(trim.exceeded for trim in self._forecast.trims)
        return "the drift is beyond model.drift" if exceeded else self._beyond_prior


def _column(vector: Vector) -> Planar:
    return np.array(grouped(vector))[:, None]


def _first_crossed(planes: list[Boundary], margins: list[Margin], reaches: list[float]) -> str:
    """Return the zone of a plane that is reached, or ""."""
    for plane, margin, reach in zip(planes, margins, reaches, strict=True):
        if not margin.may_stay and plane.clearance - reach < min(margin.distance, 0.0):
            return plane.zone
    return ""
