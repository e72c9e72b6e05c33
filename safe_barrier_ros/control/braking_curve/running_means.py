"""A disturbance observer, which tracks the acceleration that ĝ does not explain.

Wind, drag and a weakened rotor act faster than the estimator samples, and must be met even with no
estimator at all. So the laws take f from two running means: ``f = mean(x2') - ĝ mean(u)``. Keeping
the means, not their difference, lets ĝ change at any time without a transient.
"""

from collections import deque
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector


class _Timed(NamedTuple):
    time: float
    values: Vector


class RunningMeans:
    """Running means of the acceleration and of the inputs that caused it.

    Attributes:
        delay: Seconds from a command to its effect.
        acceleration, inputs: The means. They start as f's guess, under no input.
    """

    def __init__(self, delay: float, f_guess: Vector, inputs: int) -> None:
        self.delay = delay
        self._commands: deque[_Timed] = deque(maxlen=1024)
        self._velocity: _Timed | None = None
        self.acceleration, self.inputs = list(f_guess), [0.0] * inputs

    def commanded(self, time: float, command: Vector) -> None:
        """Note a command that was sent to the vehicle."""
        self._commands.append(_Timed(time, command))

    def measure(self, time: float, velocity: Vector) -> tuple[float, list[float], Vector] | None:
        """Return the time since the last state, the mean acceleration, and the command in force."""
        last, self._velocity = self._velocity, _Timed(time, velocity)
        if last is None or time <= last.time:
            return None
        commands, issued = self._commands, (time + last.time) / 2 - self.delay
        while len(commands) > 1 and commands[1].time <= issued:
            commands.popleft()
        if not commands or commands[0].time > issued:
            return None
        step = time - last.time
        rates = [(now - then) / step for now, then in zip(velocity, last.values, strict=True)]
        return step, rates, commands[0].values

    def blend(self, acceleration: Vector, inputs: Vector, share: float) -> None:
        """Move the means by `share` of the way."""
        means = zip(self.acceleration, acceleration, strict=True)
        self.acceleration = [mean + share * (value - mean) for mean, value in means]
        means = zip(self.inputs, inputs, strict=True)
        self.inputs = [mean + share * (value - mean) for mean, value in means]
