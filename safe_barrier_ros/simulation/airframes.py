"""The vehicles to test against: two fitted to real firmware, and families around them."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random

from safe_barrier_ros.simulation.flight_controllers import Loop, Shaping
from safe_barrier_ros.simulation.multirotor import Airframe, Axes

ARDUCOPTER = Airframe(
    level=Axes(Loop(2.58, 1.41, 0.48, 6.48), lag=0.215, drag=0.617, shaping=Shaping(2.5, 5.0)),
    vertical=Axes(Loop(3.0, 0.0, 0.0, 7.0), lag=0.128, drag=0.0, shaping=Shaping(1.0, 5.0)),
    delay=0.02,
    cruise=(10.0, 2.5, 1.5),
    timeout=3.0,
)
"""ArduCopter 4.7 on its simulated quadrotor. Its tilt limit and drag give it a top speed."""

PX4 = Airframe(
    level=Axes(Loop(2.04, 0.35, 0.49, 10.6), lag=0.25, drag=1.1, top_speed=12.0),
    vertical=Axes(Loop(3.65, 1.34, 0.0, 10.95), lag=0.064, drag=0.86, top_speed=3.0),
    delay=0.02,
    top_descent=1.5,
)
"""PX4 1.16 on its SIH quadrotor."""


def shaped(random: Random) -> Airframe:
    """Draw an autopilot like ArduCopter, with other limits and on another frame."""
    uniform = random.uniform
    level, vertical = uniform(1.5, 6.0), uniform(1.0, 3.0)
    shapings = (
        Shaping(level, level * uniform(2.0, 4.0), random.choice((level, math.inf))),
        Shaping(vertical, uniform(3.0, 5.0) * vertical),
    )
    loop = Loop(uniform(2.0, 3.0), 1.0, 0.4, level + uniform(2.5, 4.0))
    return Airframe(
        Axes(loop, uniform(0.1, 0.22), uniform(0.1, 0.6), uniform(10, 25), shapings[0]),
        Axes(Loop(4.0, 1.0, 0.0, 6.0), 0.1, uniform(0.1, 0.5), uniform(2.5, 6), shapings[1]),
        delay=uniform(0.0, 0.15),
    )


def brisk(random: Random) -> Airframe:
    """Draw an autopilot like PX4, on a light frame."""
    uniform, integrates = random.uniform, random.random() < 0.7
    level = Loop(uniform(1.5, 4.0), integrates * uniform(0.2, 0.8), 0.2, uniform(5.0, 10.0))
    vertical = Loop(uniform(2.0, 4.5), integrates * uniform(0.5, 2.0), 0.0, uniform(3.0, 6.0))
    return Airframe(
        Axes(level, uniform(0.06, 0.2), uniform(0.1, 1.0), uniform(12, 25)),
        Axes(vertical, uniform(0.05, 0.1), uniform(0.1, 0.5), uniform(3, 6)),
        delay=uniform(0.0, 0.15),
    )


def heavy(random: Random) -> Airframe:
    """Draw a loaded vehicle with soft loops and weak brakes."""
    uniform, integrates = random.uniform, random.random() < 0.5
    level = Loop(uniform(0.7, 1.5), integrates * uniform(0.05, 0.2), 0.0, uniform(1.5, 4.0))
    vertical = Loop(uniform(1.0, 2.5), integrates * uniform(0.1, 0.5), 0.0, uniform(1.0, 3.0))
    return Airframe(
        Axes(level, uniform(0.2, 0.35), uniform(0.05, 0.2), uniform(10, 25)),
        Axes(vertical, uniform(0.1, 0.2), uniform(0.05, 0.15), uniform(2, 5)),
        delay=uniform(0.0, 0.15),
    )


def with_brakes(airframe: Airframe, most: float) -> Airframe:
    """Return the airframe with another limit on its level acceleration."""
    level = airframe.level
    if level.shaping:
        jerk = most * level.shaping.jerk / level.shaping.acceleration
        level = replace(level, shaping=Shaping(most, jerk, most))
    else:
        level = replace(level, loop=replace(level.loop, most=most))
    return replace(airframe, level=level)


AUTOPILOTS = {"arducopter": ARDUCOPTER, "px4": PX4}
FAMILIES = {"shaped": shaped, "brisk": brisk, "heavy": heavy}
