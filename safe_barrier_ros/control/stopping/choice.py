"""Choose a command among those that the walls and the limits allow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.control.stopping.kinds import Kind
from safe_barrier_ros.control.stopping.walls import Allowed
from safe_barrier_ros.learning.response import grouped, ungrouped


def furthest(
    start: Vector, end: Vector, allows: Callable[[Vector], bool], bisections: int = 12
) -> Vector:
    """Return the furthest allowed command that is found on the way to `end`, or else `start`."""
    found, low, high = start, 0.0, 1.0
    for _ in range(bisections):
        share = (low + high) / 2
        tried = [a + share * (b - a) for a, b in zip(start, end, strict=True)]
        if allows(tried):
            found, low = tried, share
        else:
            high = share
    return found


@dataclass(frozen=True)
class Choice:
    """One step's choice.

    Attributes:
        wary: What each wall allows if no drift helps.
        firm: Gives what they allow if it does. That counts only where there is no room to be wary.
        stop: The stop command.
        coasting: The level command that asks for no thrust.
        knee: How far from that the slowest model's acceleration reaches its limit.
    """

    kind: Kind
    limits: Limits
    wary: list[Allowed]
    firm: Callable[[], list[Allowed]]
    stop: Vector
    coasting: complex
    knee: float

    def nearest(self, nominal: Vector) -> tuple[Vector, str]:
        """Return the allowed command nearest to the nominal, and the zone that objects most."""
        safe, zone = nominal, ""
        worst = max(self.wary, key=lambda wall: wall.excess, default=None)
        if worst and worst.excess > 1e-12:
            safe, zone = self._projected(nominal), worst.zone
        level, vertical = grouped(safe)
        if starved := self._starved(level):
            easiest = self._projected(ungrouped(self.coasting, vertical)[: len(safe)])
            safe = furthest(easiest, safe, lambda tried: not self._starved(grouped(tried)[0]))
        return safe, zone or starved

    def braking(self) -> Vector:
        """Return the stop command, made harder towards each wall that asks for it.

        Under accelerations only the trim holds the vehicle against the wind. None of it is given up
        for a wall behind, which matters only if that wind drops.
        """
        return self._projected(self.stop) if self.kind.closes_loop else self._firmly(self.stop)

    def _projected(self, command: Vector) -> Vector:
        wary = self.limits.nearest(command, [wall.half_space for wall in self.wary])
        return self.kind.limited(wary, self.limits)[0] if wary else self._firmly(command)

    def _firmly(self, command: Vector) -> Vector:
        firm = self.limits.project(command, [wall.half_space for wall in self.firm()])[0]
        return self.kind.limited(firm, self.limits)[0]

    def _starved(self, command: complex) -> str:
        """Return a zone that this level command leaves too little of the acceleration, or "".

        Both level axes share one limit, so a hard push along a wall weakens the braking across it,
        and the trim against a wind.
        """
        knee, error = self.knee, command - self.coasting
        if abs(error) <= knee:
            return ""
        stopping = grouped(self.stop)[0] - self.coasting
        extra = knee * (error / abs(error) - stopping / max(knee, abs(stopping)))
        short = (w.zone for w in self.wary if (extra * w.towards.conjugate()).real > w.push + 1e-9)
        return next(short, "")
