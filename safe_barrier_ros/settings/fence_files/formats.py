"""Choose a fence file's reader by what the file holds, whatever its name."""

from __future__ import annotations

import os
from pathlib import Path

from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.fence_files.ardupilot import read_items, read_list
from safe_barrier_ros.settings.fence_files.areas import FenceFile
from safe_barrier_ros.settings.fence_files.geojson import read_geojson
from safe_barrier_ros.settings.fence_files.json_values import parse_json
from safe_barrier_ros.settings.fence_files.kml import read_kml
from safe_barrier_ros.settings.fence_files.plan import read_plan
from safe_barrier_ros.settings.text_files import decode, read_bytes

MAX_BYTES = 16_000_000


def read_fence_file(path: Path) -> FenceFile:
    """Read a file that has at least one area.

    Raises:
        SettingsError: If it has none, or is malformed.
    """
    # A pipe would block the filter, and `Path.is_file` raises on a name that is too long.
    if not os.path.isfile(path):  # noqa: PTH113
        raise SettingsError(f"fence.file: there is no file {str(path.absolute())!r}")
    text = decode(read_bytes(path, MAX_BYTES)).content
    try:
        file = _read(text)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
    if not file.areas:
        raise SettingsError(f"{path} holds no fence: it needs a polygon or a circle")
    return file


def _read(text: str) -> FenceFile:
    start = text.lstrip()[:7].upper()
    if start.startswith("PK\x03\x04"):
        raise SettingsError("it is a zip archive, as a KMZ is: unpack it, or save it as KML")
    if start.startswith("<"):
        return read_kml(text)
    if start.startswith(("{", "[")):
        document = parse_json(text)
        return read_geojson(document) if "type" in document else read_plan(document)
    return read_items(text) if start.startswith("QGC") else read_list(text)
