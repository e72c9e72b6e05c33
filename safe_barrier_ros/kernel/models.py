"""Models of one group of axes, with the observers that follow a flight on them."""

from __future__ import annotations

import struct
from enum import IntEnum

import numpy as np

from safe_barrier_ros.arrays import Reals, Vector
from safe_barrier_ros.kernel import library
from safe_barrier_ros.kernel.library import Forecast, Stop, Summary, Tracking, Tube
from safe_barrier_ros.kernel.series import Series

BATCH = 32
"""The kernel flies this many models side by side."""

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


class ObserverState(IntEnum):
    """The first row of each part of an observer's state. A vector has two."""

    ACCELERATION = 0
    DRIFT = 2
    RESIDUAL = 4
    SMOOTH_RESIDUAL = 6
    SHORTFALL = 8
    MISS = 9
    MISFIT = 10
    AIR = 11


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
        self._states = np.zeros((len(by_batch), ObserverState.AIR + 2, BATCH), np.float32)
        self._addresses = self._parameters.ctypes.data, self._states.ctypes.data

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self._addresses = self._parameters.ctypes.data, self._states.ctypes.data

    @property
    def residuals(self) -> Reals:
        """How far each model's velocity is from the measured one, in m/s."""
        return self._states[:, ObserverState.MISS].ravel()

    def summary(self, tracks_velocity: bool, speed: float, trim: Vector) -> Summary:
        """Return what the first batch says together, given the trim that it gave last."""
        library.summarise(*self._addresses, bool(tracks_velocity), speed, summary := Summary(*trim))
        return summary

    def restart(self, trim: Vector = (0.0, 0.0), gain: Parameter = Parameter.LOOP_GAIN) -> None:
        """Put every model at rest, in the drift that this command cancels through this gain."""
        self._states[:] = 0.0
        for axis, value in enumerate(trim):
            if value:
                acceleration = self._parameters[:, gain] * value
                self._states[:, ObserverState.ACCELERATION + axis] = acceleration
                self._states[:, ObserverState.DRIFT + axis] = -acceleration

    def set_drift(self, drift: Vector) -> None:
        """Give every model this drift, in m/s²."""
        self._states[:, ObserverState.DRIFT : ObserverState.RESIDUAL] = np.reshape(drift, (2, 1))

    def track(
        self, samples: Series, first: int, commands: Series, tracking: Tracking, step: float = 0.125
    ) -> None:
        """Advance the observers from the sample of this index to the last.

        Args:
            step: The longest time over which the commands may be taken as their mean.
        """
        library.track(
            *self._addresses,
            len(self._states),
            self.vertical,
            samples.address(first),
            len(samples) - first,
            commands.address(),
            len(commands),
            tracking,
            step,
        )

    def forecast(
        self, samples: Series, commands: Series, time: float, step: float = 0.05
    ) -> Forecast:
        """Fly the first batch from the last sample until a command of this time takes effect."""
        result, last = Forecast(), samples.address(len(samples) - 1)
        library.forecast(
            *self._addresses,
            self.vertical,
            last,
            commands.address(),
            len(commands),
            time,
            step,
            result,
        )
        return result

    def roll_out(
        self, forecast: Forecast, setpoint: Vector, hold: float, weakened: Models, stop: Stop
    ) -> Tube:
        """Fly the first batch on through nine values of a setpoint, and then stop it weakened."""
        tube, values = Tube(), _pack_setpoint(*setpoint)
        library.roll_out(
            self._addresses[0], weakened._addresses[0], forecast, values, hold, stop, tube
        )
        return tube
