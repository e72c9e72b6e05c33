"""The simulators' parameters."""

from safe_barrier_ros.settings.definition import (
    NEVER,
    Group,
    Subgroup,
    count,
    flag,
    number,
    numbers,
    text,
)


# fmt: off
class Failure(Group):
    """A rotor that weakens."""

    time = number(NEVER, "s", NEVER, 1e6, "Planar: when a rotor weakens. Negative: never.")
    rotor = count(1, 1, 2, "Which rotor.")
    loss = number(0.3, "", 0, 1, "Share of its power that it loses.")


class Sim(Group):
    """The simulated vehicle."""

    autopilot = text(
        None, "Fly a multirotor behind this autopilot, and not the planar quadrotor.",
        ("arducopter", "px4"))
    start = numbers("m", "Multirotor: where it starts. The demo and the launch file find a place.")
    wind = numbers("m/s", "Multirotor: the air's steady velocity.", -50, 50, (0.0, 0.0, 0.0))
    gusts = number(0.0, "m/s", 0, 50, "Multirotor: standard deviation of the gusts on each axis.")
    mass = number(1.25, "kg", 0.01, 1e3, "Planar: mass.")
    inertia = number(0.03, "kg m²", 0.0001, 1e3, "Planar: moment of inertia.")
    rate = number(
        200.0, "Hz", 20, 5000,
        "Rate of steps and of state messages. A multirotor's step is a multiple of 10 ms.")
    delay = number(0.0, "s", 0, 2, "Input delay, on top of the one step that a reply takes.")
    position_noise = number(0.0, "m, rad", 0, 10, "Bound of the uniform noise on positions.")
    velocity_noise = number(0.0, "m/s, rad/s", 0, 10, "The same on velocities.")
    acceleration_noise = number(0.0, "m/s², rad/s²", 0, 100, "Planar: that on accelerations.")
    seed = count(0, 0, 2**31, "Seed of the noise.")
    failure = Subgroup(Failure)
    duration = number(NEVER, "s", NEVER, 1e9, "Stop moving after this. Negative: never.")
    publish_clock = flag(False, "Publish `/clock`.")
    follow_clock = flag(False, "Step as `/clock` advances, so that several vehicles share it.")
    lockstep = flag(True, "Wait for the first command, and with `/clock` for one at every step.")
    wait_for = count(1, 0, 100, "Subscribers to `state` that must be there before it moves.")


class Nominal(Group):
    """The built-in pilots."""

    targets = numbers(
        "m",
        "Fly a multirotor at these points in turn: x0, y0, z0, x1 and so on. The demo and the "
        "launch file take them from the fence. Without them, the planar tracker flies.")
    mass = number(1.25, "kg", 0.01, 1e3, "Mass that the tracker assumes.")
    inertia = number(0.03, "kg m²", 0.0001, 1e3, "Inertia that the tracker assumes.")
# fmt: on
