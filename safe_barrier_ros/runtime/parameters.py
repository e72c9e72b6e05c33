"""Every parameter, defined once. Validation, the nodes and the reference page all read this."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from safe_barrier_ros.control.barrier import BARRIERS
from safe_barrier_ros.learning.estimator import METHODS

NEVER = -1.0


@dataclass(frozen=True)
class Parameter:
    """One parameter.

    Attributes:
        kind: ``bool``, ``int``, ``float``, ``str``, ``floats`` or ``strs``.
        default: None if it has none.
        bounds: The least and the greatest value, of each element in a list.
    """

    kind: str
    default: Any
    description: str
    unit: str = ""
    bounds: tuple[float, float] = (-1e9, 1e9)
    choices: tuple[str, ...] = ()


def _number(default: float | None, unit: str, low: float, high: float, text: str) -> Parameter:
    return Parameter("float", default, text, unit, (low, high))


def _numbers(unit: str, text: str, low: float = -1e9, default: Any = None) -> Parameter:
    return Parameter("floats", default, text, unit, (low, 1e9))


def _range(
    default: tuple[float, float], unit: str, low: float, high: float, text: str
) -> Parameter:
    return Parameter("floats", default, text, unit, (low, high))


def _model_ranges(axes: str, weakest: float) -> dict[str, Parameter]:
    which = f"For setpoints, on the {axes} axes" if axes == "level" else "The same vertically"
    return {
        f"model.{axes}.delay": _range(
            (0.04, 0.6),
            "s",
            0,
            5,
            f"{which}: least and most time until a command shows in the state.",
        ),
        f"model.{axes}.acceleration": _range(
            (weakest, 12.0), "m/s²", 0.001, 1e3, "The range of the limit on acceleration."
        ),
        f"model.{axes}.jerk": _range(
            (2.5, 80.0), "m/s³", 0.001, 1e4, "The range of the limit on jerk."
        ),
        f"model.{axes}.drag": _range((0.0, 1.2), "1/s", 0, 100, "The range of the drag."),
    }


def _choice(choices: tuple[str, ...], text: str) -> Parameter:
    return Parameter("str", choices[0], text, choices=choices)


def _flag(default: bool, text: str) -> Parameter:
    return Parameter("bool", default, text)


# fmt: off
PARAMETERS: dict[str, Parameter] = {
    "cmd.kind": _choice(
        ("velocity", "acceleration", "rotors", "direct"),
        "What a command means: a setpoint for an autopilot, the two thrusts of a planar vehicle, "
        "or the input of any other second-order plant."),
    "cmd.type": _choice(
        ("TwistStamped", "Twist", "Vector3Stamped", "AccelStamped", "Float64MultiArray"),
        "Message type of `cmd`, `cmd_safe` and `input`."),
    "cmd.frame": _choice(
        ("world", "body", "body_tilted"),
        "Frame of a setpoint. `body` turns with the heading and stays level; `body_tilted` follows "
        "roll and pitch too."),
    "cmd.timeout": _number(0.4, "s", 0.001, 60, "Age at which commands count as stopped."),

    "state.type": _choice(
        ("Odometry", "PoseStamped", "JointState"),
        "Message type of `state`. `PoseStamped` also needs a `TwistStamped` on `state_twist`."),
    "state.twist_frame": _choice(("body", "world"), "Frame of the state's linear velocity."),
    "state.names": Parameter(
        "strs", ("x", "y", "z"),
        "The n coordinates, which are the joint names of a `JointState`. The fence acts on the "
        "first three."),
    "state.timeout": _number(0.5, "s", 0.001, 60, "Age at which the state counts as stale."),
    "state.derivative": _choice(
        ("differenced", "Imu", "AccelStamped", "JointState"),
        "Where accelerations come from: differenced velocity, or this type on `state_derivative`. "
        "`Imu` is in the body frame and includes gravity."),
    "state.derivative_frame": _choice(("world", "body"), "Frame of an `AccelStamped` derivative."),
    "state.frame_id": Parameter("str", "map", "Name of the world frame in the markers."),

    "limits.lower": _numbers("", "Least value of each of the m inputs, in `cmd.frame`."),
    "limits.upper": _numbers("", "Greatest value of each input."),
    "limits.speed": _number(1e6, "m/s", 0.01, 1e6, "Top speed. Not applied to `rotors`."),

    "fence.margin": _number(0.2, "m", 0, 1e6, "Distance that the filter keeps from every zone."),
    "fence.zones": Parameter("strs", None, "Names of the zones in force."),

    "model.f_min": _numbers("", "Lower bound of f: 1 or n values."),
    "model.f_max": _numbers("", "Upper bound of f."),
    "model.g_min": _numbers("", "Lower bound of g: 1 value, one for each row, or n × m by rows."),
    "model.g_max": _numbers("", "Upper bound of g."),
    "model.f_lipschitz": _numbers("", "Lipschitz bounds of f.", 0),
    "model.g_lipschitz": _numbers("", "Lipschitz bounds of g.", 0),
    "model.f_depends": Parameter(
        "strs", ("all",),
        "For each row of f, the variables that it depends on, such as `x v_x`, or `all`."),
    "model.g_depends": Parameter("strs", ("all",), "The same for each row or entry of g."),
    "model.noise": _numbers("", "Bound on the error of an acceleration: 1 or n values.", 0),
    "model.state_noise": _numbers(
        "", "Bound on the error of the state: 1 or 2n values.", 0, default=(0.0,)),
    "model.delay": _number(0.1, "s", 0, 2, "Time from a command to its effect, until estimated."),
    "model.feedback_lag": _number(
        0.0, "s", 0, 2, "For `velocity`: the part of the delay that is inside the velocity loop."),
    "model.delay_tolerance": _number(0.0, "s", 0, 2, "How far the true delay may be from that."),
    **_model_ranges("level", weakest=1.0),
    **_model_ranges("vertical", weakest=0.7),
    "model.drift": _number(
        15.0, "m/s²", 0.001, 1e3,
        "For setpoints: the largest drift, from wind and the autopilot's own integrator."),
    "model.gust": _number(
        0.2, "m/s²", 0, 1e3, "How far the drift may stray from its recent mean, noise included."),
    "model.mismatch": _number(
        0.15, "", 0, 0.9, "Share of an acceleration by which a vehicle may differ from its model."),

    "estimator.period": _number(0.1, "s", 0.005, 10, "Time between sample instants."),
    "estimator.window": _number(
        0.2, "s", 0, 5, "Span that a sample averages over. 0 takes a single measurement."),
    "estimator.method": _choice(METHODS, "Joint tightening, or the paper's Algorithm 1."),
    "estimator.point": _choice(("fit", "theta"), "ĝ is a local fit, or the paper's θ-blend."),
    "estimator.theta": _number(0.5, "", 0, 1, "Weight of the lower bound in the θ-blend."),
    "estimator.capacity": Parameter("int", 64, "The most samples kept.", bounds=(4, 512)),
    "estimator.persistence": Parameter(
        "int", 3, "Contradictions in a row that mean a change of the dynamics.", bounds=(2, 100)),
    "estimator.max_delay": _number(
        0.0, "s", 0, 2, "Longest delay to search for. 0 keeps `model.delay`."),
    "estimator.max_acceleration": _number(
        1e6, "m/s²", 0.01, 1e6, "Samples beyond this are skipped, as the autopilot saturates."),

    "filter.law": _choice(
        ("braking", "paper", "paper_square", "paper_chain"),
        "The default law, or the paper's: its main law, the data-free one, or the chain."),
    "filter.shadow": _flag(False, "Report what the filter would do, and change nothing."),
    "filter.locked": _flag(False, "Refuse every change to the fence and to shadow mode."),
    "filter.open_loop": _flag(
        False, "For replay: the vehicle receives `input`, and not what the filter publishes."),
    "filter.braking": _number(
        3.0, "m/s²", 0.01, 1e3,
        "Deceleration relied on. For setpoints: only if given, and until contradicted."),
    "filter.lag": _number(
        1.0, "s", 0.001, 60, "Reaction time allowed for. For setpoints: the delay, likewise."),
    "filter.horizon": _number(
        0.8, "s", 1e-6, 60, "Length of the barrier's implicit step. Not for setpoints."),
    "filter.adapt": _flag(True, "For setpoints, fly on the learned set of models."),
    "filter.barrier": _choice(tuple(BARRIERS), "β(h) is 1/h or ln(1 + 1/h)."),
    "filter.gain": _number(2e-5, "", 1e-12, 1e6, "Gain of the reciprocal barrier (κ)."),
    "filter.band": _number(
        0.03, "m/s, m", 1e-6, 1e3, "Spare speed, or for setpoints distance, at which it acts (μ)."),
    "filter.return_speed": _number(0.5, "m/s", 0.01, 100, "Speed of return from outside."),
    "filter.start_tolerance": _number(
        0.15, "m", 0, 100, "Drift allowed to a vehicle that starts inside the margin."),
    "filter.disturbance_time": _number(
        0.5, "s", 0.001, 1e6, "Time constant with which the drift is tracked. Not for setpoints."),
    "filter.warning_time": _number(1.0, "s", 0, 60, "Warn this long before the filter acts."),
    "filter.estimate_timeout": _number(1.0, "s", 0.01, 1e6, "Age at which an estimate is dropped."),
    "filter.tilt.limit": _number(0.5, "rad", 0.01, 1.4, "For `rotors`: the largest tilt."),
    "filter.tilt.lag": _number(0.05, "s", 0.001, 10, "Reaction time of the tilt's barrier."),
    "filter.tilt.horizon": _number(0.045, "s", 1e-6, 10, "Implicit step of the tilt's barrier."),

    "fallback.silent_after": _number(
        NEVER, "s", NEVER, 1e6, "Stop publishing after holding this long. Negative: never."),
    "fallback.blind_for": _number(
        NEVER, "s", NEVER, 1e6, "Stop publishing after this long with no state. Negative: never."),

    "paper.position_gain": _number(1.0, "", 1e-9, 1e9, "κ_x."),
    "paper.position_band": _number(0.1, "", 1e-9, 1e9, "μ_x."),
    "paper.velocity_gain": _number(100.0, "", 1e-9, 1e9, "κ_v."),
    "paper.velocity_band": _number(100.0, "", 1e-9, 1e9, "μ_v."),
    "paper.error_radius": _number(10.0, "m/s", 1e-6, 1e4, "h_v is this squared, less ‖e_2‖²."),
    "paper.switch_below": _number(
        0.05, "", 1e-9, 1e9, "Algorithm 2's lower ε, and the monitor's ε under every law."),
    "paper.return_above": _number(5.0, "", 1e-9, 1e9, "Algorithm 2's upper ε."),
    "paper.nest": _flag(True, "Run Algorithms 2 and 3 when control authority is lost."),

    "sim.mass": _number(1.25, "kg", 0.01, 1e3, "Mass."),
    "sim.inertia": _number(0.03, "kg m²", 1e-4, 1e3, "Moment of inertia."),
    "sim.rate": _number(200.0, "Hz", 20, 5000, "Rate of steps and of state messages."),
    "sim.delay": _number(0.0, "s", 0, 2, "Input delay, on top of the one step that a reply takes."),
    "sim.position_noise": _number(0.0, "m, rad", 0, 10, "Bound of the uniform noise on positions."),
    "sim.velocity_noise": _number(0.0, "m/s, rad/s", 0, 10, "The same on velocities."),
    "sim.acceleration_noise": _number(0.0, "m/s², rad/s²", 0, 100, "The same on accelerations."),
    "sim.seed": Parameter("int", 0, "Seed of the noise.", bounds=(0, 2**31)),
    "sim.failure.time": _number(NEVER, "s", NEVER, 1e6, "When a rotor weakens. Negative: never."),
    "sim.failure.rotor": Parameter("int", 1, "Which rotor.", bounds=(1, 2)),
    "sim.failure.loss": _number(0.3, "", 0, 1, "Share of its power that it loses."),
    "sim.duration": _number(NEVER, "s", NEVER, 1e9, "Stop moving after this. Negative: never."),
    "sim.publish_clock": _flag(False, "Publish `/clock`, and wait for a command at every step."),
    "sim.wait_for": Parameter(
        "int", 1, "Subscribers to `state` that must be there before it moves.", bounds=(0, 100)),

    "nominal.mass": _number(1.25, "kg", 0.01, 1e3, "Mass that the tracker assumes."),
    "nominal.inertia": _number(0.03, "kg m²", 1e-4, 1e3, "Inertia that the tracker assumes."),
}

ZONE_PARAMETERS: dict[str, Parameter] = {
    "shape": Parameter(
        "str", None, "The zone's shape.",
        choices=("box", "sphere", "ellipsoid", "cylinder", "half_space", "polygon")),
    "keep": Parameter("str", None, "Stay inside the zone, or out of it.", choices=("in", "out")),
    "min": _numbers("m", "Box: the low corner."),
    "max": _numbers("m", "Box: the high corner."),
    "center": _numbers("m", "Sphere, ellipsoid, cylinder: the centre."),
    "radius": _number(None, "m", 1e-6, 1e7, "Sphere, cylinder: the radius."),
    "radii": _numbers("m", "Ellipsoid: the half-axes."),
    "point": _numbers("m", "Half-space: a point on its plane."),
    "normal": _numbers("", "Half-space: a direction into the zone."),
    "vertices": _numbers("m", "Polygon: x0, y0, x1, y1 and so on."),
    "z_min": _number(None, "m", -math.inf, 1e7, "Cylinder, polygon: the bottom, if it has one."),
    "z_max": _number(None, "m", -1e7, math.inf, "Cylinder, polygon: the top, if it has one."),
}
# fmt: on


def zone_key(name: str) -> tuple[str, str] | None:
    """Split ``fence.<zone>.<key>``, or return None for any other name."""
    parts = name.split(".")
    return (parts[1], parts[2]) if len(parts) == 3 and parts[0] == "fence" else None


def definition(name: str) -> Parameter | None:
    """Return a parameter's definition, or None if there is no such parameter."""
    split = zone_key(name)
    return ZONE_PARAMETERS.get(split[1]) if split else PARAMETERS.get(name)
