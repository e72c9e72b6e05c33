"""One step of the default law: `decide` corrects a setpoint, and `check` verifies the result.

Both are pure functions. The package's docstring defines the terms, and docs/method.md has the
proof.
"""

from __future__ import annotations

from math import isnan
from typing import NamedTuple

from safe_barrier_ros.control.law import SPEED_LIMIT, STOPPED_SPEED, Policy, Tuning
from safe_barrier_ros.control.margins import Margins
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.control.rollout.belief import Belief
from safe_barrier_ros.control.rollout.bounds import SetpointLimits
from safe_barrier_ros.control.rollout.choice import Barrier
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.control.rollout.walls import (
    POSITION_ERROR,
    Wall,
    is_worse_than_stop,
    margins_entered,
    walls_around,
)
from safe_barrier_ros.control.rollout.waypoints import on_free_line, zone_in_the_way
from safe_barrier_ros.control.rollout.world import World
from safe_barrier_ros.kernel.models import BATCH
from safe_barrier_ros.setpoint import Setpoint

_FEW_MODELS = BATCH // 8
"""If no more models than this can stop before a wall, it may be too late to stop."""


class Rules(NamedTuple):
    """The constraints of one step, and what it needs to know of the steps before.

    Attributes:
        proved: Whether the vehicle's stop is known to end inside the fence.
        rests_too_near: Whether the vehicle has come to rest so near a wall that even the tube of
            its stop crosses it. It may then still move along that wall.
        correcting: Whether the last answer was a correction.
    """

    limits: SetpointLimits
    tuning: Tuning
    policy: Policy
    proved: bool
    rests_too_near: bool
    correcting: bool

    @property
    def margins(self) -> Margins:
        """The fence, with the margin of each wall."""
        return self.policy.margins

    @property
    def world(self) -> World:
        """The fence, and the planes of the traffic."""
        return World(self.policy.margins.fence, self.policy.traffic.planes)

    def must_prove(self, wall: Wall) -> bool:
        """Say whether no tube may cross this wall."""
        is_excused = self.rests_too_near and wall.approach < STOPPED_SPEED
        return self.proved and wall.has_margin(self.margins.fence.margin) and not is_excused


class Answer(NamedTuple):
    """The result of a step.

    Attributes:
        cause: The zone or the limit that changed the setpoint, or "".
        crossed: A zone that the tube of this setpoint crosses, or "".
        is_too_late: Whether nearly every model would cross that zone even if it stopped now.
    """

    setpoint: Setpoint
    cause: str = ""
    crossed: str = ""
    is_too_late: bool = False


def decide(belief: Belief, nominal: Setpoint, rules: Rules) -> Answer:
    """Return the setpoint nearest to the nominal after which the vehicle can still stop.

    A setpoint's tube holds every model's path if it is held until the next answer, and the vehicle
    is then stopped.

    1. The nominal passes at once if no wall is within reach of its tube.
    2. Otherwise the barrier chooses, and keeps the nominal where it can.
    3. The check comes last: if the tube of that very setpoint fails it, the stop is sent.
    """
    world, policy, tuning = rules.world, rules.policy, rules.tuning
    setpoint, cause = rules.limits.clip_with_cause(nominal)
    steering = steering_for(belief, setpoint, rules)
    # The zone or the limit for which the setpoint is rebuilt even if no barrier objects, or "".
    must_rewrite = zone_in_the_way(setpoint, belief.present, world)
    must_rewrite = must_rewrite or (SPEED_LIMIT if steering.is_too_fast() else "")
    search_radius = steering.search_radius() + tuning.term.band
    room = world.clearance(belief.position) - policy.margins.widest - search_radius
    is_still = not any(plane.speed for plane in world.planes)
    if (
        is_still
        and not must_rewrite
        and room > 0
        and steering.tube(setpoint, belief.period).length < room
    ):
        return Answer(setpoint, cause)
    if setpoint.has_several_parts:
        search_radius += steering.tube(setpoint, belief.period).length
    walls = walls_around(steering.stop_tube, belief, policy, search_radius)
    must_rewrite = must_rewrite or _pushed_by_a_part(steering, walls)
    vector, zone = Barrier(steering, walls, tuning).choose(rules.correcting, policy)
    if zone or must_rewrite:
        setpoint = on_free_line(
            steering.setpoint(vector, bool(must_rewrite)), belief.present, world
        )
    return check(steering, Answer(setpoint, zone or must_rewrite or cause), walls, rules)


