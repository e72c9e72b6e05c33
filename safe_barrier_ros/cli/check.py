"""`safe-barrier check`."""

from __future__ import annotations

from argparse import Namespace

from safe_barrier_ros.cli.output import Output, warn
from safe_barrier_ros.cli.review import parameter_warnings
from safe_barrier_ros.control.law import Law
from safe_barrier_ros.fence.fence import Fence, some_names
from safe_barrier_ros.offline.model_ranges import top_speeds
from safe_barrier_ros.report.drawing import draw_fence, panel, render
from safe_barrier_ros.report.site_map import draw_map_marks, place_name
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.config_files import merge, read_for_nodes
from safe_barrier_ros.settings.geography import fence_files, origin_of
from safe_barrier_ros.settings.parameters.filter import Limits
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import awaits_origin, build_fence, map_of

_MOST_NAMES = 20


def run(arguments: Namespace) -> int:
    """Build all that the nodes would, and say what the fence means for the vehicle."""
    files = read_for_nodes(arguments.config)
    settings = merge(files)
    law = SafetyFilter(settings).law
    fence, stops = law.fence, _stopping_distances(settings, law)

    if awaits_origin(settings):
        # Zones in metres have no place yet beside those of the file.
        fence = build_fence(settings.updated({"fence.zones": None}))
    warn(parameter_warnings(files, settings, fence))

    views = {"fence.png": (0, 1)} | ({"fence_side.png": (0, 2)} if fence.dimensions == 3 else {})
    output = Output(arguments, list(views))
    with output.staging() as folder:
        for name, plane in views.items():
            (folder / name).write_bytes(_picture(settings, fence, plane))
    names = some_names((zone.name for zone in law.fence.zones), _MOST_NAMES)
    has_aliases = any(file.has_aliases for file in files)
    offline = " for replay, but not for the nodes" if has_aliases else ""
    print(f"The parameters are valid{offline}. Zones: {names}.")
    if fence_files(settings):
        print(_describe_origin(settings, fence))
    kept = "the margin and the vehicle's radius add" if fence.radius else "the margin adds"
    print(
        f"{stops} That is at the start of a flight, and {kept} {fence.margin:g} m. "
        "Where there is less room, the filter lowers the speed."
    )
    print(f"Drawing: {', '.join(str(output.folder / name) for name in views)}")
    return 0


def _picture(settings: Settings, fence: Fence, plane: tuple[int, int]) -> bytes:
    mapped = bool(fence_files(settings))
    names = ("x, east", "y, north", "z, up") if mapped else "xyz"
    axes = panel(f"{names[plane[0]]} (m)", f"{names[plane[1]]} (m)", height=4.2)
    draw_fence(axes, fence, plane)
    if mapped and plane == (0, 1):
        draw_map_marks(axes, origin_of(settings))
    return render(axes, "png")


def _describe_origin(settings: Settings, fence: Fence) -> str:
    """Say where the origin is, and whether it is inside the zones from the map."""
    if (origin := origin_of(settings)) is None:
        return (
            "fence.origin is not set, so the fence's place is not checked. The filter passes no "
            "command until the autopilot gives its origin, and replay needs fence.origin."
        )
    zones = map_of(settings).zones
    if not zones:
        return f"No zone of the files is in reach of the origin, {place_name(origin)}."
    clearance, zone = Fence(zones, keep_in=settings.fence.keep_in).nearest((0.0, 0.0))
    keep_in = sum(zone.keep_in for zone in zones)
    return (
        f"Zones from the map: {keep_in} keep-in and {len(zones) - keep_in} keep-out.\n"
        f"The origin, {place_name(origin)}, is {abs(clearance):.2f} m "
        f"{'inside' if clearance >= 0 else 'outside'} the file's fence. The limit is the "
        f"keep-{'in' if zone.keep_in else 'out'} zone '{zone.name}'."
    )


def _stopping_distances(settings: Settings, law: Law) -> str:
    """Give the stopping distances from the top speeds, or from 1 m/s where nothing limits them."""
    kind = settings.cmd.kind
    horizontal, vertical = top_speeds(settings, closes_loop=kind in ("velocity", "trajectory"))
    given = kind != "rotors" and settings.limits.if_given(Limits.speed) is not None
    if not (limited := given or kind in ("velocity", "trajectory")):
        horizontal, vertical = float(bool(horizontal)), float(bool(vertical))
    stops = [f"{horizontal:.3g} m/s: {law.stopping_distance((horizontal, 0.0, 0.0)):.2f} m"]
    if vertical and kind in KINDS:
        distance = law.stopping_distance((0.0, 0.0, vertical))
        stops.append(f"vertically at {vertical:.3g} m/s: {distance:.2f} m")
    at = "the top speed that the limits allow, " if limited else ""
    return f"Stopping distance at {at}{', and '.join(stops)}."
