"""Choose a fence file's reader by what the file holds, whatever its name."""

from __future__ import annotations

import os
from functools import lru_cache
from pathlib import Path

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import FenceFile
from safe_barrier_ros.fence.files.corner_lists import read_list
from safe_barrier_ros.fence.files.ed269 import ed269_zones, read_ed269
from safe_barrier_ros.fence.files.geojson import read_geojson
from safe_barrier_ros.fence.files.json_values import expect, parse_json
from safe_barrier_ros.fence.files.kml import read_kml
from safe_barrier_ros.fence.files.kmz import unpack
from safe_barrier_ros.fence.files.mavlink import read_items
from safe_barrier_ros.fence.files.plan import read_plan
from safe_barrier_ros.text_files import decode, read_bytes

MAX_BYTES = 50_000_000


def read_fence_file(path: Path, setting: str) -> FenceFile:
    """Read the file that a setting names. The result is shared, so do not change it.

    Raises:
        SettingsError: If the file is missing or malformed.
    """
    # A pipe would block the filter, and `Path.is_file` raises on a name that is too long.
    if not os.path.isfile(path):  # noqa: PTH113
        raise SettingsError(f"{setting}: there is no file {str(path.absolute())!r}")
    raw = read_bytes(path, MAX_BYTES)
    try:
        return _read(raw)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


@lru_cache(maxsize=4)
def _read(raw: bytes) -> FenceFile:
    """Parse each content once, as the filter builds its fence again for a new origin or margin."""
    if raw.startswith(b"PK"):
        return read_kml([decode(document).content for document in unpack(raw, MAX_BYTES)])
    text = decode(raw).content
    start = text.lstrip().lstrip('",; \t\r\n')[:3].upper()
    if start.startswith("<"):
        return read_kml([text])
    if not start.startswith(("{", "[")):
        return read_items(text) if start == "QGC" else read_list(text)
    if zones := ed269_zones(document := parse_json(text)):
        return read_ed269(zones)
    members = expect(document, dict, "the whole file")
    return read_geojson(members) if "type" in members else read_plan(members)
