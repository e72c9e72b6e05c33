"""Find the messages in an ArduPilot DataFlash log, and let pymavlink decode them.

A message is two marker bytes, a type byte and the fields that an earlier `FMT` declares. The log
is scanned here because pymavlink's own reader indexes all of it in memory, and stops at the first
type that damage has made unknown.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Collection, Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from safe_barrier_ros.recordings.window import LOOKAHEAD, Window

MARKER = b"\xa3\x95"
MAGIC = MARKER + b"\x80"

_FMT, _FMT_LAYOUT = 0x80, struct.Struct("<BB4s16s64s")
_PADDING = b"\x00\xff"
"""Flash memory is written in pages, and these fill the last one."""


def messages(path: Path, names: Collection[str], on_damage: Callable[[], None]) -> Iterator[Any]:
    """Yield the messages with these names. With no checksums, one is intact if another follows."""
    from pymavlink.DFReader import DFMessage  # It has no rosdep key.

    lengths: dict[int, int] = {_FMT: 3 + _FMT_LAYOUT.size}
    wanted: dict[int, Any] = {}
    with path.open("rb") as stream:
        window, at = Window(stream), 0
        while window.slide(at):
            data, at = window.data, 0
            while at < window.limit:
                number = data[at + 2] if data.startswith(MARKER, at) and at + 2 < len(data) else -1
                end = at + lengths.get(number, 0)
                if end == at or not (data.startswith(MARKER, end) or _is_last(data, end)):
                    following = data.find(MARKER, at + 1)
                    end = max(window.limit, at + 1) if following < 0 else following
                    if following >= 0 or data[at:end].strip(_PADDING):
                        on_damage()
                elif number == _FMT:
                    _declare(data[at + 3 : end], names, lengths, wanted)
                elif layout := wanted.get(number):
                    values = struct.unpack_from(layout.msg_struct, data, at + 3)
                    yield DFMessage(layout, list(values), True, None)
                at = end


def _is_last(data: bytes, end: int) -> bool:
    rest = data[end : end + LOOKAHEAD // 2]
    return end <= len(data) and (rest == MARKER[:1] or not rest.strip(_PADDING))


def _declare(
    body: bytes, names: Collection[str], lengths: dict[int, int], wanted: dict[int, Any]
) -> None:
    from pymavlink.DFReader import DFFormat

    number, length, *texts = _FMT_LAYOUT.unpack(body)
    name, codes, columns = (text.partition(b"\0")[0].decode("latin-1") for text in texts)
    if number == _FMT or length < 3:
        return
    lengths[number] = length
    wanted.pop(number, None)
    if name in names:
        # For an unknown code pymavlink prints, and raises a bare Exception.
        with suppress(Exception), redirect_stdout(io.StringIO()):
            layout = DFFormat(number, name, length, codes, columns)
            fits = struct.calcsize(layout.msg_struct) == length - 3
            if fits and len(layout.columns) == len(codes):
                wanted[number] = layout
