"""Choose a fence file's reader by what the file holds, whatever its name."""

import os
from functools import lru_cache
from pathlib import Path

from safe_barrier_ros.errors import SettingsError, prefix_errors
from safe_barrier_ros.fence.files.areas import Area, FenceFile
from safe_barrier_ros.fence.files.geojson import ed269_zones, read_ed269, read_geojson
from safe_barrier_ros.fence.files.json_values import expect, parse_json
from safe_barrier_ros.fence.files.kml import read_kml, unpack_kmz
from safe_barrier_ros.fence.files.plan import read_plan
from safe_barrier_ros.fence.files.text_formats import read_corner_list, read_mission_items
from safe_barrier_ros.text_files import decode, read_bytes

MAX_BYTES = 50_000_000


def read_fence_file(path: Path, setting: str) -> FenceFile:
    """Read the file that a setting names. The result is shared, so do not change it."""
    # A pipe would block the filter, and `Path.is_file` raises on a name that is too long.
    if not os.path.isfile(path):  # noqa: PTH113
        raise SettingsError(f"{setting}: there is no file {str(path.absolute())!r}")
    raw = read_bytes(path, MAX_BYTES)
    with prefix_errors(f"{path}: "):
        return _read(raw)


@lru_cache(maxsize=4)
def _read(raw: bytes) -> FenceFile:
    """Parse each content once, as the filter builds its fence again for a new origin or margin."""
    file = FenceFile()
    if raw.startswith(b"PK"):
        read_kml(file, [decode(document).content for document in unpack_kmz(raw, MAX_BYTES)])
        return file
    text = decode(raw).content
    start = text.lstrip().lstrip('",; \t\r\n')[:3].upper()
    if start.startswith("<"):
        read_kml(file, [text])
    elif start == "QGC":
        read_mission_items(file, text)
    elif not start.startswith(("{", "[")):
        read_corner_list(file, text)
    elif zones := ed269_zones(document := parse_json(text)):
        read_ed269(file, zones)
    elif "type" in (members := expect(document, dict, "the whole file")):
        read_geojson(file, members, Area("area"))
    else:
        read_plan(file, members)
    return file
