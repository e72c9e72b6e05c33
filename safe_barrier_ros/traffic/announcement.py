"""The bytes that a member broadcasts.

In little-endian order they hold `_HEADER`, the sender's name in UTF-8, one `_MESSAGE` for each
other member, and the CRC-32 of all that. Values that are not known are NaN.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from struct import Struct
from typing import NamedTuple
from zlib import crc32

from safe_barrier_ros.fence.zone import LARGEST_COORDINATE, Point
from safe_barrier_ros.traffic.handshake import Message
from safe_barrier_ros.traffic.placement import Body
from safe_barrier_ros.traffic.plane import Plane

VERSION = 1
LONGEST_NAME = 255
"""In bytes."""

_HEADER = Struct("<BB Q I ? II 3d 3d 3f 8f")
"""The version, the name's length, and then the fields of `Announcement` and of its `Body`."""

_MESSAGE = Struct("<I QQ II 3f d")
"""The CRC-32 of the receiver's name, and then the fields of `handshake.Message`."""

_CHECKSUM = Struct("<I")
_NOWHERE = (math.nan,) * 3
_NO_BODY = Body(_NOWHERE, _NOWHERE, *[math.nan] * 8)


class Frame(NamedTuple):
    """What a member's positions refer to.

    Attributes:
        name, fence: Checksums of the frame's name, and of the fence.
        origin: The latitude, longitude and height of the frame's zero, if they are known.
    """

    name: int
    fence: int
    origin: Point | None


class Announcement(NamedTuple):
    """What a member tells all the others.

    Attributes:
        run: A random number that changes when the filter restarts.
        sequence: Counts the announcements of that run.
        is_filtered: False while the vehicle does not follow its filter.
        body: None while the filter has no state.
    """

    name: str
    run: int
    sequence: int
    is_filtered: bool
    frame: Frame
    body: Body | None


def encode(announcement: Announcement, messages: Mapping[str, Message]) -> bytes:
    """Return an announcement with a message for each of the named members."""
    name, run, sequence, is_filtered, frame, body = announcement
    position, velocity, *sizes = body or _NO_BODY
    text, origin = name.encode(), frame.origin or _NOWHERE
    fields = run, sequence, is_filtered, frame.name, frame.fence, *origin, *position, *velocity
    parts = [_HEADER.pack(VERSION, len(text), *fields, *sizes), text]
    for receiver, (*counts, plane) in messages.items():
        parts.append(_MESSAGE.pack(crc32(receiver.encode()), *counts, *plane.normal, plane.offset))
    data = b"".join(parts)
    return data + _CHECKSUM.pack(crc32(data))


def decode(data: bytes, receiver: str) -> tuple[Announcement, Message | None]:
    """Return an announcement, and its message for one member if it has any.

    Raises:
        ValueError: If the bytes are not a sound announcement of this version.
    """
    data, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    if not data or checksum != _CHECKSUM.pack(crc32(data)):
        raise ValueError("its checksum is wrong")
    if data[0] != VERSION:
        raise ValueError(f"it has version {data[0]}, and this filter reads version {VERSION}")
    if len(data) <= _HEADER.size or not data[1]:
        raise ValueError("it is cut short")
    _, length, run, sequence, is_filtered, frame, fence, *values = _HEADER.unpack_from(data)
    start = _HEADER.size + length
    if start > len(data) or (len(data) - start) % _MESSAGE.size:
        raise ValueError("it is cut short")
    origin, body = _known(values[:3]), _known(values[3:])
    announcement = Announcement(
        data[_HEADER.size : start].decode(),
        run,
        sequence,
        is_filtered,
        Frame(frame, fence, (origin[0], origin[1], origin[2]) if origin else None),
        Body((body[0], body[1], body[2]), (body[3], body[4], body[5]), *body[6:]) if body else None,
    )
    address = _CHECKSUM.pack(crc32(receiver.encode()))
    for at in range(start, len(data), _MESSAGE.size):
        if data.startswith(address, at):
            return announcement, _message(data, at)
    return announcement, None


def _known(values: list[float]) -> list[float] | None:
    if math.isnan(values[0]):
        return None
    if not math.hypot(*values) <= 2 * LARGEST_COORDINATE:
        raise ValueError("it holds an impossible number")
    return values


def _message(data: bytes, at: int) -> Message:
    _, session, peer_session, turn, number, x, y, z, offset = _MESSAGE.unpack_from(data, at)
    return Message(session, peer_session, turn, number, Plane("", (x, y, z), offset))
