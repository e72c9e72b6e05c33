"""Find rclpy's message and service classes by name, and fill messages from dictionaries."""

import importlib
from array import array
from functools import cache
from typing import Any

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.outgoing import Fields, full_type

_SOURCES = {
    "px4_msgs": "build your firmware's branch of github.com/PX4/px4_msgs, and source it",
    "mavros_msgs": "run apt install ros-$ROS_DISTRO-mavros-msgs",
    "geographic_msgs": "run apt install ros-$ROS_DISTRO-geographic-msgs",
    "vision_msgs": "run apt install ros-$ROS_DISTRO-vision-msgs",
    "crazyflie_interfaces": "source Crazyswarm2",
    "motion_capture_tracking_interfaces": "source motion_capture_tracking",
}
"""How to get the optional packages."""


class MissingTypeError(SettingsError):
    """The settings need a message type that is not installed."""


@cache
def message_class(name: str) -> Any:
    """Return the class for ``Name``, ``package/Name`` or ``package/msg/Name``."""
    return _imported(name if "/" in name else full_type(name), "msg")


def service_class(name: str) -> Any:
    """Return the class for ``package/Name``."""
    return _imported(name, "srv")


def _imported(name: str, module: str) -> Any:
    package, *_, short = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.{module}"), short)
    except (ImportError, AttributeError):
        if package not in _SOURCES:
            raise
        raise MissingTypeError(f"{package}/{short} is missing: {_SOURCES[package]}") from None


def publish(publisher: Any, **fields: Any) -> None:
    """Publish a new message with these fields."""
    publisher.publish(filled(publisher.msg_type(), fields))


def filled(message: Any, fields: Fields) -> Any:
    """Set a message's fields from nested dictionaries, and return it."""
    kinds = message.get_fields_and_field_types()
    for name, value in fields.items():
        kind = kinds[name]
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        elif "/" in kind:
            element = message_class(kind.removeprefix("sequence<").removesuffix(">"))
            setattr(message, name, [filled(element(), item) for item in value])
        elif kind == "sequence<double>":
            numbers = value.tobytes() if hasattr(value, "tobytes") else value
            setattr(message, name, array("d", numbers))
        else:
            setattr(message, name, bytes([value]) if kind == "octet" else value)
    return message
