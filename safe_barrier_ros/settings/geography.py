"""Read the parameters of a fence that is drawn on a map."""

from pathlib import Path

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import Height, degrees_problem
from safe_barrier_ros.fence.files.heights import Datum
from safe_barrier_ros.fence.files.loading import MapOptions
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.values import Settings


def origin_of(settings: Settings) -> Origin | None:
    """Return ``fence.origin``, or None if it is not given."""
    if (values := settings.fence.if_given(FenceGroup.origin)) is None:
        return None
    if len(values) not in (2, 3):
        raise SettingsError(
            f"fence.origin needs a latitude, a longitude and a height, not {len(values)} numbers"
        )
    if problem := degrees_problem(*values[:2]):
        raise SettingsError(f"fence.origin has {problem}")
    return Origin(*values)


def fence_files(settings: Settings) -> list[tuple[Path, str]]:
    """Return each fence file, and the side that its setting gives to its unmarked areas."""
    names = {
        "": [settings.fence.if_given(FenceGroup.file)],
        "in": settings.fence.if_given(FenceGroup.keep_in_files) or [],
        "out": settings.fence.if_given(FenceGroup.keep_out_files) or [],
    }
    return [(Path(name), side) for side in names for name in dict.fromkeys(names[side]) if name]


def map_options(settings: Settings) -> MapOptions:
    """Return how the files are loaded. Their heights count if there is an origin, and a z."""
    fence, origin, datum = settings.fence, origin_of(settings), None
    if origin and len(settings.state.names) >= 3:
        has_height = len(fence.origin) == 3
        height = Height(origin.height, fence.origin_datum.upper()) if has_height else None
        datum = Datum(height, fence.if_given(FenceGroup.terrain_relief))
    return MapOptions(
        origin,
        PROJECTIONS[fence.projection],
        datum,
        joins_areas=fence.keep_in == "any",
        exempt=fence.if_given(FenceGroup.exempt) or (),
        load_radius=fence.if_given(FenceGroup.load_radius),
    )
