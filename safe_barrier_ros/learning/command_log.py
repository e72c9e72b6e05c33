"""The setpoints that a vehicle was sent, for reading back after any delay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Planar, Reals, Vector
from safe_barrier_ros.learning.response import TINY, grouped

_CAPACITY = 8192
_FUTURE = 1e3

_INSTANT = 1e-6
"""Seconds that a clock which counts from 1970 can still tell apart."""


class Steps(NamedTuple):
    """Setpoints that act in turn, along a first axis, and for how long each does."""

    setpoints: Planar
    seconds: Reals


class CommandLog:
    """Keeps the integral of the setpoints. Each lasts until the next, and all before are zero."""

    def __init__(self) -> None:
        self._times, self._integrals = np.zeros(_CAPACITY), np.zeros((2, _CAPACITY), complex)
        self._count, self._latest = 0, (0j, 0j)

    @property
    def latest(self) -> tuple[complex, complex]:
        """The setpoint in force, by groups of axes."""
        return self._latest

    def add(self, time: float, setpoint: Vector) -> None:
        """Note a setpoint. One that is older than the last takes that one's place."""
        times, integrals, i = self._times, self._integrals, self._count
        if i == _CAPACITY - 1:
            i = _CAPACITY // 2
            times[:i], integrals[:, :i] = times[-i - 1 : -1], integrals[:, -i - 1 : -1]
        before, self._latest = self._latest, grouped(setpoint)
        held = time - times.item(i - 1) if i else 0.0
        if i and held <= 0:
            i -= 1
        else:
            times[i] = time
            for group in (0, 1):
                integrals[group, i] = (
                    integrals.item(group, i - 1) + held * before[group] if i else 0
                )
        # One more point, far ahead, carries the newest setpoint on.
        times[i + 1], self._count = times[i] + _FUTURE, i + 1
        for group in (0, 1):
            integrals[group, i + 1] = integrals.item(group, i) + _FUTURE * self._latest[group]

    def one_by_one(self, edges: Array) -> Steps:
        """Return `means`, with a further edge wherever the setpoint changes.

        At its limit on jerk, a vehicle answers setpoints that alternate otherwise than it does
        their mean. An autopilot that closes the loop takes that error back. Under accelerations it
        grows into metres of a stop. A column with fewer setpoints starts with empty steps.
        """
        times = self._times[: self._count + 1]
        first, last = times.searchsorted([edges[0] + _INSTANT, edges[-1] - _INSTANT])
        back = np.arange(1, (last - first).max() + 1)[:, None, None]
        changes = np.where(last - back >= first, times.take(last - back, mode="clip"), edges[0])
        return self.means(np.sort(np.concatenate([edges, changes]), axis=0))

    def means(self, edges: Array) -> Steps:
        """Return the mean setpoint between each edge and the next.

        Args:
            edges: (1 + steps, 2, k) rising times, for each group of axes.
        """
        times, end = self._times, self._count + 1
        first = max(int(times[:end].searchsorted(edges[0].min())) - 1, 0)
        areas = np.empty(edges.shape, complex)
        for group in (0, 1):
            integral = self._integrals[group, first:end]
            areas[:, group] = np.interp(edges[:, group], times[first:end], integral)
        seconds = np.maximum(edges[1:] - edges[:-1], TINY)
        return Steps((areas[1:] - areas[:-1]) / seconds, seconds)
