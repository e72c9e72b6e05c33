"""The fence, the traffic, the vehicle, its tube and both commands, as RViz markers' fields."""

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.outlines import outlines
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.messages.outgoing import Fields, header, xyz
from safe_barrier_ros.runtime.frames import setpoint_in_world
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.setpoint import KINDS, Setpoint
from safe_barrier_ros.traffic.plane import Plane

_SPHERE, _CYLINDER, _LINE_LIST, _TEXT = 2, 3, 5, 9
_ADD, _DELETE = 0, 2

_GREEN, _RED, _WHITE = (0.1, 0.7, 0.3), (0.9, 0.2, 0.2), (0.9, 0.9, 0.9)
_ORANGE, _BLUE, _YELLOW = (1.0, 0.6, 0.0), (0.2, 0.6, 1.0), (0.9, 0.9, 0.2)
_PURPLE = 0.8, 0.4, 0.9

_MOST_POINTS = 400
"""A fence with more is drawn coarsely, since its marker is built in the filter's own thread."""

_MOST_LABELS = 32

_INSET = 0.02
"""The margin is found this share of an edge away from its ends, which have no single normal."""

_SIDES = 16
_ANGLES = np.linspace(0, math.tau, _SIDES, endpoint=False)
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])

TUBE_DIRECTIONS = (*((x, y, 0.0) for x, y in _AROUND.tolist()), (0.0, 0.0, -1.0), (0.0, 0.0, 1.0))
"""Those in which `tube_marker` needs the tube's reach."""

_PATCH, _COLUMN = 1.5, 20.0
"""In metres: half the side of what is drawn of a plane, and the height drawn of a column."""

_ARM, _METRES_PER_NEWTON, _SECONDS = 0.1, 0.015, 0.5
"""Scales: the planar quadrotor's arm, a thrust's line, and how far ahead a velocity is drawn."""


def markers_of(safety: SafetyFilter, frame: str = "") -> list[Fields]:
    """Return the vehicle, both commands and the tube, by default in ``state.frame_id``."""
    if (state := safety.state) is None:
        return []
    decision, cmd = safety.decision, safety.settings.cmd
    frame = frame or safety.settings.state.frame_id
    reaches = [] if safety.paper_law else safety.law.stop_reaches(state.time, TUBE_DIRECTIONS)
    if is_planar := cmd.kind == "rotors":
        vehicle = _lines("vehicle", frame, _WHITE, [_on_body(state, s, 0) for s in (-1, 1)], 0.015)
    else:
        vehicle = _solid("vehicle", frame, _WHITE, _SPHERE, padded(state.position), (0.25,) * 3)
    markers = [vehicle]
    for name, colour, command, span in (
        ("cmd", _ORANGE, decision.nominal, 1.0),
        ("cmd_safe", _BLUE, decision.safe, 0.8),
    ):
        ends: list[Vector] = []
        if command is not None and is_planar:
            ends = _thrust_lines(state, command, span)
        elif command is not None and cmd.kind in KINDS:
            setpoint = Setpoint.of(cmd.kind, command)
            ends = _setpoint_lines(state, setpoint, decision.frame or cmd.frame)
        markers.append(_lines(name, frame, colour, ends, 0.008 if is_planar else 0.04))
    return [*markers, tube_marker(frame, state.position, reaches)]


def traffic_markers(safety: SafetyFilter, time: float, frame: str) -> list[Fields]:
    """Return the planes that bound the vehicle's region, and the space each obstacle may be in."""
    markers, traffic = [], safety.traffic
    if safety.state and traffic.swarm.name:
        position = padded(safety.state.position)
        edges = [end for plane in traffic.swarm.planes() for end in _patch(plane, position)]
        markers.append(_lines("region", frame, _PURPLE, edges, 0.03))
    for number, region in enumerate(traffic.obstacles.regions(time)):
        height = region.height if region.height < math.inf else _COLUMN
        size = 2 * region.radius, 2 * region.radius, height
        cylinder = _solid("obstacles", frame, (*_RED, 0.35), _CYLINDER, region.position, size)
        # With a lifetime, the marker of an obstacle that is released needs no deletion.
        markers.append(cylinder | {"id": number, "lifetime": {"sec": 1}})
    return markers


def _patch(plane: Plane, position: Point) -> list[Vector]:
    """Return the ends of the edges of a square in a plane, where that is nearest to a position."""
    x, y, z = normal = np.array(plane.normal)
    centre = position + plane.seen_from(position).clearance * normal
    along = np.array((1.0, 0.0, 0.0) if z else (-y, x, 0.0))
    corners = centre + _PATCH * _SQUARE @ [along, np.cross(normal, along)]
    return corners[[0, 1, 1, 2, 2, 3, 3, 0]].tolist()


