"""The parameters that say what the messages are."""

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.definition import Group, choice, flag, number, text, texts

MASKED_TYPES = ("PositionTarget", "TrajectorySetpoint", "MultiDOFJointTrajectory", "FullState")
"""The types of command that have a mask for the parts of a setpoint that they set."""

POSE_TYPES = ("PoseStamped", "NamedPoseArray", "GeoPoseStamped")
"""The types of state that have no velocity."""

_RATES = ("velocity", "acceleration", "direct", "rotors")
_KINDS_OF_TYPE = {
    **dict.fromkeys(("TwistStamped", "Twist", "AccelStamped"), _RATES),
    "Vector3Stamped": (*_RATES, "position"),
    **dict.fromkeys(("PoseStamped", "Position"), ("position",)),
    "VelocityWorld": ("velocity",),
    **dict.fromkeys(MASKED_TYPES, KINDS),
}
_IN_THE_WORLD = ("PoseStamped", "TrajectorySetpoint", "FullState", "Position", "VelocityWorld")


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
         "PoseStamped", *MASKED_TYPES, "Position", "VelocityWorld"),
        "Message type of `cmd`, `cmd_safe` and `input`. The last three are Crazyswarm2's.")
    detect = choice(
        ("nothing", "type", "preset"),
        "What to detect from the publisher of `cmd`: its type, or also the preset for that type. "
        "The launch files set it, unless you name the type.")
    frame = choice(
        ("world", "body", "body_tilted"),
        "Frame of a setpoint. `body` turns with the heading and stays level; `body_tilted` "
        "follows roll and pitch too. A `PositionTarget` names its own.")
    timeout = number(0.4, "s", 0.001, 60, "Age at which commands count as stopped.")

    def check(self) -> None:
        """Raise `SettingsError` if the message type does not fit the kind or the frame."""
        kind, name = self.kind, self.type
        if kind not in _KINDS_OF_TYPE.get(name, (kind,)):
            raise SettingsError(f"cmd.type {name} cannot carry cmd.kind {kind}: check the preset")
        if self.frame != "world" and name in _IN_THE_WORLD:
            raise SettingsError(f"cmd.type {name} needs cmd.frame world")


class State(Group):
    """What the state is."""

    type = choice(
        ("Odometry", *POSE_TYPES, "JointState", "VehicleLocalPosition", "VehicleOdometry"),
        "Message type of `state`. The velocity of a pose is estimated, unless a `TwistStamped` "
        "arrives on `state_twist`.")
    body = text(None, "The vehicle's name in a `NamedPoseArray`.")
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
    frame_id = text("map", "Frame of the markers. Unless you set it, the state's own is used.")
    autopilot = choice(
        ("none", "mavros", "px4", "ardupilot", "crazyswarm2"),
        "Whose messages say if the vehicle is armed, landed and in the mode that obeys, and where "
        "its origin is. `TrajectorySetpoint` commands imply `px4`. `ardupilot` is over DDS.")
    autopilot_namespace = text(
        None,
        "The namespace of MAVROS, or of the Crazyflie. With it the nodes use that driver's "
        "services. The launch files set it.")
    autopilot_timeout = number(
        3.0, "s", 0.001, 1e6, "Age at which what the autopilot said counts as unknown.")


class Lifecycle(Group):
    """The filter and the estimator as managed nodes."""

    autostart = flag(True, "Configure and activate the node when it starts.")
# fmt: on
