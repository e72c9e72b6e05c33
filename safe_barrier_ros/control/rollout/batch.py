"""The models that the filter flies for one group of axes, and the steering that suits them all."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Reals
from safe_barrier_ros.kernel.models import BATCH, Models, Parameter
from safe_barrier_ros.learning.ensemble.members import CELL, SIZE, cell, cell_factor
from safe_barrier_ros.learning.model_set import Ranges
from safe_barrier_ros.learning.tracking import BANDWIDTH, NOISE_TIME

_PHASE_MARGIN = math.radians(35)

VELOCITY_FEEDBACK = 0.25
"""A loop gain that is stable with any delay, around an autopilot that resonates up to fourfold.
It is used only once some models are ruled out, as it makes a brisk vehicle hunt on the prior."""

_CAUTION = 0.8
"""The horizon, as a share of the time by which the slowest stop outlasts the central model's."""


class Gains(NamedTuple):
    """How a batch is steered with one kind of command. Times are in seconds.

    Attributes:
        gain: The central model's acceleration for each unit of the command: the paper's ĝ.
        feedback: The gain on the velocity with which the stop brakes (κ).
        horizon: The time in which the barrier may use up its room (T).
        stopping_time: The metres that the slowest model needs for each m/s, within its limits.
        settling_time: The time in which the observer takes up an error of the drift.
    """

    gain: float
    feedback: float
    horizon: float
    stopping_time: float
    settling_time: float


class ModelBatch:
    """One table of `learning.ensemble.members.Selection`.

    Args:
        members: How many members of the ensemble the table stands for.

    Attributes:
        models, weakened: The models as they follow the flight, and as they stop.
        central: The numbers of the first model, by `Parameter`.
        least, greatest: The extremes of each number.
        release: Every model can let go of an acceleration of ``sqrt(release * v)`` before it has
            lost a speed of v.
    """

    def __init__(
        self, table: Reals, members: int, vertical: bool, prior: Ranges, mismatch: float
    ) -> None:
        self.models = Models(table, vertical)
        self.weakened = Models(_weakened(table, members, prior, mismatch), vertical)
        self.central = table[:, 0].tolist()
        self.least, self.greatest = table.min(axis=1).tolist(), table.max(axis=1).tolist()
        self.release = self.least[Parameter.JERK] / self.greatest[Parameter.THRUST_GAIN] ** 2
        self._is_learned = members < SIZE
        self._gains: dict[tuple[bool, int], Gains] = {}

    @cached_property
    def at_rest(self) -> Models:
        """The same models, with no acceleration and no drift."""
        return Models(self.models.table, self.models.vertical)

    def gain(self, tracks_velocity: bool) -> float:
        """Return `Gains.gain`."""
        return self.central[Parameter.LOOP_GAIN if tracks_velocity else Parameter.THRUST_GAIN]

    def gains(self, tracks_velocity: bool, period: float) -> Gains:
        """Return the steering for velocities or accelerations that are sent once in a period."""
        key = tracks_velocity, round(100 * period)
        if (gains := self._gains.get(key)) is None:
            gains = self._gains[key] = self._derived(tracks_velocity, key[1] / 100)
        return gains

    def _derived(self, tracks_velocity: bool, period: float) -> Gains:
        """The barrier feeds back the slowest model's stop, so it needs a longer horizon the more
        that differs from the vehicle's. Under accelerations the filter closes the velocity loop
        itself, with a phase margin of 60° on the central model and some on every other.
        """
        row = Parameter.LOOP_GAIN if tracks_velocity else Parameter.THRUST_GAIN
        usual, longest = (
            max(numbers[Parameter.DELAY] + period, NOISE_TIME)
            for numbers in (self.central, self.greatest)
        )
        if tracks_velocity:
            feedback, shortest = VELOCITY_FEEDBACK * self._is_learned, NOISE_TIME + period
        else:
            most = (math.pi / 2 - _PHASE_MARGIN) / (self.greatest[row] * longest)
            feedback = min(1 / (2 * usual), most)
            shortest = _CAUTION / feedback
        loop = tracks_velocity + feedback
        doubt = (1 / self.least[row] - 1 / self.central[row]) / loop
        return Gains(
            self.central[row],
            feedback,
            horizon=max(_CAUTION * doubt, shortest),
            stopping_time=(longest + 1 / self.least[row]) / loop,
            settling_time=2 / BANDWIDTH + self.central[Parameter.DELAY],
        )


def _weakened(table: Reals, members: int, prior: Ranges, mismatch: float) -> Reals:
    """Return the models as they stop. The central one is the best guess, and stays as it is.

    A flown model stands for the members around it, and so moves towards the weakest by its share of
    them. Each member in turn stands for a cell of the prior, and for a vehicle that no model fits
    exactly.
    """
    least, greatest = table.min(axis=1, keepdims=True), table.max(axis=1, keepdims=True)
    share, weak = max(cell(BATCH) - cell(members), 0.0), table.copy()
    gain, limit, jerk = (min(cell_factor(span), 1 - mismatch) for span in prior[1:4])
    rows = slice(Parameter.LOOP_GAIN, Parameter.JERK + 1)
    weak[rows] = np.maximum(least[rows], table[rows] * (least[rows] / greatest[rows]) ** share)
    weak[rows] *= np.array([[gain], [limit], [gain], [limit], [jerk]], np.float32)
    row = Parameter.DELAY
    weak[row] = np.minimum(table[row] + share * (greatest[row] - least[row]), greatest[row])
    weak[row] += CELL * (prior.delay.high - prior.delay.low)
    weak[:, 0] = table[:, 0]
    return weak
