"""Put the filter's answer into a message of the command's own type."""

from __future__ import annotations

from array import array
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.messages.intake import command_field
from safe_barrier_ros.messages.outgoing import Fields
from safe_barrier_ros.settings.parameters.topics import Cmd


def write_command(message: Any, values: Vector, cmd: Cmd) -> None:
    """Replace what `read_command` reads, and nothing else."""
    if hasattr(message, "data"):
        message.data = array("d", values)
    elif hasattr(message, "yawspeed"):
        getattr(message, cmd.kind)[:] = px4.swapped(values)
    else:
        masked = hasattr(message, "type_mask")
        vector = getattr(message, mavros.FIELDS[cmd.kind]) if masked else command_field(message)[0]
        vector.x, vector.y, vector.z = map(float, values)


def fallback_fields(cmd: Cmd) -> Fields:
    """Return what a new message needs, beside `write_command`, to command nothing else."""
    if cmd.type == "TrajectorySetpoint":
        return px4.plain_setpoint()
    return mavros.plain_target(cmd.kind, cmd.frame) if cmd.type == "PositionTarget" else {}
