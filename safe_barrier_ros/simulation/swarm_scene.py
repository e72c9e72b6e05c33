"""The swarm demo's scene: unlike vehicles swap across a circle, and a person walks through."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.presets import find_config
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.worlds import multirotor_world

SCENE = find_config("swarm_demo")

PERIOD = 0.04
"""Seconds of one step. It is this long so that two cores can run all the nodes."""

ROUND = 40.0
"""Seconds after which the vehicles and the person go back."""

DIAMETER = 10.0
"""Of the circle, in metres."""

_HEIGHT, _SPEED, _GAIN = 2.0, 2.0, 0.8
_WALK_FROM, _WALK_TO, _WALKING_SPEED = (-9.0, 10.0, 0.9), (9.0, 0.0, 0.9), 1.2
"""The person walks through the goal at (0, 5), at about the time that a vehicle gets there."""


class Member(NamedTuple):
    """One vehicle. Its filter is told its kind of setpoint, and nothing else of this.

    Attributes:
        delay: Seconds of input delay, on top of the autopilot's own.
        bearing: Where on the circle it starts, in degrees.
    """

    name: str
    autopilot: str
    kind: str
    delay: float
    bearing: float

    @property
    def description(self) -> str:
        """How it differs from the others."""
        delay = f", input delay {self.delay:g} s" if self.delay else ""
        return f"{self.autopilot}, {self.kind}{delay}"

    def place(self, swaps: int) -> Point:
        """Return where it is to be after so many swaps."""
        angle = math.radians(self.bearing + 180 * swaps)
        return (
            round(DIAMETER / 2 * math.cos(angle), 6),
            round(DIAMETER / 2 * math.sin(angle), 6),
            _HEIGHT,
        )

    def command(self, time: float, position: Vector) -> Vector:
        """Return the setpoint of a pilot who heads straight for the goal, whatever is there."""
        goal = self.place(1 + int(time / ROUND))
        gain = min(_GAIN, _SPEED / (math.dist(goal, position) or 1.0))
        course = [gain * (to - at) for to, at in zip(goal, position, strict=True)]
        if self.kind == "position":
            return [at + step for at, step in zip(position, course, strict=True)]
        return course

    def inputs(self, node: str, members: Sequence[str]) -> tuple[list[Path], dict[str, Any]]:
        """Return the parameter files and the values for one of its `NODES`."""
        preset = find_config(f"uav_{self.kind}")
        if node != "quadrotor_sim":
            swarm = {"vehicle.name": self.name, "swarm.members": list(members)}
            return [preset, SCENE], {**swarm, "use_sim_time": True}
        return [preset, find_config("multirotor_simulator")], {
            "sim.autopilot": self.autopilot,
            "sim.delay": self.delay,
            "sim.start": list(self.place(0)),
            "sim.seed": int(self.bearing),
            "sim.rate": 1 / PERIOD,
            "sim.follow_clock": True,
            "sim.wait_for": 3,  # The filter, the estimator and the scene.
        }

    def settings(self, node: str) -> Settings:
        """Return what one of its nodes is given, alone."""
        files, values = self.inputs(node, [self.name])
        return load_settings(*files).updated(values)

    def unfiltered(self, steps: int) -> Array:
        """Return its positions at the start and after each step, with no filter."""
        world = multirotor_world(self.settings("quadrotor_sim"))
        path = [world.vehicle.position]
        for _ in range(steps):
            world.command(self.command(world.time, world.measure()[0]))
            world.step()
            path.append(world.vehicle.position)
        return np.array(path)


NODES = ("estimator", "safety_filter", "quadrotor_sim")

CAST = {
    member.name: member
    for member in (
        Member("alpha", "px4", "velocity", 0.0, 0),
        Member("bravo", "arducopter", "velocity", 0.0, 180),
        Member("charlie", "px4", "position", 0.15, 90),
        Member("delta", "arducopter", "position", 0.1, 270),
    )
}


def topics(namespace: str) -> dict[str, str]:
    """Return the remappings that keep a scene's shared topics within its namespace."""
    shared = {name: f"{namespace}/{name.lstrip('/')}" for name in ("/clock", "/swarm", "person")}
    return {**shared, "input": "cmd_safe"}


def person_at(time: float) -> Vector:
    """Return where the person is, who takes no notice of the vehicles."""
    rounds, elapsed = divmod(time, ROUND)
    start, end = (_WALK_TO, _WALK_FROM) if rounds % 2 else (_WALK_FROM, _WALK_TO)
    share = min(_WALKING_SPEED * elapsed / math.dist(start, end), 1.0)
    return [a + share * (b - a) for a, b in zip(start, end, strict=True)]
