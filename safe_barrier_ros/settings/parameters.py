"""Every parameter, defined once. Validation, the nodes and the reference page all read this."""

from __future__ import annotations

import math
from typing import Any

from safe_barrier_ros.control.barrier import BARRIERS
from safe_barrier_ros.learning.estimator import METHODS
from safe_barrier_ros.settings.definition import (
    Group,
    Parameter,
    Subgroup,
    choice,
    count,
    flag,
    number,
    numbers,
    text,
    texts,
)

NEVER = -1.0


# fmt: off
class Cmd(Group):
    """What the commands are."""

    kind = choice(
        ("velocity", "acceleration", "rotors", "direct"),
        "What a command means: a setpoint for an autopilot, the two thrusts of a planar vehicle, "
        "or the input of any other second-order plant.")
    type = choice(
        ("TwistStamped", "Twist", "Vector3Stamped", "AccelStamped", "Float64MultiArray"),
        "Message type of `cmd`, `cmd_safe` and `input`.")
    frame = choice(
        ("world", "body", "body_tilted"),
        "Frame of a setpoint. `body` turns with the heading and stays level; `body_tilted` "
        "follows roll and pitch too.")
    timeout = number(0.4, "s", 0.001, 60, "Age at which commands count as stopped.")


class State(Group):
    """What the state is."""

    type = choice(
        ("Odometry", "PoseStamped", "JointState"),
        "Message type of `state`. `PoseStamped` also needs a `TwistStamped` on `state_twist`.")
    twist_frame = choice(("body", "world"), "Frame of the state's linear velocity.")
    names = texts(
        ("x", "y", "z"),
        "The n coordinates, which are the joint names of a `JointState`. The fence acts on the "
        "first three.")
    timeout = number(0.5, "s", 0.001, 60, "Age at which the state counts as stale.")
    derivative = choice(
        ("differenced", "Imu", "AccelStamped", "JointState"),
        "Where accelerations come from: differenced velocity, or this type on `state_derivative`. "
        "`Imu` is in the body frame and includes gravity.")
    derivative_frame = choice(("world", "body"), "Frame of an `AccelStamped` derivative.")
    frame_id = text("map", "Name of the world frame in the markers.")


class Limits(Group):
    """What the filter may send."""

    lower = numbers("", "Least value of each of the m inputs, in `cmd.frame`.")
    upper = numbers("", "Greatest value of each input.")
    speed = number(1e6, "m/s", 0.01, 1e6, "Top speed. Not applied to `rotors`.")


class FenceGroup(Group):
    """The safe set. Each zone's own parameters are those of `ZoneKeys`."""

    margin = number(0.2, "m", 0, 1e6, "Distance that the filter keeps from every zone.")
    zones = texts(None, "Names of the zones in force.")


class LevelModel(Group):
    """The stopping barrier's prior on the level axes."""

    delay = numbers(
        "s",
        "For setpoints, on the level axes: least and most time until a command shows in the "
        "state.", 0, 5, default=(0.04, 0.6))
    acceleration = numbers(
        "m/s²", "The range of the limit on acceleration.", 0.001, 1e3, default=(1.0, 12.0))
    jerk = numbers("m/s³", "The range of the limit on jerk.", 0.001, 1e4, default=(2.5, 80.0))
    drag = numbers("1/s", "The range of the drag.", 0, 100, default=(0.0, 1.2))


class VerticalModel(LevelModel):
    """The same vertically."""

    delay = numbers(
        "s",
        "The same vertically: least and most time until a command shows in the state.",
        0, 5, default=(0.04, 0.6))
    acceleration = numbers(
        "m/s²", "The range of the limit on acceleration.", 0.001, 1e3, default=(0.7, 12.0))


