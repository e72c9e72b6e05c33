"""What a feature's properties say of its area: its name, its side, its heights and its times.

ED-269 and ED-318 define these properties. Their names also turn up in GeoJSON and KML that was
exported from such a file, so they are read wherever they are.
"""

import math
from collections.abc import Mapping
from typing import Any

from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files.areas import UNREADABLE, Area, Height

UNRESTRICTED = "NO_RESTRICTION"
"""The `Area.keep` of an official zone that only informs."""

_RESTRICTIONS = ("PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")
_OFFICIAL = {"zoneauthority"}, {"identifier", "country", "variant"}
"""Properties that only an official zone has, whatever it calls its restriction."""

_SIDES = {"in": "in", "true": "in", "out": "out", "false": "out"}
_METRES = {"M": 1.0, "FT": 0.3048}

_PART_TIME = "these zones apply only at certain times, and are in force at all times"


def lower_keys(properties: Mapping[str, Any]) -> dict[str, Any]:
    """Return the properties that have a value, with their keys in lower case."""
    return {key.lower(): value for key, value in properties.items() if value not in (None, "")}


def area_from(
    properties: Mapping[str, Any], labels: tuple[str, ...] = (), is_official: bool = False
) -> Area:
    """Return an area with no shape yet. `labels` are those of the folders that hold it."""
    given = lower_keys(properties)
    identifier = _text(given.get("identifier"))
    name = _text(given.get("name")) or identifier or "area"
    kinds = {_word(given.get(key)) for key in ("restriction", "type")}
    restricts = not kinds.isdisjoint(_RESTRICTIONS)
    keep = UNRESTRICTED if UNRESTRICTED in kinds and not restricts else ""
    if not keep and (is_official or restricts or any(keys <= given.keys() for keys in _OFFICIAL)):
        keep = "out"
    own_labels = (
        f"{key}: {value}" if isinstance(value, str) else key
        for key, value in given.items()
        if key != "name" and str(value).lower() not in ("false", "no", "none")
    )
    area = Area(
        name,
        _side(name, given) or keep,
        identifier=identifier,
        labels=labels if keep else (*own_labels, *labels),
        is_official=bool(keep),
        caveats=(_PART_TIME,) if _is_part_time(given) else (),
    )
    return with_heights(with_heights(area, given), given.get("geometry"))


def with_heights(area: Area, layer: object) -> Area:
    """Give an area the limits of an ED-318 layer or of an ED-269 volume, or a z_min and a z_max."""
    if not isinstance(layer, dict):
        return area
    given = lower_keys(layer)
    bottom, top = _height(given, "lower", "z_min"), _height(given, "upper", "z_max")
    return area._replace(bottom=bottom, top=top) if bottom or top else area


def unit_of(layer: dict[str, Any]) -> str:
    """Return a layer's unit, given its `lower_keys`. Only ED-318 has a default, which is metres."""
    default = "" if layer.keys() & {"lowerlimit", "upperlimit"} else "M"
    return _word(layer.get("uomdimensions", layer.get("uom", default)))


def _height(layer: dict[str, Any], end: str, local: str) -> Height | None:
    references = (f"{end}verticalreference", f"{end}reference", f"{end}ref")
    reference = next((_word(layer[key]) for key in references if key in layer), "")
    value, scale = layer.get(f"{end}limit", layer.get(end)), _METRES.get(unit_of(layer), math.nan)
    if local in layer:
        value, scale, reference = layer[local], 1.0, "local"
    if value is None:
        return None
    try:
        metres = float(value) * scale
    except (TypeError, ValueError):
        return UNREADABLE
    return Height(metres, reference) if math.isfinite(metres) else UNREADABLE


def _side(name: str, given: dict[str, Any]) -> str:
    key = "keep" if "keep" in given else "inclusion"
    side = _SIDES.get(str(given[key]).strip().lower()) if key in given else ""
    if side is None:
        raise SettingsError(f"{key} of {shown(name)} must be in or out, not {shown(given[key])}")
    return side


def _is_part_time(given: dict[str, Any]) -> bool:
    periods = given.get("limitedapplicability") or given.get("applicability") or []
    return any(
        not (isinstance(period, dict) and _word(period.get("permanent")) in ("YES", "TRUE"))
        for period in (periods if isinstance(periods, list) else [periods])
    )


def _text(value: object) -> str:
    """Return a text, or of ED-318's list of translations the English one or else the first."""
    if isinstance(value, list):
        texts = [each for each in value if isinstance(each, dict)]
        english = [each for each in texts if _word(each.get("lang")).startswith("EN")]
        value = next((each.get("text") for each in english + texts), None)
    return value.strip() if isinstance(value, str) else ""


def _word(value: object) -> str:
    return "_".join(str(value).upper().split())
