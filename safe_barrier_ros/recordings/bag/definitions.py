"""Decode a bag's messages. An autopilot's types vary by release, so the bag's definitions count."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from safe_barrier_ros.recordings.bag.compression import ZSTD_MAGIC, decompress

_DEFAULT_LAYOUTS = {
    "VehicleLocalPosition": "",
    "VehicleLocalPositionSetpoint": "",
    "VehicleStatus": "",
    "VehicleLandDetected": "",
    "VehicleOdometry": (
        "uint64 timestamp, uint64 timestamp_sample, uint8 pose_frame, float32[3] position, "
        "float32[4] q, uint8 velocity_frame, float32[3] velocity, float32[3] angular_velocity, "
        "float32[3] position_variance, float32[3] orientation_variance, "
        "float32[3] velocity_variance, uint8 reset_counter, int8 quality"
    ),
    "TrajectorySetpoint": (
        "uint64 timestamp, float32[3] position, float32[3] velocity, float32[3] acceleration, "
        "float32[3] jerk, float32 yaw, float32 yawspeed"
    ),
    "PositionTarget": (
        "std_msgs/Header header, uint8 coordinate_frame, uint16 type_mask, "
        "geometry_msgs/Point position, geometry_msgs/Vector3 velocity, "
        "geometry_msgs/Vector3 acceleration_or_force, float32 yaw, float32 yaw_rate"
    ),
    "State": (
        "std_msgs/Header header, bool connected, bool armed, bool guided, bool manual_input, "
        "string mode, uint8 system_status"
    ),
    "ExtendedState": "std_msgs/Header header, uint8 vtol_state, uint8 landed_state",
    "GeoPointStamped": (
        "std_msgs/Header header, GeoPoint position, ===, MSG: geographic_msgs/GeoPoint, "
        "float64 latitude, float64 longitude, float64 altitude"
    ).replace("===", "=" * 80),
}
"""The types of PX4 and MAVROS that are read, with their layouts for Humble's sqlite3 bags, which
define nothing. These have held since PX4 1.14. An older message has another length, so it is not
misread. A type whose layout still changes has none."""

_IDL_SEPARATOR = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)


class Decoder:
    """Decodes the messages of one bag, given the text with which it defines each type."""

    def __init__(self, is_ros1: bool, definitions: Mapping[str, str]) -> None:
        self._is_ros1, self._definitions = is_ros1, definitions
        self._store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)

    def register(self, kind: str) -> str:
        """Prepare to decode a type. Return why that failed, if it is one of an autopilot's."""
        if (default := _DEFAULT_LAYOUTS.get(kind.rpartition("/")[2])) is None:
            return ""
        if not (text := self._definitions.get(kind) or default.replace(", ", "\n")):
            return (
                f"the bag does not define {kind}, whose layout depends on the release: convert "
                "it to MCAP with 'ros2 bag convert' where that px4_msgs is sourced"
            )
        try:
            if re.search(r"^\s*module\s+\w+\s*{", text, re.MULTILINE):
                parts = [get_types_from_idl(p) for p in _IDL_SEPARATOR.split(text) if p.strip()]
            else:
                parts = [get_types_from_msg(text, kind)]
            types = {name: fields for part in parts for name, fields in part.items()}
            self._store.register({k: v for k, v in types.items() if k not in self._store.fielddefs})
        except Exception:  # A damaged text can make the parsers raise any exception.
            return f"the bag's definition of {kind} cannot be read"
        return ""

    def decode(self, data: bytes, kind: str) -> Any:
        """Return a message. Damaged bytes can make this raise any exception."""
        if self._is_ros1:
            return self._store.deserialize_ros1(data, kind)
        data = decompress("zstd", data) if data[:4] == ZSTD_MAGIC else data
        return self._store.deserialize_cdr(data, kind)
