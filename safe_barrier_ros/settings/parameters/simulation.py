"""The simulators' parameters."""

from __future__ import annotations

from safe_barrier_ros.settings.definition import (
    NEVER,
    Group,
    Subgroup,
    count,
    flag,
    number,
)


# fmt: off
class Failure(Group):
    """A rotor that weakens."""

    time = number(NEVER, "s", NEVER, 1e6, "When a rotor weakens. Negative: never.")
    rotor = count(1, 1, 2, "Which rotor.")
    loss = number(0.3, "", 0, 1, "Share of its power that it loses.")


class Sim(Group):
    """The planar simulator."""

    mass = number(1.25, "kg", 0.01, 1e3, "Mass.")
    inertia = number(0.03, "kg m²", 0.0001, 1e3, "Moment of inertia.")
    rate = number(200.0, "Hz", 20, 5000, "Rate of steps and of state messages.")
    delay = number(0.0, "s", 0, 2, "Input delay, on top of the one step that a reply takes.")
    position_noise = number(0.0, "m, rad", 0, 10, "Bound of the uniform noise on positions.")
    velocity_noise = number(0.0, "m/s, rad/s", 0, 10, "The same on velocities.")
    acceleration_noise = number(0.0, "m/s², rad/s²", 0, 100, "The same on accelerations.")
    seed = count(0, 0, 2**31, "Seed of the noise.")
    failure = Subgroup(Failure)
    duration = number(NEVER, "s", NEVER, 1e9, "Stop moving after this. Negative: never.")
    publish_clock = flag(False, "Publish `/clock`, and wait for a command at every step.")
    wait_for = count(1, 0, 100, "Subscribers to `state` that must be there before it moves.")


class Nominal(Group):
    """The planar tracker."""

    mass = number(1.25, "kg", 0.01, 1e3, "Mass that the tracker assumes.")
    inertia = number(0.03, "kg m²", 0.0001, 1e3, "Inertia that the tracker assumes.")
# fmt: on
