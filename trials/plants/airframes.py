"""Families of random vehicles around the two that were fitted to real firmware."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random

from safe_barrier_ros.simulation.flight_controllers import Loop, Shaping
from safe_barrier_ros.simulation.multirotor import Airframe, Axes


def shaped(random: Random) -> Airframe:
    """Draw an autopilot like ArduCopter, with other limits and on another frame."""
    uniform = random.uniform
    horizontal, vertical = uniform(1.5, 6.0), uniform(1.0, 3.0)
    shapings = (
        Shaping(horizontal, horizontal * uniform(2.0, 4.0), random.choice((horizontal, math.inf))),
        Shaping(vertical, uniform(3.0, 5.0) * vertical),
    )
    loop = Loop(uniform(2.0, 3.0), 1.0, 0.4, horizontal + uniform(2.5, 4.0))
    return Airframe(
        Axes(loop, uniform(0.1, 0.22), uniform(0.1, 0.6), uniform(10, 25), shapings[0]),
        Axes(Loop(4.0, 1.0, 0.0, 6.0), 0.1, uniform(0.1, 0.5), uniform(2.5, 6), shapings[1]),
        delay=uniform(0.0, 0.15),
    )


def brisk(random: Random) -> Airframe:
    """Draw an autopilot like PX4, on a light frame."""
    uniform, integrates = random.uniform, random.random() < 0.7
    horizontal = Loop(uniform(1.5, 4.0), integrates * uniform(0.2, 0.8), 0.2, uniform(5.0, 10.0))
    vertical = Loop(uniform(2.0, 4.5), integrates * uniform(0.5, 2.0), 0.0, uniform(3.0, 6.0))
    return Airframe(
        Axes(horizontal, uniform(0.06, 0.2), uniform(0.1, 1.0), uniform(12, 25)),
        Axes(vertical, uniform(0.05, 0.1), uniform(0.1, 0.5), uniform(3, 6)),
        delay=uniform(0.0, 0.15),
    )


def heavy(random: Random) -> Airframe:
    """Draw a loaded vehicle with soft loops and weak brakes."""
    uniform, integrates = random.uniform, random.random() < 0.5
    horizontal = Loop(uniform(0.7, 1.5), integrates * uniform(0.05, 0.2), 0.0, uniform(1.5, 4.0))
    vertical = Loop(uniform(1.0, 2.5), integrates * uniform(0.1, 0.5), 0.0, uniform(1.0, 3.0))
    return Airframe(
        Axes(horizontal, uniform(0.2, 0.35), uniform(0.05, 0.2), uniform(10, 25)),
        Axes(vertical, uniform(0.1, 0.2), uniform(0.05, 0.15), uniform(2, 5)),
        delay=uniform(0.0, 0.15),
    )


def with_brakes(airframe: Airframe, most: float) -> Airframe:
    """Return the airframe with another limit on its horizontal acceleration."""
    horizontal = airframe.horizontal
    if horizontal.shaping:
        jerk = most * horizontal.shaping.jerk / horizontal.shaping.acceleration
        horizontal = replace(horizontal, shaping=Shaping(most, jerk, most))
    else:
        horizontal = replace(horizontal, loop=replace(horizontal.loop, max_acceleration=most))
    return replace(airframe, horizontal=horizontal)


FAMILIES = {"shaped": shaped, "brisk": brisk, "heavy": heavy}