class Model(Group):
    """What is assumed of the vehicle."""

    f_min = numbers("", "Lower bound of f: 1 or n values.")
    f_max = numbers("", "Upper bound of f.")
    g_min = numbers("", "Lower bound of g: 1 value, one for each row, or n × m by rows.")
    g_max = numbers("", "Upper bound of g.")
    f_lipschitz = numbers("", "Lipschitz bounds of f.", 0)
    g_lipschitz = numbers("", "Lipschitz bounds of g.", 0)
    f_depends = texts(
        ("all",), "For each row of f, the variables that it depends on, such as `x v_x`, or `all`.")
    g_depends = texts(("all",), "The same for each row or entry of g.")
    noise = numbers("", "Bound on the error of an acceleration: 1 or n values.", 0)
    state_noise = numbers("", "Bound on the error of the state: 1 or 2n values.", 0, default=(0.0,))
    delay = number(0.1, "s", 0, 2, "Time from a command to its effect, until estimated.")
    feedback_lag = number(
        0.0, "s", 0, 2, "For `velocity`: the part of the delay that is inside the velocity loop.")
    delay_tolerance = number(0.0, "s", 0, 2, "How far the true delay may be from that.")
    level = Subgroup(LevelModel)
    vertical = Subgroup(VerticalModel)
    drift = number(
        15.0, "m/s²", 0.001, 1e3,
        "For setpoints: the largest drift, from wind and the autopilot's own integrator.")
    gust = number(
        0.2, "m/s²", 0, 1e3, "How far the drift may stray from its recent mean, noise included.")
    mismatch = number(
        0.15, "", 0, 0.9, "Share of an acceleration by which a vehicle may differ from its model.")


class Estimator(Group):
    """How the vehicle is learned."""

    period = number(0.1, "s", 0.005, 10, "Time between sample instants.")
    window = number(
        0.2, "s", 0, 5, "Span that a sample averages over. 0 takes a single measurement.")
    method = choice(METHODS, "Joint tightening, or the paper's Algorithm 1.")
    point = choice(("fit", "theta"), "ĝ is a local fit, or the paper's θ-blend.")
    theta = number(0.5, "", 0, 1, "Weight of the lower bound in the θ-blend.")
    capacity = count(64, 4, 512, "The most samples kept.")
    persistence = count(3, 2, 100, "Contradictions in a row that mean a change of the dynamics.")
    max_delay = number(0.0, "s", 0, 2, "Longest delay to search for. 0 keeps `model.delay`.")
    max_acceleration = number(
        1e6, "m/s²", 0.01, 1e6, "Samples beyond this are skipped, as the autopilot saturates.")


class Tilt(Group):
    """The barrier on the tilt."""

    limit = number(0.5, "rad", 0.01, 1.4, "For `rotors`: the largest tilt.")
    lag = number(0.05, "s", 0.001, 10, "Reaction time of the tilt's barrier.")
    horizon = number(0.045, "s", 1e-6, 10, "Implicit step of the tilt's barrier.")


class Filter(Group):
    """The law and its shape."""

    law = choice(
        ("braking", "paper", "paper_square", "paper_chain"),
        "The default law, or the paper's: its main law, the data-free one, or the chain.")
    shadow = flag(False, "Report what the filter would do, and change nothing.")
    locked = flag(False, "Refuse every change to the fence and to shadow mode.")
    open_loop = flag(
        False, "For replay: the vehicle receives `input`, and not what the filter publishes.")
    braking = number(
        3.0, "m/s²", 0.01, 1e3,
        "Deceleration relied on. For setpoints: only if given, and until contradicted.")
    lag = number(
        1.0, "s", 0.001, 60, "Reaction time allowed for. For setpoints: the delay, likewise.")
    horizon = number(
        0.8, "s", 1e-6, 60, "Length of the barrier's implicit step. Not for setpoints.")
    adapt = flag(True, "For setpoints, fly on the learned set of models.")
    barrier = choice(tuple(BARRIERS), "β(h) is 1/h or ln(1 + 1/h).")
    gain = number(2e-5, "", 1e-12, 1e6, "Gain of the reciprocal barrier (κ).")
    band = number(
        0.03, "m/s, m", 1e-6, 1e3, "Spare speed, or for setpoints distance, at which it acts (μ).")
    return_speed = number(0.5, "m/s", 0.01, 100, "Speed of return from outside.")
    start_tolerance = number(
        0.15, "m", 0, 100, "Drift allowed to a vehicle that starts inside the margin.")
    disturbance_time = number(
        0.5, "s", 0.001, 1e6, "Time constant with which the drift is tracked. Not for setpoints.")
    warning_time = number(1.0, "s", 0, 60, "Warn this long before the filter acts.")
    estimate_timeout = number(1.0, "s", 0.01, 1e6, "Age at which an estimate is dropped.")
    tilt = Subgroup(Tilt)


