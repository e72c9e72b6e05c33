"""Flights on a line whose every error is chosen to mislead, within what the parameters declare."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.values import Settings

_STEP = 0.002
_DELAY, _LAG = 0.1, 0.04


@dataclass(frozen=True)
class Adversary:
    """The plant ``v' = drag sin v + (gain + wave sin x) w``, with w as `kind` has it.

    Attributes:
        differenced: Whether the accelerations come from the reported velocities.
        period: Seconds between states, and between commands.
        age: Seconds by which the states, whose stamps are true, arrive late.
        hold: Seconds for which a command keeps its sign.
        noise, position_noise, velocity_noise, tolerance: What is declared, and is used in full.
        late, lagging: From -1 to 1, where in their tolerance the true delay and lag are.
        bias: 1 if the noise makes the gain look larger, and -1 if smaller.
    """

    kind: str = "velocity"
    differenced: bool = False
    window: float = 0.0
    period: float = 0.02
    age: float = 0.0
    hold: float = 0.5
    gain: float = 2.0
    wave: float = 0.0
    drag: float = 0.0
    noise: float = 0.0
    position_noise: float = 0.0
    velocity_noise: float = 0.0
    tolerance: float = 0.0
    late: float = 0.0
    lagging: float = 0.0
    bias: float = 1.0

    @classmethod
    def draw(cls, seed: int) -> Adversary:
        """Draw a flight. Each error is absent in half of them, so that it hides no other."""
        random = Random(seed)

        def some(most: float) -> float:
            return random.choice((0.0, random.uniform(most / 4, most)))

        differenced = seed // 3 % 2 == 1
        return cls(
            kind=("velocity", "direct", "velocity")[seed % 3],
            differenced=differenced,
            window=random.choice((0.1, 0.2) if differenced else (0.0, 0.1, 0.2)),
            period=random.choice((0.01, 0.02, 0.05)),
            hold=random.uniform(0.3, 0.7),
            gain=random.uniform(1.0, 4.0),
            wave=some(0.4),
            drag=some(0.2),
            noise=some(0.1),
            position_noise=some(0.03),
            velocity_noise=some(0.03),
            tolerance=random.choice((0.0, 0.02)),
            late=random.choice((-1, 1)),
            lagging=random.choice((-1, 1)),
            bias=random.choice((-1, 1)),
            age=random.choice((0.0, 0.2)),
        )

    def terms(self, position: float, velocity: float) -> tuple[float, float]:
        """Return the true f and g."""
        return self.drag * math.sin(velocity), self.gain + self.wave * math.sin(position)

    def settings(self) -> Settings:
        """Return the tightest parameters that are true, but for a gain of 0.1 to 10."""
        derivative = "differenced" if self.differenced else "JointState"
        groups: dict[str, dict[str, object]] = {
            "cmd": {"kind": self.kind, "type": "Float64MultiArray"},
            "state": {"type": "JointState", "names": ["x"], "derivative": derivative},
            "filter": {"law": "paper"},
            "limits": {"lower": [-100], "upper": [100]},
            "estimator": {"window": self.window, "capacity": 16},
            "model": {
                **{"f_min": -self.drag, "f_max": self.drag, "g_min": 0.1, "g_max": 10},
                **{"f_depends": "v_x", "f_lipschitz": self.drag},
                **{"g_depends": "x", "g_lipschitz": self.wave},
                "noise": self.noise + 1e-9,
                "state_noise": [self.position_noise, self.velocity_noise],
                **{"delay": _DELAY, "feedback_lag": _LAG, "delay_tolerance": self.tolerance},
            },
        }
        return Settings(
            {f"{name}.{key}": v for name, group in groups.items() for key, v in group.items()}
        )

    def fly(self, duration: float) -> Iterator[tuple[Estimate, Vector]]:
        """Yield each estimate, with the true state. Commands ask for a regressor of about ±1."""
        learner, every = Learner(self.settings()), round(self.period / _STEP)
        delay = round((_DELAY + self.late * self.tolerance) / _STEP)
        lag = round((_LAG + self.lagging * self.tolerance) / _STEP)
        feedback = self.kind != "direct"
        position, command, under_way = 0.0, 0.0, deque[State]()
        commands, velocities = [0.0] * delay, [0.0] * (lag + 1)
        for step in range(round(duration / _STEP)):
            time, velocity = step * _STEP, velocities[-1]
            regressor = commands[-delay] - feedback * velocities[-1 - lag]
            f, g = self.terms(position, velocity)
            if step % every == 0:
                push = self.bias * math.copysign(1, regressor)
                told = position + push * self.position_noise, velocity + push * self.velocity_noise
                under_way.append(State(time, told[:1], told[1:]))
                if len(under_way) > round(self.age / self.period):
                    learner.on_state(time, under_way.popleft())
                learner.on_acceleration(time, [f + g * regressor + push * self.noise])
                if estimate := learner.on_tick(time):
                    yield estimate, (position, velocity)
                command = feedback * velocity
                command += (-1.0) ** int(time / self.hold + 0.5)
                learner.on_input(time, [command])
            commands.append(command)
            velocities.append(velocity + _STEP * (f + g * regressor))
            position += _STEP * velocity
