"""The fence, the vehicle and both commands, as the fields of RViz markers."""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.outlines import outlines
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.messages.frames import setpoint_in_world
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.messages.outgoing import Fields, header, xyz
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.settings.values import Settings

_SPHERE, _LINE_LIST = 2, 5
_ADD, _DELETE = 0, 2

_GREEN, _RED, _WHITE = (0.1, 0.7, 0.3), (0.9, 0.2, 0.2), (0.9, 0.9, 0.9)
_ORANGE, _BLUE = (1.0, 0.6, 0.0), (0.2, 0.6, 1.0)

_MOST_POINTS = 400
"""A fence with more is drawn coarsely, since its marker is built in the filter's own thread."""

_ARM, _METRES_PER_NEWTON, _SECONDS = 0.1, 0.015, 0.5


def fence_markers(fence: Fence, frame: str) -> list[Fields]:
    """Return one marker for the keep-in zones and one for the keep-out zones."""
    markers, drawn = [], outlines(fence)
    for keep_in, name, colour in ((True, "keep_in", _GREEN), (False, "keep_out", _RED)):
        lines = [line for zone in fence.zones if zone.keep_in == keep_in for line in drawn[zone]]
        stride = math.ceil(sum(map(len, lines)) / _MOST_POINTS)
        points: list[Vector] = []
        for line in lines:
            step = max(1, min(stride, len(line) // 8))
            points += np.vstack([line[:-1:step], line[-1:]]).repeat(2, axis=0)[1:-1].tolist()
        size = float(np.ptp(points, axis=0).max()) if points else 1.0
        markers.append(_marker(name, frame, colour, points, max(size / 200, 0.005)))
    return markers


def vehicle_markers(
    settings: Settings,
    state: State | None,
    nominal: Vector | None,
    safe: Vector | None,
    command_frame: str | None = None,
) -> list[Fields]:
    """Return the vehicle, the nominal command and the safe one.

    Args:
        command_frame: That of both commands, if it is not ``cmd.frame``.
    """
    if state is None:
        return []
    frame, planar = settings.state.frame_id, settings.cmd.kind == "rotors"
    if planar:
        vehicle = _marker("vehicle", frame, _WHITE, [_on_body(state, s, 0) for s in (-1, 1)], 0.015)
    else:
        vehicle = _marker("vehicle", frame, _WHITE, [], 0.25)
        vehicle.update(type=_SPHERE, action=_ADD)
        vehicle["pose"]["position"] = xyz(padded(state.position))
    width, markers = 0.008 if planar else 0.04, [vehicle]
    for name, colour, command, span in (
        ("cmd", _ORANGE, nominal, 1.0),
        ("cmd_safe", _BLUE, safe, 0.8),
    ):
        strokes: list[Vector] = []
        if command is not None and planar:
            strokes = _thrust_strokes(state, command, span)
        elif command is not None and settings.cmd.kind in KINDS:
            setpoint = Setpoint.of(settings.cmd.kind, command)
            strokes = _setpoint_strokes(state, setpoint, command_frame or settings.cmd.frame)
        markers.append(_marker(name, frame, colour, strokes, width))
    return markers


def _thrust_strokes(state: State, thrusts: Vector, span: float) -> list[Vector]:
    """Draw each thrust above its rotor."""
    heights = zip((-span, span), thrusts, strict=True)
    return [_on_body(state, s, up) for s, u in heights for up in (0, u * _METRES_PER_NEWTON)]


def _setpoint_strokes(state: State, setpoint: Setpoint, frame: str) -> list[Vector]:
    """Draw a line from the vehicle to the position, and on along the velocity or acceleration."""
    start = padded(state.position)
    world = setpoint_in_world(setpoint, frame, start, state.attitude)
    target = [_first_set(world[axis], start[axis]) for axis in range(3)]
    rates = [_first_set(world[axis + 3], world[axis + 6], 0.0) for axis in range(3)]
    ahead = [p + _SECONDS * rate for p, rate in zip(target, rates, strict=True)]
    return [start, target, target, ahead] if any(world.mask[:3]) else [start, ahead]


def _first_set(*values: float) -> float:
    return next(value for value in values if not math.isnan(value))


def _on_body(state: State, side: float, up: float) -> Point:
    x, y, phi = state.position
    cos, sin = math.cos(phi), math.sin(phi)
    return x + _ARM * side * cos - up * sin, y + _ARM * side * sin + up * cos, 0.0


def _marker(name: str, frame: str, colour: Vector, points: list[Vector], size: float) -> Fields:
    return {
        "header": header(0.0, frame),
        "ns": name,
        "type": _LINE_LIST,
        "action": _ADD if points else _DELETE,
        "pose": {"orientation": {"w": 1.0}},
        "scale": xyz((size,) * 3),
        "color": dict(zip("rgba", (*colour, 1.0), strict=True)),
        "points": [xyz(point) for point in points],
    }
