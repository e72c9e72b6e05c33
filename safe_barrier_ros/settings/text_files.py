"""Read a text file of bounded size, however an editor saved it."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import NamedTuple

from safe_barrier_ros.settings.definition import SettingsError


class Text(NamedTuple):
    """A file's text. If it is not UTF-8 and has no byte-order mark, `guessed` says what it is."""

    content: str
    guessed: str = ""


def read_text(path: Path, max_bytes: int) -> Text:
    """Read UTF-8, UTF-16 or Windows' Western code page."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(max_bytes + 1)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise SettingsError(f"{path} is larger than the limit of {max_bytes} bytes")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return Text(raw.decode("utf-16", errors="replace"))
    if b"\0" in raw[:2]:
        content = raw.decode("utf-16-le" if raw[0] else "utf-16-be", errors="replace")
        return Text(content, "UTF-16 with no byte-order mark")
    try:
        return Text(raw.decode("utf-8-sig"))
    except UnicodeDecodeError:
        return Text(raw.decode("cp1252", errors="replace"), "not UTF-8")
