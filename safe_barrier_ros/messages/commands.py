"""Put the filter's answer into a message of the command's own type."""

from __future__ import annotations

from array import array
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages import crazyflie, mavros, px4, trajectory
from safe_barrier_ros.messages.intake import command_field
from safe_barrier_ros.messages.outgoing import Fields, trajectory_point
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.parameters.topics import Cmd


def write_command(message: Any, values: Vector, cmd: Cmd, frame: str | None = None) -> None:
    """Replace what `read_command` reads, with its mask, and nothing else.

    Args:
        frame: That of the values, if it is not ``cmd.frame``.
    """
    if hasattr(message, "data"):
        message.data = array("d", values)
    elif hasattr(message, "type_mask"):
        mavros.write_target(message, Setpoint.of(cmd.kind, values), frame or cmd.frame)
    elif hasattr(message, "yawspeed"):
        px4.write_setpoint(message, Setpoint.of(cmd.kind, values))
    elif hasattr(message, "points"):
        trajectory.write_trajectory(message, Setpoint.of(cmd.kind, values))
    elif hasattr(message, "acc"):
        crazyflie.write_full_state(message, Setpoint.of(cmd.kind, values))
    else:
        vector = command_field(message)[0]
        vector.x, vector.y, vector.z = map(float, values)


def fallback_fields(cmd: Cmd) -> Fields:
    """Return what a new message needs, beside `write_command`, to command nothing else."""
    if cmd.type == "MultiDOFJointTrajectory":
        return {"points": [trajectory_point(Setpoint())]}
    if cmd.type == "TrajectorySetpoint":
        return px4.blank_setpoint()
    return mavros.blank_target() if cmd.type == "PositionTarget" else {}
