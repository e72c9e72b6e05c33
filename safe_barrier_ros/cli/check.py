"""`safe-barrier check`."""

from __future__ import annotations

import math
from argparse import Namespace

from safe_barrier_ros.cli.output import Output, UsageError, warn
from safe_barrier_ros.control.law import Law
from safe_barrier_ros.fence.room import room
from safe_barrier_ros.report.drawing import draw_fence, panel, render
from safe_barrier_ros.runtime.config_files import merge, read_config
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.settings import Settings
from safe_barrier_ros.runtime.zones import unlisted_zones

_TIGHT = 0.25
"""Less room than this beyond the margin, in metres, leaves a vehicle nowhere to fly."""


def run(arguments: Namespace) -> int:
    """Build all that the nodes would, and say what the fence means for the vehicle."""
    files = [read_config(path) for path in arguments.config]
    for file in (file for file in files if file.refusals):
        raise UsageError(f"ROS would refuse {file.path}: {'; '.join(file.refusals[:5])}")
    settings = merge(files)
    law = SafetyFilter(settings).law
    fence, (speed, limited) = law.fence, _top_speed(settings, law)
    stopping, spare = law.stopping_distance(speed), room(fence, math.inf) - fence.margin

    warnings = [f"{file.path}: {warning}" for file in files for warning in file.warnings]
    warnings += unlisted_zones(settings)
    if spare < _TIGHT:
        warnings.append(f"the zones leave almost no room: {spare:.2f} m beyond the margin at most")
    elif limited and spare < stopping / 2:
        warnings.append(f"there is no room to reach {speed:g} m/s, so the filter will act often")
    warn(warnings)

    views = {"fence.png": (0, 1)} | ({"fence_side.png": (0, 2)} if fence.dimensions == 3 else {})
    output = Output(arguments, list(views))
    with output.staging() as folder:
        for name, plane in views.items():
            axes = panel("x (m)", f"{'xyz'[plane[1]]} (m)", height=4.2)
            draw_fence(axes, fence, plane)
            (folder / name).write_bytes(render(axes, "png"))
    print(f"The parameters are valid. Zones: {', '.join(zone.name for zone in fence.zones)}.")
    print(
        f"Stopping distance at {'the top speed of ' * limited}{speed:g} m/s: {stopping:.2f} m "
        f"before any learning, plus the margin of {fence.margin:g} m."
    )
    print(f"Drawing: {', '.join(str(output.folder / name) for name in views)}")
    return 0


def _top_speed(settings: Settings, law: Law) -> tuple[float, bool]:
    """Return the top speed and True, or 1 m/s and False where nothing limits it."""
    limits, kind = law.limits, settings["cmd.kind"]
    if kind == "velocity":
        corner = math.hypot(*map(max, limits.upper, (-low for low in limits.lower)))
        return round(min(limits.speed, corner), 2), True
    limited = kind != "rotors" and "limits.speed" in settings.given
    return (limits.speed if limited else 1.0), limited