class Fallback(Group):
    """When the filter leaves the vehicle to its autopilot."""

    silent_after = number(
        NEVER, "s", NEVER, 1e6, "Stop publishing after holding this long. Negative: never.")
    blind_for = number(
        NEVER, "s", NEVER, 1e6, "Stop publishing after this long with no state. Negative: never.")


class Paper(Group):
    """The gains of the paper's laws."""

    position_gain = number(1.0, "", 1e-9, 1e9, "κ_x.")
    position_band = number(0.1, "", 1e-9, 1e9, "μ_x.")
    velocity_gain = number(100.0, "", 1e-9, 1e9, "κ_v.")
    velocity_band = number(100.0, "", 1e-9, 1e9, "μ_v.")
    error_radius = number(10.0, "m/s", 1e-6, 1e4, "h_v is this squared, less ‖e_2‖².")
    switch_below = number(
        0.05, "", 1e-9, 1e9, "Algorithm 2's lower ε, and the monitor's ε under every law.")
    return_above = number(5.0, "", 1e-9, 1e9, "Algorithm 2's upper ε.")
    nest = flag(True, "Run Algorithms 2 and 3 when control authority is lost.")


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


class ZoneKeys(Group):
    """The parameters under ``fence.<zone>``."""

    shape = text(
        None,
        "The zone's shape.", ("box", "sphere", "ellipsoid", "cylinder", "half_space", "polygon"))
    keep = text(None, "Stay inside the zone, or out of it.", ("in", "out"))
    min = numbers("m", "Box: the low corner.")
    max = numbers("m", "Box: the high corner.")
    center = numbers("m", "Sphere, ellipsoid, cylinder: the centre.")
    radius = number(None, "m", 1e-6, 1e7, "Sphere, cylinder: the radius.")
    radii = numbers("m", "Ellipsoid: the half-axes.")
    point = numbers("m", "Half-space: a point on its plane.")
    normal = numbers("", "Half-space: a direction into the zone.")
    vertices = numbers("m", "Polygon: x0, y0, x1, y1 and so on.")
    z_min = number(None, "m", -math.inf, 1e7, "Cylinder, polygon: the bottom, if it has one.")
    z_max = number(None, "m", -1e7, math.inf, "Cylinder, polygon: the top, if it has one.")
# fmt: on


class AllGroups(Group):
    """Every parameter but the zones' own."""

    cmd = Subgroup(Cmd)
    state = Subgroup(State)
    limits = Subgroup(Limits)
    fence = Subgroup(FenceGroup)
    model = Subgroup(Model)
    estimator = Subgroup(Estimator)
    filter = Subgroup(Filter)
    fallback = Subgroup(Fallback)
    paper = Subgroup(Paper)
    sim = Subgroup(Sim)
    nominal = Subgroup(Nominal)


PARAMETERS, ZONE_PARAMETERS = dict(AllGroups.definitions()), dict(ZoneKeys.definitions())


def zone_key(name: str) -> tuple[str, str] | None:
    """Split ``fence.<zone>.<key>``, or return None for any other name."""
    parts = name.split(".")
    return (parts[1], parts[2]) if len(parts) == 3 and parts[0] == "fence" else None


def definition(name: str) -> Parameter[Any] | None:
    """Return a parameter's definition, or None if there is no such parameter."""
    split = zone_key(name)
    return ZONE_PARAMETERS.get(split[1]) if split else PARAMETERS.get(name)
