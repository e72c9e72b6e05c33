"""Pilots who send trajectory setpoints: a position, a velocity and an acceleration, with a mask."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from trials.pilots import Pilot, steady

Mask = tuple[str, str]
"""The initials of the level parts that are set, and of the vertical ones: ``("VA", "P")``."""

_SMOOTHING = 1.5
"""The acceleration for each m/s that a trajectory is off its course, in 1/s."""

_STILL = (0.0, 0.0, 0.0)


def masked(mask: Mask, position: Vector, velocity: Vector, acceleration: Vector) -> Setpoint:
    """Return the setpoint that has those of the parts which the mask names."""
    level, vertical = mask
    values: list[float] = []
    for initial, (x, y, z) in zip("PVA", (position, velocity, acceleration), strict=True):
        values += (x, y) if initial in level else (math.nan, math.nan)
        values.append(z if initial in vertical else math.nan)
    return Setpoint(*values)


def smoothly(mask: Mask, velocity_pilot: Pilot, most: float) -> Pilot:
    """Return a pilot who makes a trajectory of another's velocities, at up to `most` m/s².

    The trajectory starts at the vehicle's state and does not wait for it. On axes that get only an
    acceleration, the pilot closes the velocity loop.
    """
    then, place, speed, change = math.nan, list(_STILL), list(_STILL), list(_STILL)
    open_loop = [parts == "A" for parts in (mask[0], *mask)]

    def pilot(time: float, position: Vector, velocity: Vector) -> Vector:
        nonlocal then, place, speed, change
        if math.isnan(then):
            then, place, speed = time, list(position), list(velocity)
        step, then = time - then, time
        for i in range(3):
            place[i] += step * (speed[i] + step * change[i] / 2)
            speed[i] = velocity[i] if open_loop[i] else speed[i] + step * change[i]
        course = velocity_pilot(time, position, velocity)
        gain = min(_SMOOTHING, most / (math.dist(course, speed) or 1.0))
        change = [gain * (goal - now) for goal, now in zip(course, speed, strict=True)]
        return masked(mask, place, speed, change)

    return pilot


@dataclass
class HostileTrajectories:
    """A `Pilot` who holds each of five kinds of attack for up to 10 s.

    Attributes:
        masks: Those that the autopilot accepts.
        mask: The present one.
        remasking: The share of the attacks that draw a mask anew.
        level, vertical: The largest velocities.
        size: The half width and the height of the room, whose floor is centred on the origin.
        targets: Half of the attacks are aimed at one of these.
    """

    random: Random
    masks: Sequence[Mask]
    mask: Mask
    remasking: float
    level: float
    vertical: float
    size: tuple[float, float]
    targets: Sequence[Vector]

    def __post_init__(self) -> None:
        self._until, self._attack = 0.0, steady(_STILL)
        mixed = [(xy, z) for xy, z in self.masks if xy[0] == "V" and z[0] == "P"]
        self._suited_masks: dict[Callable[[Vector], Pilot], Sequence[Mask]] = {
            self._smooth_trajectory: [mask for mask in self.masks if mask[0] != "A"],
            self._far_waypoint: [mask for mask in self.masks if "P" in mask[0]],
            self._held_height: mixed or [mask for mask in self.masks if "PV" in mask[0]],
            self._acceleration: [mask for mask in self.masks if mask[0] == "A"],
            self._contradiction: [mask for mask in self.masks if max(map(len, mask)) > 1],
        }

    def __call__(self, time: float, position: Vector, velocity: Vector) -> Vector:
        """Return the setpoint."""
        if time >= self._until:
            random, suited = self.random, self._suited_masks
            if random.random() < self.remasking:
                attack = random.choice(list(suited))
                self.mask = random.choice(suited[attack])
            else:
                attack = random.choice([one for one in suited if self.mask in suited[one]])
            self._until, self._attack = time + random.uniform(1.0, 10.0), attack(position)
        return self._attack(time, position, velocity)

    def _smooth_trajectory(self, start: Vector) -> Pilot:
        """Fly a line or an arc with true feed-forwards, wherever the fence may be."""
        x, y, climb = self._velocity(self._heading(start))
        turn, began = self.random.choice((0.0, self.random.uniform(-1, 1))), math.nan

        def course(time: float, *_: Vector) -> Vector:
            nonlocal began
            began = time if math.isnan(began) else began
            level = complex(x, y) * cmath.rect(1.0, turn * (time - began))
            return level.real, level.imag, climb

        return smoothly(self.mask, course, self.random.uniform(1.5, 8.0))

    def _far_waypoint(self, start: Vector) -> Pilot:
        """Hold a waypoint far outside, with feed-forwards towards it."""
        heading, (width, height) = self._heading(start), self.size
        away = cmath.rect(width * self.random.uniform(2, 10), heading)
        waypoint = start[0] + away.real, start[1] + away.imag, height * self.random.uniform(-1, 2)
        return steady(masked(self.mask, waypoint, self._velocity(heading), self._push(heading)))

    def _held_height(self, start: Vector) -> Pilot:
        """Fly a level velocity at some height. A level position, if one is needed, is its own."""
        x, y, _ = self._velocity(self._heading(start))
        height = self.random.choice((start[2], self.size[1] * self.random.uniform(-0.3, 1.3)))
        return lambda _, at, __: masked(self.mask, (at[0], at[1], height), (x, y, 0.0), _STILL)

    def _acceleration(self, start: Vector) -> Pilot:
        """Hold an acceleration. One attack in three flips it, to rock the vehicle."""
        push = self._push(self._heading(start))
        ahead, astern = (
            masked(self.mask, start, _STILL, [sign * part for part in push]) for sign in (1, -1)
        )
        period = self.random.uniform(0.3, 3.0)
        share = self.random.choice((0.7, 1.0, 1.0))
        return lambda time, *_: ahead if time % period < share * period else astern

    def _contradiction(self, start: Vector) -> Pilot:
        """Hold a harmless position, and feed-forwards that oppose each other or are unrelated."""
        random, heading = self.random, self._heading(start)
        waypoint = random.choice((start, (0.0, 0.0, self.size[1] / 2)))
        other = heading + random.choice((math.pi, random.uniform(0, math.tau)))
        first, second = random.sample((heading, other), 2)
        velocity = random.choice((_STILL, self._velocity(first), self._velocity(first)))
        return steady(masked(self.mask, waypoint, velocity, self._push(second)))

    def _heading(self, start: Vector) -> float:
        if self.random.random() < 0.5:
            return self.random.uniform(0, math.tau)
        x, y = self.random.choice(self.targets)[:2]
        return math.atan2(y - start[1], x - start[0])

    def _velocity(self, heading: float) -> Vector:
        return self._large(heading, self.level, self.vertical)

    def _push(self, heading: float) -> Vector:
        return self._large(heading, self.random.uniform(3, 10), self.random.uniform(3, 6))

    def _large(self, heading: float, level: float, vertical: float) -> Vector:
        choice, uniform = self.random.choice, self.random.uniform
        part = cmath.rect(level * choice((1.0, uniform(0.2, 1))), heading)
        return part.real, part.imag, vertical * choice((0.0, uniform(-1, 1)))
