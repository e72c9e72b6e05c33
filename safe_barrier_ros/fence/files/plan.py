"""The fence of a QGroundControl plan. Its places have the latitude first."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Area, FenceFile, shown
from safe_barrier_ros.fence.files.json_values import expect, pair


def read_plan(document: dict[str, Any]) -> FenceFile:
    """Read the polygons and circles of ``geoFence``."""
    file, fence = FenceFile(), expect(document.get("geoFence", {}), dict, "geoFence")
    if fence.get("version", 2) != 2 and any(map(fence.get, ("polygon", "polygons", "circles"))):
        raise SettingsError(
            f"its geoFence has version {shown(fence['version'])}, and only 2 can be read: draw "
            "the fence again in QGroundControl"
        )
    for kind in ("polygon", "circle"):
        for number, item in enumerate(expect(fence.get(f"{kind}s", []), list, f"{kind}s"), 1):
            name = f"{kind}_{number}"
            inclusion = expect(item, dict, name).get("inclusion")
            keep = "in" if expect(inclusion, bool, f"inclusion of {name}") else "out"
            if kind == "polygon":
                corners = [pair(place) for place in expect(item.get(kind), list, name)]
                file.add_polygon(Area(name, keep), [corners])
            else:
                _add_circle(file, name, keep, item)
    return file


def _add_circle(file: FenceFile, name: str, keep: str, item: dict[str, Any]) -> None:
    circle = expect(item.get("circle"), dict, name)
    if item.get("homeCentered", item.get("version") == 2):
        raise SettingsError(
            f"{name} is centred on the vehicle's home, which the file does not know: give it a "
            "centre of its own"
        )
    radius = expect(circle.get("radius"), float, f"radius of {name}")
    file.add_circle(Area(name, keep), pair(circle.get("center")), radius)
