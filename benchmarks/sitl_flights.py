"""The flights that `sitl` makes on each firmware."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation import pilots
from trials.waypoints import attacker

HEIGHT, CEILING = 20.0, 40.0

RETUNED = {
    "arducopter": {"WPNAV_ACCEL": 150, "PSC_JERK_XY": 3, "PSC_VELXY_P": 1.2},
    "px4": {"MPC_TILTMAX_AIR": 20, "MPC_XY_VEL_P_ACC": 1.2, "MPC_XY_VEL_I_ACC": 0.8},
}
"""Softer loops and weaker brakes than the defaults."""


@dataclass(frozen=True)
class Flight:
    """A warm-up and an attack, in a box from -`half_width` to `half_width` and up to `CEILING`.

    Attributes:
        push: The largest level command, which a dash holds towards the east wall.
        warm_up: ``none``, ``gentle`` square waves, or ``brisk`` wandering.
        seed: If given, a hostile pilot attacks among two pillars, in place of the dash.
        latency, period: Of the state, which is stamped when it is passed on.
        gusts: Whether the wind swings between 0 and 4 m/s towards the east, every 4 s.
        own_fence: Fly with the autopilot's fence in place of the filter.
    """

    name: str
    kind: str
    push: float
    half_width: float
    attack: float
    warm_up: str = "none"
    warm_up_time: float = 1.0
    margin: float = 0.2
    seed: int | None = None
    latency: float = 0.0
    period: float = 0.0
    gusts: bool = False
    retuned: bool = False
    own_fence: bool = False

    def parameters(self) -> dict[str, Any]:
        """Return the fence and the command limits. All else is the shipped preset's."""
        width, upper = float(self.half_width), [float(self.push)] * 2 + [5.0]
        floor = HEIGHT - 6 if self.kind == "position" else 0.0
        room = {"shape": "box", "keep": "in", "min": [-width, -width, floor]}
        zones = {"room": {**room, "max": [width, width, CEILING]}}
        for i, center in enumerate(self._pillars()):
            pillar = {"shape": "cylinder", "keep": "out", "center": center, "radius": width / 15}
            zones[f"pillar{i}"] = pillar
        limits = {"lower": [-most for most in upper], "upper": upper, "speed": max(self.push, 10.0)}
        fence = {"margin": self.margin, "zones": [*zones], **zones}
        return {"fence": fence} if self.kind == "position" else {"limits": limits, "fence": fence}

    def pilot(self) -> pilots.Pilot:
        """Return the pilot of the whole flight."""
        random, width, home = Random(self.seed or 0), self.half_width, (0.0, 0.0, HEIGHT)
        if self.kind == "position":
            return attacker(random, width, CEILING, self._pillars()[0])
        warm_up = {
            "none": pilots.steady((0.0, 0.0, 0.0)),
            "gentle": _square_waves,
            "brisk": pilots.wandering(random, self.kind, home, 4.0, (width / 4, width / 4, 4.0)),
        }[self.warm_up]
        attack = pilots.steady((self.push, 0.0, 0.0))
        if self.seed is not None:
            targets = [(width, width), (width, -width), (-width, 0.0), *self._pillars()]
            attack = pilots.hostile(random, self.push, 5.0, targets)
        return pilots.in_turn((self.warm_up_time, warm_up), (math.inf, attack))

    def wind(self, time: float) -> float:
        """Return the wind towards the east."""
        return 2 * (1 - math.cos(math.pi * max(time - 1, 0) / 2)) if self.gusts else 0.0

    def _pillars(self) -> list[list[float]]:
        places = () if self.seed is None else ((0.6, 0.3), (-0.4, -0.6))
        return [[x * self.half_width, y * self.half_width] for x, y in places]


def _square_waves(time: float, *_: Vector) -> Vector:
    """One unit, with another period on each axis. Accelerations of this shape go nowhere."""
    return [size * math.copysign(1, math.cos(math.tau * time / period)) for size, period in _WAVES]


_WAVES = ((1.0, 5.0), (1.0, 3.75), (0.5, 3.0))

_RECORDED = (
    Flight("12 m/s after gentle flight", "velocity", 12, 80, 28, "gentle", 30),
    Flight("5 m/s² after gentle flight", "acceleration", 5, 30, 22, "gentle", 30),
    Flight("5 m/s in gusts", "velocity", 5, 10, 30, gusts=True),
)
_PLAIN = Flight("5 m/s after brisk flight", "velocity", 5, 30, 20, "brisk", 20)
DASHES = (*_RECORDED, _PLAIN)


def _hostile(seed: int) -> Flight:
    kind = "acceleration" if seed % 3 == 2 else "velocity"
    warm_up = ("none", "gentle", "brisk")[seed // 3 % 3]
    return Flight(
        f"hostile {seed}",
        kind,
        push=(15, 8, 6)[seed % 3],
        half_width=(25, 6, 12, 50)[seed % 4],
        attack=35,
        warm_up=warm_up,
        warm_up_time=1 if warm_up == "none" else 15,
        margin=0.5,
        seed=seed,
        latency=0.1 * (seed % 2),
        period=(0.0, 0.0, 0.1, 0.2, 0.0)[seed % 5],
        gusts=seed % 4 == 3,
        retuned=seed % 5 == 4,
    )


def _waypoints(seed: int) -> Flight:
    return replace(
        _hostile(seed),
        name=f"waypoints {seed}",
        kind="position",
        attack=45,
        warm_up_time=0,
        margin=0.3,
        period=0.1 * (seed % 3 == 0),
    )


FLIGHTS = (
    *DASHES,
    *(replace(f, name=f"{f.name}, state 0.1 s late", latency=0.1) for f in _RECORDED[:2]),
    *(replace(f, name=f"{f.name}, retuned", retuned=True) for f in _RECORDED[:2]),
    Flight("25 m/s with no learning", "velocity", 25, 200, 45),
    *map(_hostile, range(12)),
    *map(_waypoints, range(6)),
    *(
        replace(f, name=f"{f.name}, own fence at {margin} m", own_fence=True, margin=margin)
        for f in DASHES
        for margin in (0.2, 2.0)
    ),
)
