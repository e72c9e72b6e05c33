"""The parameters that say what the messages are."""

from __future__ import annotations

from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.definition import (
    Group,
    SettingsError,
    choice,
    number,
    text,
    texts,
)

MASKED_TYPES = ("PositionTarget", "TrajectorySetpoint", "MultiDOFJointTrajectory")
"""The types that say themselves which parts of a setpoint they set."""

_RATES = ("velocity", "acceleration", "direct", "rotors")
_KINDS_OF_TYPE = {
    **dict.fromkeys(("TwistStamped", "Twist", "AccelStamped"), _RATES),
    "Vector3Stamped": (*_RATES, "position"),
    "PoseStamped": ("position",),
    **dict.fromkeys(MASKED_TYPES, KINDS),
}


# fmt: off
class Cmd(Group):
    """What the commands are."""

    kind = choice(
        ("velocity", "acceleration", "position", "trajectory", "rotors", "direct"),
        "What a command means: a setpoint for an autopilot, the two thrusts of a planar vehicle, "
        "or the input of any other second-order plant. A `trajectory` setpoint has a position, a "
        "velocity and an acceleration, of which any may be unset.")
    type = choice(
        ("TwistStamped", "Twist", "Vector3Stamped", "AccelStamped", "Float64MultiArray",
         "PoseStamped", *MASKED_TYPES),
        "Message type of `cmd`, `cmd_safe` and `input`.")
    frame = choice(
        ("world", "body", "body_tilted"),
        "Frame of a setpoint. `body` turns with the heading and stays level; `body_tilted` "
        "follows roll and pitch too. A `PositionTarget` names its own.")
    timeout = number(0.4, "s", 0.001, 60, "Age at which commands count as stopped.")

    def check(self) -> None:
        """Raise `SettingsError` if the vehicle would read this type otherwise than the filter."""
        kind, name = self.kind, self.type
        if kind not in _KINDS_OF_TYPE.get(name, (kind,)):
            raise SettingsError(f"cmd.type {name} cannot carry cmd.kind {kind}: check the preset")
        if self.frame != "world" and name in ("PoseStamped", "TrajectorySetpoint"):
            raise SettingsError(f"cmd.type {name} needs cmd.frame world")


class State(Group):
    """What the state is."""

    type = choice(
        ("Odometry", "PoseStamped", "JointState", "VehicleLocalPosition", "VehicleOdometry"),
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
    autopilot = choice(
        ("none", "mavros", "px4"),
        "Whose messages say if the vehicle is armed, landed and in the mode that obeys, and where "
        "its origin is. `TrajectorySetpoint` commands imply `px4`.")
    autopilot_timeout = number(
        3.0, "s", 0.001, 1e6, "Age at which what the autopilot said counts as unknown.")
# fmt: on
