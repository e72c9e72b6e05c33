"""Decode a bag's messages. An autopilot's types vary by release, so the bag defines them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from safe_barrier_ros.recordings.bag.compression import ZSTD_MAGIC, inflate

_USUAL_LAYOUTS = {
    "VehicleLocalPosition": "",
    "VehicleLocalPositionSetpoint": "",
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
}
"""Humble's sqlite3 bags define nothing. These layouts have held since PX4 1.14, and a message in
an older one has another length, so it is not misread.
"""

ORIGIN_TYPE = "geographic_msgs/msg/GeoPointStamped"
_ORIGIN_LAYOUT = "std_msgs/Header header\nfloat64 latitude\nfloat64 longitude\nfloat64 altitude"
"""Its point is written out here, which gives the same bytes."""

_IDL_PART = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)


def is_autopilots(kind: str) -> bool:
    """Say whether a type is one of PX4's or MAVROS's that can be read."""
    return kind.rpartition("/")[2] in _USUAL_LAYOUTS


class Decoder:
    """Decodes the messages of one bag.

    Args:
        definitions: The text that the bag holds for each type.

    Attributes:
        obstacles: For each of an autopilot's types that cannot be decoded, why not.
    """

    def __init__(self, ros1: bool, kinds: set[str], definitions: Mapping[str, str]) -> None:
        self._ros1 = ros1
        self._store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
        self.obstacles: dict[str, str] = {}
        if ORIGIN_TYPE in kinds:
            self._register(ORIGIN_TYPE, _ORIGIN_LAYOUT)
        for kind in filter(is_autopilots, kinds):
            usual = _USUAL_LAYOUTS[kind.rpartition("/")[2]].replace(", ", "\n")
            if text := definitions.get(kind) or usual:
                self._register(kind, text)
            else:
                self.obstacles[kind] = (
                    f"the bag does not define {kind}, whose layout depends on the release: convert "
                    "it to MCAP with 'ros2 bag convert' where that px4_msgs is sourced"
                )

    def decode(self, data: bytes, kind: str) -> Any:
        """Return a message. Damaged bytes make this raise any exception."""
        if self._ros1:
            return self._store.deserialize_ros1(data, kind)
        compressed = data[:4] == ZSTD_MAGIC
        return self._store.deserialize_cdr(inflate("zstd", data) if compressed else data, kind)

    def _register(self, kind: str, text: str) -> None:
        try:
            if re.search(r"^\s*module\s+\w+\s*{", text, re.MULTILINE):
                parts = [get_types_from_idl(part) for part in _IDL_PART.split(text) if part.strip()]
            else:
                parts = [get_types_from_msg(text, kind)]
            known = self._store.fielddefs
            self._store.register(
                {k: v for part in parts for k, v in part.items() if k not in known}
            )
        except Exception:  # The parsers raise whatever a damaged text leads them into.
            self.obstacles[kind] = f"the bag's definition of {kind} cannot be read"
