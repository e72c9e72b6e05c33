"""Make rclpy messages."""

from __future__ import annotations

import importlib
from array import array
from functools import cache
from typing import Any

from safe_barrier_ros.messages.outgoing import Fields, full_type


@cache
def message_class(name: str) -> Any:
    """Return the class for ``Name``, ``package/Name`` or ``package/msg/Name``."""
    package, *_, short = (name if "/" in name else full_type(name)).split("/")
    return getattr(importlib.import_module(f"{package}.msg"), short)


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
            setattr(
                message, name, array("d", value.tobytes() if hasattr(value, "tobytes") else value)
            )
        else:
            setattr(message, name, bytes([value]) if kind == "octet" else value)
    return message
