"""Read a text file of bounded size, however an editor saved it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError


class Text(NamedTuple):
    """A file's text, and whether its encoding is plain: UTF-8, or named by a byte-order mark."""

    content: str
    is_plain: bool


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a file, or refuse one that is too large."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(max_bytes + 1)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise SettingsError(f"{path} is larger than the limit of {max_bytes} bytes")
    return raw


def decode(raw: bytes) -> Text:
    """Decode UTF-8, UTF-16, or the Western code page of Windows or else of the Mac."""
    from bs4.dammit import UnicodeDammit  # A node that reads no file does not load it.

    encodings = [json.detect_encoding(raw), "cp1252", "mac_roman"]  # The last takes any byte.
    text = UnicodeDammit(raw or b"\n", user_encodings=encodings)
    is_plain = text.original_encoding in ("utf-8", text.detector.sniffed_encoding)
    return Text(text.unicode_markup or "", is_plain)
