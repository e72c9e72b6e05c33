"""Find the packets in a MAVLink telemetry log, and let pymavlink check and decode them.

Each packet follows eight big-endian bytes of microseconds. The log is scanned here because
pymavlink's own reader indexes all of it in memory, and picks its protocol from the environment.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from safe_barrier_ros.recordings.window import Window

_STAMP = 8
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
_START = re.compile(rb"[\xfd\xfe]")
_SIGNED, _SIGNATURE = 1, 13

_DAY = 86_400 * 10**6
"""Bytes that differ from the stamp before them by more microseconds than this are no stamp."""


def starts_a_log(data: bytes) -> bool:
    """Say whether these bytes are a stamp and a packet, followed by another stamp and packet."""
    return _is_followed(data, 0, _packet_end(data, 0))


def packets(
    path: Path, names: Collection[str], on_damage: Callable[[], None]
) -> Iterator[tuple[float, Any]]:
    """Yield the stamp and the message of each intact packet with one of these names."""
    from pymavlink.dialects.v20 import common  # It has no rosdep key.

    link = common.MAVLink(None)
    wanted = {getattr(common, f"MAVLINK_MSG_ID_{name}") for name in names}
    with path.open("rb") as stream:
        window, at = Window(stream), 0
        while window.slide(at):
            data, at = window.data, 0
            while at < window.limit:
                end = _packet_end(data, at)
                if end and _message_id(data, at + _STAMP) in wanted:
                    try:
                        message = link.decode(bytearray(data[at + _STAMP : end]))
                    except common.MAVError:
                        end = 0
                    else:
                        yield _stamp(data, at) / 1e6, message
                elif not (end == len(data) or _is_followed(data, at, end)):
                    end = 0
                if not end:
                    on_damage()
                    start = _START.search(data, at + _STAMP + 1)
                    end = start.start() - _STAMP if start else max(window.limit, at + 1)
                at = end


def _packet_end(data: bytes, at: int) -> int:
    """Return where the packet with its stamp at this index ends, or 0 if there is no whole one."""
    head = data[at + _STAMP : at + _STAMP + 3]
    if len(head) < 3 or head[0] not in (_VERSION_1, _VERSION_2):
        return 0
    framing = 8 if head[0] == _VERSION_1 else 12 + _SIGNATURE * (head[2] & _SIGNED)
    end = at + _STAMP + framing + head[1]
    return end if end <= len(data) else 0


def _is_followed(data: bytes, at: int, end: int) -> bool:
    started = _START.match(data, end + _STAMP)
    return bool(end and started) and abs(_stamp(data, end) - _stamp(data, at)) < _DAY


def _message_id(data: bytes, at: int) -> int:
    if data[at] == _VERSION_1:
        return data[at + 5]
    return int.from_bytes(data[at + 7 : at + 10], "little")


def _stamp(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + _STAMP], "big")
