"""The fence of a QGroundControl plan. The latitude comes first."""

from typing import Any

from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import AROUND_HOME, Area, FenceFile
from safe_barrier_ros.fence.files.json_values import expect, pair


def read_plan(file: FenceFile, document: dict[str, Any]) -> None:
    """Add the polygons and circles of ``geoFence``."""
    fence = expect(document.get("geoFence", {}), dict, "geoFence")
    if fence.get("version", 2) != 2 and any(map(fence.get, ("polygon", "polygons", "circles"))):
        raise SettingsError(
            f"its geoFence has version {shown(fence['version'])}, and only 2 can be read: draw "
            "the fence again in QGroundControl"
        )
    for kind in ("polygon", "circle"):
        for number, item in enumerate(expect(fence.get(f"{kind}s", []), list, f"{kind}s"), 1):
            name = f"{kind}_{number}"
            inclusion = expect(item, dict, name).get("inclusion")
            area = Area(name, "in" if expect(inclusion, bool, f"inclusion of {name}") else "out")
            if kind == "polygon":
                file.add_polygon(area, [[*map(pair, expect(item.get(kind), list, name))]])
                continue
            circle = expect(item.get(kind), dict, name)
            if item.get("homeCentered", item.get("version") == 2):
                raise SettingsError(f"{name} {AROUND_HOME}")
            radius = expect(circle.get("radius"), float, f"radius of {name}")
            file.add_circle(area, pair(circle.get("center")), radius)