def fence_markers(fence: Fence, frame: str) -> list[Fields]:
    """Return markers for the keep-in zones, the keep-out zones, the margin and the zones' names."""
    markers, drawn, margin, width = [], outlines(fence), [], 0.005
    for keep_in, name, colour in ((True, "keep_in", _GREEN), (False, "keep_out", _RED)):
        lines = [line for zone in fence.zones if zone.keep_in == keep_in for line in drawn[zone]]
        stride = math.ceil(sum(map(len, lines)) / _MOST_POINTS)
        points: list[Vector] = []
        for line in lines:
            step = max(1, min(stride, len(line) // 8))
            points += np.vstack([line[:-1:step], line[-1:]]).repeat(2, axis=0)[1:-1].tolist()
        size = float(np.ptp(points, axis=0).max()) if points else 1.0
        markers.append(_lines(name, frame, colour, points, max(size / 200, 0.005)))
        margin += _at_margin(fence, points)
        width = max(width, size / 200)
    markers.append(_lines("margin", frame, _YELLOW, margin, width / 2))
    named = [(zone.name, lines) for zone, lines in drawn.items() if lines][:_MOST_LABELS]
    for number, (name, lines) in enumerate(named):
        top = max(np.vstack(lines).tolist(), key=lambda point: point[2])
        label = _solid("names", frame, _WHITE, _TEXT, top, (6 * width,) * 3)
        markers.append(label | {"id": number, "text": name})
    return markers


def _at_margin(fence: Fence, ends: list[Vector]) -> list[Vector]:
    """Return the ends of those edges that bound the fence, moved to the margin."""
    found: list[Vector] = []
    for start, end in np.reshape(ends, (-1, 2, 3)):
        inner = (start + share * (end - start) for share in (_INSET, 1 - _INSET))
        pair = [_pushed_to_margin(fence, point) for point in inner]
        if all(abs(fence.clearance(point) - fence.margin) < fence.margin / 2 for point in pair):
            found += pair
    return found


def _pushed_to_margin(fence: Fence, point: Array) -> Point:
    for clearance, normal, _ in fence.boundaries(padded(point.tolist())):
        point = point - max(fence.margin - clearance, 0.0) * np.array(normal)
    return padded(point.tolist())


def tube_marker(frame: str, position: Vector, reaches: Sequence[float]) -> Fields:
    """Return the prism around a stopping tube, given its reach in each of `TUBE_DIRECTIONS`."""
    edges: list[Vector] = []
    if reaches:
        *around, down, up = reaches
        sides = np.stack([_AROUND, np.roll(_AROUND, 1, axis=0)], axis=1)
        lengths = np.stack([around, np.roll(around, 1)], axis=1)[..., None]
        corners = (np.linalg.solve(sides, lengths)[..., 0] + position[:2]).tolist()
        low, high = padded(position)[2] - down, padded(position)[2] + up
        for corner, following in zip(corners, corners[1:] + corners[:1], strict=True):
            edges += [[*at, z] for z in (low, high) for at in (corner, following)]
    return _lines("tube", frame, _BLUE, edges, 0.015)


def _thrust_lines(state: State, thrusts: Vector, span: float) -> list[Vector]:
    """Draw each thrust above its rotor."""
    heights = zip((-span, span), thrusts, strict=True)
    return [_on_body(state, s, up) for s, u in heights for up in (0, u * _METRES_PER_NEWTON)]


def _setpoint_lines(state: State, setpoint: Setpoint, frame: str) -> list[Vector]:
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


def _lines(name: str, frame: str, colour: Vector, ends: list[Vector], width: float) -> Fields:
    """Return a line between each pair of points. With no points, the marker is deleted."""
    marker = _solid(name, frame, colour, _LINE_LIST, (0, 0, 0), (width,) * 3)
    return marker | {"action": _ADD if ends else _DELETE, "points": [*map(xyz, ends)]}


def _solid(name: str, frame: str, colour: Vector, kind: int, at: Vector, size: Vector) -> Fields:
    return {
        "header": header(0.0, frame),
        "ns": name,
        "type": kind,
        "action": _ADD,
        "pose": {"position": xyz(at), "orientation": {"w": 1.0}},
        "scale": xyz(size),
        "color": dict(zip("rgba", (*colour, 1.0), strict=False)),
    }
