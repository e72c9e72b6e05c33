"""The stopping barrier: the default law for an autopilot that follows setpoints.

Each step does four things. docs/method.md has the guarantee.

1. Fly every extreme model through the commands already sent, and then through a stop.
2. Let the reciprocal barrier on each wall's worst stop give a half-space of commands.
3. Project the nominal command into those and the input limits.
4. Check it: held until the next command and followed by the stop, it must keep every model inside
   the fence. If it does not, send the stop, or a harder one that does no model harm.

Where a crude bound on the stops already shows that the command would pass, all four are skipped.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import repeat
from operator import add, sub

import numpy as np

from safe_barrier_ros.arrays import Planar, Vector
from safe_barrier_ros.control.law import (
    HELD,
    SPEED_LIMIT,
    STOPPED_SPEED,
    Correction,
    Law,
    Outlook,
    Tuning,
)
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.control.stopping.certificate import Certificate
from safe_barrier_ros.control.stopping.choice import Choice, furthest
from safe_barrier_ros.control.stopping.far import Far
from safe_barrier_ros.control.stopping.forecast import DRIFTING, LONGEST_SPAN, MIDDLE, Forecast
from safe_barrier_ros.control.stopping.kinds import Kind
from safe_barrier_ros.control.stopping.region import StopRegion, directions
from safe_barrier_ros.control.stopping.retreat import Retreat
from safe_barrier_ros.control.stopping.signals import Pace, Track
from safe_barrier_ros.control.stopping.steering import brakes, steerings
from safe_barrier_ros.control.stopping.stop import Motion
from safe_barrier_ros.control.stopping.walls import Ahead, Allowed, Walls
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.model_set import Assumption
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.learning.response import LONGEST_STEP, grouped, ungrouped

_BISECTIONS = 4
"""Each costs a forecast, and halves the braking that may go unused."""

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
        # The runtime narrows `limits` on the ground, which says nothing of the brakes in flight.
        self._full_limits = replace(limits)
        self._forecast, self._certificate = Forecast(assumption), Certificate(assumption.models)
        self._track, self._states, self._commands = Track(), Pace(), Pace()
        self._far, self._is_far = Far(kind.closes_loop), False
        self._retreat = Retreat(kind.closes_loop, assumption.allowance.gust)
        self._forecast_from = -math.inf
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
        if level or vertical:
            self._derive()

    def distrust(self, time: float) -> None:
        """See `Law.distrust`."""
        self._track.rewind(time)
        self._forecast.rewind(time)
        self._forecast_from = -math.inf
        self._catch_up()
        self._derive()

    def unheeded(self, time: float) -> None:
        """Take it that the vehicle keeps its velocity, so that no braking is counted on."""
        self._certificate.revoke()
        self._commands.note(time)
        coasting = map(self._kind.coasting, grouped(self._track.velocity))
        self._log(time, ungrouped(*coasting))

    def observe(self, time: float, position: Vector, velocity: Vector) -> None:
        """See `Law.observe`."""
        self._retreat.observe(time, velocity, ungrouped(*self._forecast.commands.latest))
        if not self._track.add(time, position, velocity):
            self._certificate.revoke()
        self._states.note(time)
        self._far.speeds.add(time, self._track.velocity)
        # Far from the fence, one state for each step of the models is enough to follow the drift.
        if not self._is_far or time - self._forecast_from > 0.9 * LONGEST_STEP:
            self._catch_up()

    def commanded(self, time: float, command: Vector) -> None:
        """See `Law.commanded`."""
        if command is not self._answer:
            self._certificate.revoke()
        self._commands.note(time)
        self._log(time, command)

    def filter(
        self, time: float, position: Vector, velocity: Vector, command: Vector
    ) -> Correction:
        """See `Law.filter`."""
        nominal, cause = self._kind.limited(command, self.limits)
        self._is_far = self._has_no_say(time, nominal)
        if self._is_far:
            self._certificate.grant(self._forecast.ranges)
            self._answer = nominal
            return Correction(nominal, cause, self._beyond_assumption())
        motion, region = self._stop_from_now(time)
        ahead = self._ahead_of(region)
        breached = [wall for wall in ahead if wall.plane.clearance < 0]
        intact = [wall for wall in ahead if wall.plane.clearance >= 0]

        # From outside the way back is chosen first, so that it gives way to every other wall.
        outside = ""
        if breached:
            nominal, outside = self._choice(motion, nominal, breached).nearest(nominal)
        choice = self._choice(motion, nominal, intact)
        safe, zone = choice.nearest(nominal)

        after = self._stop_after(motion, safe, self._commands.longest).of(DRIFTING)
        if crossed := _first_crossed(intact, after):
            safe, zone = self._hardest_stop(motion, choice, intact), crossed

        safe = self._harmless(safe, nominal)
        self._answer, lost = safe, self._lost(region, ahead)
        zone = f"{zone}, returning across {outside}" if zone and outside else zone or outside
        return Correction(safe, zone or cause, lost)

    def hold(self, position: Vector, velocity: Vector, anchor: Vector) -> Vector:
        """Steer to the anchor at half the barrier's rate."""
        errors = grouped([goal - at for goal, at in zip(anchor, position, strict=True)])
        commands = (
            group.stop(moving - error / (2 * group.loop.horizon))
            for group, moving, error in zip(self._groups, grouped(velocity), errors, strict=True)
        )
        return self._kind.unpiloted(self.limits.clip(ungrouped(*commands)[: len(velocity)]))

    def blind(self, time: float, velocity: Vector) -> Vector | None:
        """Stop the middle model on the drift that is certain, and back off if a wall is near."""
        if not self._retreat.planned:
            self._catch_up()
            self._forecast.go_blind()
            self._derive()
            self._plan_retreat(time)
        commands = (
            group.trim - group.feedback(error, _BLIND_FEEDBACK) * error
            for group, error in zip(self._groups, self._still_to_brake(time), strict=True)
        )
        sent = self._kind.unpiloted(ungrouped(*commands), self._retreat_velocity(time))
        return self.limits.clip(sent[: len(velocity)])

    def has_backed_off(self, time: float) -> bool:
        """See `Law.has_backed_off`. An autopilot that closes the loop meets the wind itself."""
        if self._kind.closes_loop or not any(self._retreat_velocity(time)):
            return False
        return math.hypot(*map(abs, self._still_to_brake(time))) < STOPPED_SPEED

    def parting(self, time: float, velocity: Vector) -> Vector | None:
        """Spread the middle model's stop, and any retreat, over the time for which it is held.

        The retreat also has to overcome the middle drag, at half of its final speed.
        """
        if not self._retreat.planned:
            self._plan_retreat(time)
        gains = self._forecast.models.gain[:, MIDDLE].tolist()
        retreats = zip(self._forecast.ranges, grouped(self._retreat_velocity(time)), strict=True)
        drags = (sum(ranges.drag) / 2 * retreat / 2 for ranges, retreat in retreats)
        commands = (
            group.trim + (drag - error / HELD) / gain
            for group, error, drag, gain in zip(
                self._groups, self._still_to_brake(time), drags, gains, strict=True
            )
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

    def _harmless(self, command: Vector, nominal: Vector) -> Vector:
        """Cut what a command adds to the nominal, unless that slows the vehicle down."""
        added = [
            value - min(max(value, min(asked, 0.0)), max(asked, 0.0))
            for value, asked in zip(command, nominal, strict=True)
        ]
        size = math.hypot(*added)
        if size == 0 or dot(added, self._track.velocity) < self.tuning.return_speed * size:
            return command
        kept = min(self.tuning.return_speed / size, 1.0)
        return [value - (1 - kept) * part for value, part in zip(command, added, strict=True)]

    def _derive(self) -> None:
        """Bring what follows from the set, the drift and the rates up to date."""
        sampling_lag = (self._states.longest + self._commands.longest) / 2
        self._groups = groups = steerings(
            self._forecast, self._kind, self._full_limits, sampling_lag
        )
        mismatch = self._assumption.allowance.mismatch
        self._brakes = brakes(self._forecast, groups, self._kind, self._full_limits, mismatch)
        self._far.rely_on(self._forecast.ranges, groups, self._brakes)
        self._pads = [g.pad + slip for g, slip in zip(groups, self._track.unnoticed, strict=True)]

    def _log(self, time: float, setpoint: Vector) -> None:
        self._forecast.commands.add(time, setpoint)
        self._far.setpoints.add(time, setpoint)

    def _catch_up(self) -> None:
        """Bring the models up to the last state."""
        if (fix := self._track.fix) and fix.time != self._forecast_from:
            self._forecast_from = fix.time
            self._forecast.observe(fix.time, self._track.velocity)
            self._derive()

    def _has_no_say(self, time: float, nominal: Vector) -> bool:
        """Say whether the fence and the speed limit are too far away to change this command."""
        if not (fix := self._track.fix):
            return False
        age = max(time - fix.time, 0.0) + self._commands.longest
        reach, top_speed = self._far.bounds(nominal, age)
        reach += sum(self._pads) + self.fence.margin + self.tuning.term.band
        is_slow = top_speed < self._kind.top_speed(self.limits)
        return is_slow and reach < self.fence.clearance(self._track.position)

    def _until_effect(self, time: float) -> tuple[Motion, list[Planar]]:
        self._catch_up()
        return self._forecast.until_effect(time)

    def _plan_retreat(self, time: float) -> None:
        stop = _middle(self._stop_from_now(time)[1])
        walls, speed = self._ahead_of(stop), self.tuning.return_speed
        self._retreat.plan(time, walls, speed, self.fence, self._end_of(stop))

    def _retreat_velocity(self, time: float) -> Vector:
        return self.limits.actuated(self._retreat.velocity(time))

    def _still_to_brake(self, time: float) -> list[complex]:
        """Return the middle model's velocities, less the retreat's.

        Where no forecast reaches, the vehicle has been stopped.
        """
        if self._track.fix and time - self._track.fix.time > LONGEST_SPAN:
            return [0j, 0j]
        velocities = self._until_effect(time)[0].velocity[:, MIDDLE].tolist()
        return [*map(sub, velocities, grouped(self._retreat_velocity(time)))]

    def _stop_from_now(self, time: float) -> tuple[Motion, StopRegion]:
        motion, way = self._until_effect(time)
        return motion, StopRegion.around(way + self._brakes.path(motion), self._pads)

    def _stop_after(self, motion: Motion, command: Vector, held_for: float) -> StopRegion:
        held = self._forecast.advanced(motion, _column(command), held_for)
        return StopRegion.around(self._brakes.path(held), self._pads)

    def _hardest_stop(self, motion: Motion, choice: Choice, walls: list[Ahead]) -> Vector:
        """Brake harder than the stop command, but take no further model over a wall.

        A vehicle that lets go of its brakes slowly can be thrown at the wall behind it. Where the
        filter closes the loop, it lets go only once it sees them act, which takes the lag. There it
        also needs all the braking that is harmless, as nothing else meets a wind not yet found.
        """
        lag = max(group.lag for group in self._groups)
        unseen, bisections = (0.0, 0) if self._kind.closes_loop else (lag, _BISECTIONS)
        holds = {self._commands.longest, self._commands.longest + unseen}

        def stops(command: Vector) -> list[StopRegion]:
            return [self._stop_after(motion, command, held).of(DRIFTING) for held in holds]

        plain, harder = self._kind.limited(choice.stop, self.limits)[0], choice.braking()
        plain_stops = stops(plain)

        def is_harmless(command: Vector) -> bool:
            return not any(map(_crosses_anew, repeat(walls), stops(command), plain_stops))

        return harder if is_harmless(harder) else furthest(plain, harder, is_harmless, bisections)

    def _ahead_of(self, region: StopRegion) -> list[Ahead]:
        """Return the walls around a region of stops, each with how far the stops go towards it."""
        start, velocity = self._track.position, self._track.velocity
        horizon = max(group.loop.horizon for group in self._groups)
        lookout = horizon * math.hypot(*velocity) + max(self._pads)
        planes = self.fence.corridor(start, [self._end_of(region)], lookout)
        towards = directions(planes)
        reaches = zip(region.of(DRIFTING).reaches(towards), region.reaches(towards), strict=True)
        return [
            Ahead(plane, self.margins.at(plane, dot(plane.normal, velocity)), *reach)
            for plane, reach in zip(planes, reaches, strict=True)
        ]

    def _end_of(self, region: StopRegion) -> Point:
        return padded([*map(add, self._track.position, region.furthest())])

    def _choice(self, motion: Motion, nominal: Vector, ahead: list[Ahead]) -> Choice:
        velocities = motion.velocity[:, MIDDLE].tolist()
        walls = Walls(self._groups, velocities, nominal, self.tuning, self.limits.actuated)
        return Choice(
            self._kind,
            self.limits,
            wary=walls.each(ahead, wind_helps=False) + self._speed_limit(motion, nominal),
            firm=lambda: walls.each(ahead, wind_helps=True),
            stop=walls.stop,
            coasting=self._kind.coasting(grouped(self._track.velocity)[0]),
            knee=self._groups[0].knee,
        )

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

    def _lost(self, region: StopRegion, ahead: list[Ahead]) -> str:
        """Return why the guarantee is lost, or "", given the stops from now."""
        if not (crossed := next((w.plane.zone for w in ahead if w.is_crossed(w.reach)), "")):
            self._certificate.grant(self._forecast.ranges)
        else:
            too = any(wall.is_crossed(wall.reach) for wall in self._ahead_of(_middle(region)))
            if lost := self._certificate.lost_at(crossed, self._forecast.ranges, too):
                return lost
        return self._beyond_assumption()

    def _beyond_assumption(self) -> str:
        exceeded = any(trim.exceeded for trim in self._forecast.trims)
        return "the drift is beyond model.drift" if exceeded else self._beyond_prior


def _column(vector: Vector) -> Planar:
    return np.array(grouped(vector))[:, None]


def _middle(region: StopRegion) -> StopRegion:
    return region.of(slice(MIDDLE, MIDDLE + 1))._replace(pads=(0.0, 0.0))


def _crosses_anew(walls: list[Ahead], region: StopRegion, before: StopRegion) -> bool:
    """Say whether a model crosses a wall that it kept inside in the region before."""
    reaches = region.reaches(directions([wall.plane for wall in walls]))
    for wall, reach in zip(walls, reaches, strict=True):
        if wall.is_crossed(reach):
            over, anyway = (r.each_reach(wall.plane.normal) > wall.room for r in (region, before))
            if (over & ~anyway).any():
                return True
    return False


def _first_crossed(walls: list[Ahead], region: StopRegion) -> str:
    """Return the zone of a wall that the region crosses, or ""."""
    reaches = region.reaches(directions([wall.plane for wall in walls]))
    pairs = zip(walls, reaches, strict=True)
    return next((wall.plane.zone for wall, reach in pairs if wall.is_crossed(reach)), "")
