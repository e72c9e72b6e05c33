"""Put positions that count from the autopilot's origins into the fence's frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.files.distances import MAX_REACH
from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin, px4_east_north
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.recordings.recording import UNKNOWN_ORIGIN, Recording, RecordingError
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.geography import origin_of
from safe_barrier_ros.settings.values import Settings

_UNPLACED = "the origin of the local frame is not known"

_NOTICEABLE = 0.05
"""Metres. Writing an origin with seven decimals moves it by less."""


def distance_between(first: Origin, second: Origin) -> float:
    """Return the metres between two origins, along the ground."""
    return math.hypot(*px4_east_north(first.latitude, first.longitude, second))


class Relocation:
    """Converts each stretch of a recording from its own origin to ``fence.origin``.

    A fence with no origin is in the local frame, and moves with it, as it would in flight.

    Args:
        converts_heights: Whether the user gave the height of ``fence.origin``. Otherwise the floor
            and the ceiling count from each of the autopilot's origins, as they would in flight.
    """

    def __init__(self, recording: Recording, settings: Settings, converts_heights: bool) -> None:
        self._recording, self._converts_heights = recording, converts_heights
        self._target, self._cmd = origin_of(settings), settings.cmd
        self._project = PROJECTIONS[settings.fence.projection]
        self._origin: Origin | None = None
        self._map: tuple[Array, Array] | None = None

    def run(self, signals: Iterable[Signal]) -> Iterator[Signal]:
        """Yield the signals, with a finding in the place of each change of the origin.

        Raises:
            RecordingError: If the flight took place far from ``fence.origin``.
        """
        if self._recording.origin:
            self._count_from(self._recording.origin)
        last: Origin | None = None
        for signal in signals:
            if signal.role != "origin":
                yield self._placed(signal)
                continue
            self._count_from(origin := signal.value)
            if origin is not UNKNOWN_ORIGIN:
                if last and (moved := distance_between(last, origin)) > _NOTICEABLE:
                    yield Signal("reset", signal.time, f"the origin moved by {moved:.1f} m")
                    self._warn_of_move()
                last = origin

    def _warn_of_move(self) -> None:
        if self._target is None:
            self._recording.warn(
                "the origin moves within the recording, and a fence in metres moves with it: set "
                "fence.origin to fix the fence to the ground"
            )

    def _count_from(self, origin: Origin) -> None:
        is_first, self._origin, self._map = self._origin is None, origin, None
        if (target := self._target) is None or origin is UNKNOWN_ORIGIN:
            return
        if (gap := distance_between(origin, target)) > MAX_REACH:
            raise RecordingError(
                f"in {self._recording.path}, the positions count from {origin.latitude:.7f}, "
                f"{origin.longitude:.7f}, which is {gap / 1e3:,.0f} km from fence.origin: use a "
                "fence for the place of this flight"
            )
        rise = origin.height - target.height if self._converts_heights and origin.height else 0.0
        if max(gap, abs(rise)) < _NOTICEABLE:
            return
        # Within a flight's reach, one projection is an affine map of the other.
        latitudes, longitudes = (origin[:2] + 1e-4 * np.array([(0, 0), (1, 0), (0, 1)])).T
        own, wanted = (self._project(latitudes, longitudes, zero) for zero in (origin, target))
        turn = np.linalg.solve(own[1:], wanted[1:] - wanted[0])
        self._map = turn, np.append(wanted[0], rise)
        if is_first:
            self._recording.warn(
                f"the recording's origin is {gap:.1f} m from fence.origin and {abs(rise):.1f} m "
                f"{'below' if rise < 0 else 'above'} it, so the positions were converted: the live "
                "filter does not convert them, so leave fence.origin unset for a flight"
            )

    def _placed(self, signal: Signal) -> Signal:
        role, time, value, problem, frame = signal
        if self._origin is UNKNOWN_ORIGIN and self._target and role in ("state", "position"):
            self._recording.partly_unseen = True
            self._recording.warn(f"the verdict does not cover a stretch in which {_UNPLACED}")
            return Signal("state", time, None, _UNPLACED)
        if self._map is None or problem:
            return signal
        if role == "state":
            value = value._replace(position=self._moved(value.position))
        elif role == "position":
            value = self._moved(value)
        elif role in ("cmd", "input") and (frame or self._cmd.frame) == "world":
            if isinstance(value, Setpoint):
                value = Setpoint._make([*self._moved(value.position), *value[3:]])
            elif self._cmd.kind == "position":
                value = self._moved(value)
        return signal._replace(value=value)

    def _moved(self, position: Vector) -> Vector:
        assert self._map is not None
        turn, shift = self._map
        return (np.append(position[:2] @ turn, position[2:]) + shift[: len(position)]).tolist()
