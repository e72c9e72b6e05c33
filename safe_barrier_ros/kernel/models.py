"""Models of the horizontal plane or of the vertical, each with an observer of its drift."""

from __future__ import annotations

import struct
from enum import IntEnum

import numpy as np

from safe_barrier_ros.arrays import Reals, Vector
from safe_barrier_ros.kernel import library
from safe_barrier_ros.kernel.library import Forecast, Stop, Summary, Tracking, Tube
from safe_barrier_ros.kernel.series import Series

BATCH = 32
"""The kernel simulates this many models side by side."""

_pack_setpoint = struct.Struct("9d").pack


class Parameter(IntEnum):
    """The rows of a table of models, whose columns are the models. model.h has the equations."""

    DELAY = 0
    LOOP_GAIN = 1
    LOOP_LIMIT = 2
    THRUST_GAIN = 3
    THRUST_LIMIT = 4
    JERK = 5
    DRAG = 6
    POSITION_GAIN = 7
    APPROACH = 8


ObserverState = np.dtype(
    [(name, "f4", (2, BATCH)) for name in ("acceleration", "drift", "residual", "smooth_residual")]
    + [(name, "f4", (BATCH,)) for name in ("shortfall", "miss", "misfit")]
    + [("air", "f4", (2, BATCH))]
)
"""The state of one batch of observers: `Observers` in kernel.c."""


class Models:
    """Models that start with no acceleration and no drift.

    Args:
        table: (parameters, models), with a whole number of batches, in the order of the delay.
        vertical: Whether they are of the vertical, and not of the horizontal plane.
    """

    def __init__(self, table: Reals, vertical: bool) -> None:
        self.table, self.vertical = table, vertical
        by_batch = table.reshape(len(Parameter), -1, BATCH).swapaxes(0, 1)
        self._parameters = np.ascontiguousarray(by_batch, np.float32)
        self._states = np.zeros(len(by_batch), ObserverState)
        self._addresses = self._parameters.ctypes.data, self._states.ctypes.data

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self._addresses = self._parameters.ctypes.data, self._states.ctypes.data

    @property
    def residuals(self) -> Reals:
        """The size of each observer's smoothed velocity residual, in m/s."""
        return self._states["miss"].ravel()

    def summary(self, tracks_velocity: bool, speed: float, trim: Vector) -> Summary:
        """Return the mean of the first batch's observers, given the trim that it gave last."""
        library.summarise(*self._addresses, bool(tracks_velocity), speed, summary := Summary(*trim))
        return summary

    def restart(self, trim: Vector = (0.0, 0.0), gain: Parameter = Parameter.LOOP_GAIN) -> None:
        """Put every model at rest, in the drift that this command cancels through this gain."""
        self._states.view(np.float32).fill(0.0)
        for axis, value in enumerate(trim):
            if value:
                acceleration = self._parameters[:, gain] * value
                self._states["acceleration"][:, axis] = acceleration
                self._states["drift"][:, axis] = -acceleration

    def set_drift(self, drift: Vector) -> None:
        """Give every model this drift, in m/s²."""
        self._states["drift"] = np.reshape(drift, (2, 1))

    def track(
        self, samples: Series, first: int, commands: Series, tracking: Tracking, step: float = 0.125
    ) -> None:
        """Advance the observers from the sample of this index to the last.

        Args:
            step: The longest time over which the commands may be averaged.
        """
        rows = *samples.pointer(first), *commands.pointer(0)
        library.track(*self._addresses, len(self._states), self.vertical, *rows, tracking, step)

    def forecast(
        self, samples: Series, commands: Series, time: float, step: float = 0.05
    ) -> Forecast:
        """Simulate the first batch from the last sample until a command sent at `time` acts."""
        (last, _), sent = samples.pointer(len(samples) - 1), commands.pointer(0)
        result = Forecast()
        library.forecast(*self._addresses, self.vertical, last, *sent, time, step, result)
        return result

    def roll_out(
        self, forecast: Forecast, setpoint: Vector, hold: float, weakened: Models, stop: Stop
    ) -> Tube:
        """Simulate a setpoint for `hold` seconds, and then the stop of the `weakened` models."""
        tube, values = Tube(), _pack_setpoint(*setpoint)
        library.roll_out(
            self._addresses[0], weakened._addresses[0], forecast, values, hold, stop, tube
        )
        return tube