def _pushed_by_a_part(steering: Steering, walls: list[Wall]) -> str:
    """Return a zone whose margin the nominal's tube enters while one of its parts leads there.

    The parts are the setpoint's position, velocity and acceleration. Parts that oppose each other
    add up differently on each vehicle. So within a margin, where a tube can only be compared with
    the stop's, they are replaced by their sum.
    """
    nominal, belief = steering.nominal, steering.belief
    if not nominal.has_several_parts:
        return ""
    tube = steering.tube(nominal, belief.period)
    way = [goal - at for goal, at in zip(nominal.position, belief.present, strict=True)]
    for wall in walls:
        for part in (way, nominal.velocity, nominal.acceleration):
            push = dot(wall.normal, [value if not isnan(value) else 0.0 for value in part])
            if push > POSITION_ERROR and not wall.reach_of(tube) <= wall.room:
                return wall.zone
    return ""


def check(steering: Steering, answer: Answer, walls: list[Wall], rules: Rules) -> Answer:
    """Run the final safety check: return the answer if its tube passes, and otherwise the stop.

    A tube may enter a margin only as far as the stop's does. It may cross the fence only where
    there is nothing to prove, because the vehicle is not known to be able to stop, or was put down
    within the margin.

    Args:
        walls: From `walls_around` the stop's tube, so that each `Wall.reach` is the stop's.
    """
    if not (entered := margins_entered(steering, answer.setpoint, walls)):
        return answer
    refusing = [
        wall
        for wall, reach in entered
        if is_worse_than_stop(steering, answer.setpoint, wall, reach)
        or (reach > wall.fence_room and rules.must_prove(wall))
    ]
    if refusing:
        answer = Answer(_stop(steering, answer.setpoint, refusing, walls, rules), refusing[0].zone)
    crossed = [wall for wall, reach in entered if min(reach, wall.reach) > wall.fence_room]
    if not crossed:
        return answer
    return answer._replace(
        crossed=crossed[0].zone, is_too_late=_is_too_late(steering, crossed, rules)
    )


def _is_too_late(steering: Steering, crossed: list[Wall], rules: Rules) -> bool:
    """Say whether the central model's stop leaves the fence, and those of nearly all the others."""
    tube, position = steering.stop_tube, steering.belief.position
    if all(tube.stopping_within(wall.clearance, wall.normal) > _FEW_MODELS for wall in crossed):
        return False
    end = Setpoint.from_parts(tube.central_end(position))
    return bool(zone_in_the_way(end, position, rules.world))


def _stop(
    steering: Steering, refused: Setpoint, refusing: list[Wall], walls: list[Wall], rules: Rules
) -> Setpoint:
    """Return the stop, in the mask that was last checked.

    It backs away from a wall that is too near, unless that takes the tube over another. Axes that
    no wall objects to fly on.
    """
    belief, world = steering.belief, rules.world
    if belief.last and belief.last.mask != refused.mask:
        steering, refusing = steering_for(belief, belief.last, rules), []
        walls = walls_around(steering.stop_tube, belief, rules.policy, steering.search_radius())
    stop = steering.setpoint(Barrier(steering, walls, rules.tuning).stop(), rewrite=True)
    stop = on_free_line(stop, belief.present, world)
    if any(
        is_worse_than_stop(steering, stop, wall, reach)
        for wall, reach in margins_entered(steering, stop, walls)
    ):
        stop = steering.stop_setpoint()
    if not refusing or any(wall.normal[2] and any(wall.normal[:2]) for wall in walls):
        return stop
    horizontal, vertical = (
        any(any(w.normal[:2]) for w in refusing),
        any(w.normal[2] for w in refusing),
    )
    pairs = enumerate(zip(stop, refused, strict=True))
    mixed = [new if (vertical if i % 3 == 2 else horizontal) else old for i, (new, old) in pairs]
    return on_free_line(Setpoint._make(mixed), belief.present, world)


def steering_for(belief: Belief, setpoint: Setpoint, rules: Rules) -> Steering:
    """Return one step's steering, in the mask of a setpoint."""
    return Steering(belief, setpoint, rules.limits, rules.policy.restraint)
