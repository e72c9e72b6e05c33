"""Write a rosbag2 folder, in sqlite3 and with the metadata version that Humble reads too."""

from __future__ import annotations

import math
import shutil
import struct
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from safe_barrier_ros.messages.outgoing import Fields, full_type, header

_STORE = get_typestore(Stores.ROS2_JAZZY)
_FLOAT, _STAMP, _ENCAPSULATION = struct.Struct("<d"), struct.Struct("<iI"), 4


class BagWriter:
    """Writes one bag. Use it in a ``with`` statement."""

    def __init__(self, path: Path) -> None:
        self._path, self._temporary = path, None
        if set(str(path)) & set("#?%"):
            # rosbags puts the path into a URI unquoted, and so would write to another file.
            self._temporary = tempfile.TemporaryDirectory()
            path = Path(self._temporary.name, "bag")
        self._writer = Writer(path, version=8)
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> BagWriter:
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()
        if self._temporary:
            with self._temporary as folder:
                shutil.move(Path(folder, "bag"), self._path)

    def write(self, topic: str, kind: str, time: float, message: Fields | bytes) -> None:
        """Add a message of the type with this short name, from its fields or already serialised."""
        if topic not in self._connections:
            connection = self._writer.add_connection(topic, full_type(kind), typestore=_STORE)
            self._connections[topic] = connection
        data = message if isinstance(message, bytes) else _serialised(kind, message)
        self._writer.write(self._connections[topic], max(round(time * 1e9), 0), data)


class MessageTemplate:
    """Serialises quickly, by patching the stamp and some numbers in a message's bytes.

    Args:
        fields: Returns a message's fields, without its header, given `count` float64 values.
        frame: That of the header, if the type has one.
    """

    def __init__(
        self, kind: str, count: int, fields: Callable[[Sequence[float]], Fields], frame: str = ""
    ) -> None:
        markers = [math.pi**math.e + i for i in range(count)]  # No other field has such a value.
        self._data = bytearray(_serialised(kind, fields(markers) | {"header": header(0.0, frame)}))
        self._places = [self._data.rindex(_FLOAT.pack(marker)) for marker in markers]
        self.kind, self._stamped = kind, "header" in dict(_STORE.fielddefs[full_type(kind)][1])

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
    """Return a rosbags message, given its type's full name. Missing fields are zero or empty."""
    layout: Any = _STORE.fielddefs[kind][1]
    return _STORE.types[kind](*[_field(shape, fields.get(name)) for name, shape in layout])


def _field(shape: tuple[Nodetype, Any], given: Any) -> Any:
    node, detail = shape
    if node == Nodetype.BASE:
        return given if given is not None else "" if detail[0] == "string" else 0
    if node == Nodetype.NAME:
        return build(detail, given or {})
    (item_node, item), length = detail
    if item_node == Nodetype.NAME:
        return [build(item, fields) for fields in given or ()]
    if given is None:
        given = [0] * length if node == Nodetype.ARRAY else []
    return np.asarray(given, item[0]) if item[0] in ("float64", "uint8") else given
