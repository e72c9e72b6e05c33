"""Write a rosbag2 folder, in sqlite3 and with the metadata version that Humble reads too."""

from __future__ import annotations

import math
import shutil
import struct
import tempfile
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from safe_barrier_ros.messages.outgoing import Fields, full_type, header

_STORE = get_typestore(Stores.ROS2_JAZZY)
_ARRAYS = {"float64": np.float64, "uint8": np.uint8}
_FLOAT, _STAMP, _ENCAPSULATION = struct.Struct("<d"), struct.Struct("<iI"), 4


class BagWriter:
    """Use it in a ``with`` statement."""

    def __init__(self, path: Path) -> None:
        self._path, self._detour = path, None
        if set(str(path)) & set("#?%"):
            # rosbags puts the path into a URI unquoted, and so would write to another file.
            self._detour = tempfile.TemporaryDirectory()
            path = Path(self._detour.name, "bag")
        self._writer = Writer(path, version=8)
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> BagWriter:
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()
        if self._detour:
            with self._detour as folder:
                shutil.move(Path(folder, "bag"), self._path)

    def write(self, topic: str, kind: str, time: float, message: Fields | bytes) -> None:
        """Add a message of the type with this short name, from its fields or already serialised."""
        if topic not in self._connections:
            connection = self._writer.add_connection(topic, full_type(kind), typestore=_STORE)
            self._connections[topic] = connection
        data = message if isinstance(message, bytes) else _serialised(kind, message)
        self._writer.write(self._connections[topic], max(round(time * 1e9), 0), data)


class Stencil:
    """Serialises messages that differ only in their stamp and some numbers, by patching one.

    Args:
        fields: Returns a message's fields, without its header, given `count` float64 values.
        frame: The header's frame, or None if the type has no header.
    """

    def __init__(
        self, kind: str, count: int, fields: Callable[[Sequence[float]], Fields], frame: str | None
    ) -> None:
        markers = [math.pi**math.e + i for i in range(count)]  # No other field has such a value.
        stamped = {} if frame is None else {"header": header(0.0, frame)}
        self._data = bytearray(_serialised(kind, fields(markers) | stamped))
        self._places = [self._data.rindex(_FLOAT.pack(marker)) for marker in markers]
        self._stamped = bool(stamped)

    def __call__(self, stamp: float, values: Sequence[float]) -> bytes:
        """Return a message's bytes."""
        data = self._data
        if self._stamped:
            _STAMP.pack_into(data, _ENCAPSULATION, *divmod(max(round(stamp * 1e9), 0), 10**9))
        for place, value in zip(self._places, values, strict=True):
            _FLOAT.pack_into(data, place, value)
        return bytes(data)


def _serialised(kind: str, fields: Fields) -> bytes:
    kind = full_type(kind)
    return bytes(_STORE.serialize_cdr(build(kind, fields), kind, little_endian=True))


def build(kind: str, fields: Fields) -> Any:
    """Return a rosbags message of a full type name. The fields that are not given are zero."""
    defaults, converters = _layout(kind)
    values = defaults | fields
    for name, convert in converters:
        if name in fields:
            values[name] = convert(fields[name])
    return _STORE.types[kind](**values)


@cache
def _layout(kind: str) -> tuple[Fields, list[tuple[str, Callable[[Any], Any]]]]:
    """Return each field's zero, and how to convert those fields that are not plain values."""
    defaults: Fields = {}
    converters: list[tuple[str, Callable[[Any], Any]]] = []
    shapes: list[tuple[str, Any]] = _STORE.fielddefs[kind][1]
    for name, (node, detail) in shapes:
        defaults[name] = zero = _zero(node, detail)
        if node == Nodetype.NAME:
            converters.append((name, partial(build, detail)))
        elif node != Nodetype.BASE and detail[0][0] == Nodetype.NAME:
            converters.append((name, partial(_build_each, detail[0][1])))
        elif isinstance(zero, np.ndarray):
            converters.append((name, partial(np.asarray, dtype=zero.dtype)))
    return defaults, converters


def _build_each(kind: str, items: list[Fields]) -> list[Any]:
    return [build(kind, item) for item in items]


def _zero(node: Nodetype, detail: Any) -> Any:
    if node == Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    if node == Nodetype.NAME:
        return build(detail, {})
    (inner_node, inner), length = detail
    if inner_node == Nodetype.BASE and inner[0] in _ARRAYS:
        return np.zeros(length * (node == Nodetype.ARRAY), _ARRAYS[inner[0]])
    return []
