"""The fields of the messages that are published, as nested dictionaries.

The nodes fill rclpy's messages with them, and a replay writes them to a bag.
"""

import math
from typing import Any, TypeAlias

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages import px4
from safe_barrier_ros.messages.estimate_format import encode_estimate
from safe_barrier_ros.runtime.status import Status
from safe_barrier_ros.setpoint import Setpoint

Fields: TypeAlias = dict[str, Any]

_PACKAGES = {
    "Odometry": "nav_msgs",
    "JointState": "sensor_msgs",
    "Imu": "sensor_msgs",
    **dict.fromkeys(("Float64MultiArray", "UInt8MultiArray"), "std_msgs"),
    "Detection3DArray": "vision_msgs",
    **dict.fromkeys(("DiagnosticStatus", "DiagnosticArray"), "diagnostic_msgs"),
    "Clock": "rosgraph_msgs",
    "MultiDOFJointTrajectory": "trajectory_msgs",
    "MarkerArray": "visualization_msgs",
    "NamedPoseArray": "motion_capture_tracking_interfaces",
    **dict.fromkeys(("GeoPointStamped", "GeoPoseStamped"), "geographic_msgs"),
    **dict.fromkeys(("PositionTarget", "State", "ExtendedState", "EstimatorStatus"), "mavros_msgs"),
    **dict.fromkeys(("FullState", "Position", "VelocityWorld"), "crazyflie_interfaces"),
    **dict.fromkeys(px4.TOPICS, "px4_msgs"),
}


def full_type(name: str) -> str:
    """Return ``package/msg/Name`` for one of the types that the package uses."""
    return f"{_PACKAGES.get(name, 'geometry_msgs')}/msg/{name}"


def header(time: float, frame: str = "") -> Fields:
    """Return a `Header`."""
    seconds, nanoseconds = divmod(max(round(time * 1e9), 0), 10**9)
    return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame}


def xyz(values: Vector) -> Fields:
    """Return a `Vector3`, a `Point` or, from four values, a `Quaternion`."""
    return dict(zip("xyzw", map(float, values), strict=False))


def trajectory_point(setpoint: Setpoint) -> Fields:
    """Return a `MultiDOFJointTrajectoryPoint` with all three parts, no heading and no turn."""
    return {
        "transforms": [{"translation": xyz(setpoint.position), "rotation": xyz([math.nan] * 4)}],
        "velocities": [{"linear": xyz(setpoint.velocity)}],
        "accelerations": [{"linear": xyz(setpoint.acceleration)}],
    }


def estimate_fields(estimate: Estimate, time: float) -> Fields:
    """Return the `estimate` message."""
    blocks, data = encode_estimate(estimate, time)
    dimensions = [{"label": label, "size": size, "stride": 1} for label, size in blocks]
    return {"layout": {"dim": dimensions}, "data": data}


def status_fields(status: Status, time: float, name: str) -> Fields:
    """Return the `safety_status` message."""
    values = {"stamp": f"{time:.3f}", **status.fields()}
    return {
        "level": status.level,
        "name": name,
        "message": status.headline(),
        "values": [{"key": key, "value": value} for key, value in values.items()],
    }
