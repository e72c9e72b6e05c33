"""Turn what has been learned into braking, lag and gain. Uncertainty buys caution.

This is for an autopilot that follows velocity or acceleration setpoints, so that each axis has one
gain. An axis is trusted as far as the data has narrowed the bounds on that gain. With no trust it
flies on the preset's cautious values; with full trust, on values that follow from its own delay and
from the deceleration that it has shown.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.learning.estimate import Estimate

MOST_BRAKING = 8.0
"""No estimate makes the filter rely on more acceleration than this, in m/s²."""

_DOUBTED, _TRUSTED = 4.0, 2.5
"""Trust goes from none to full as the factor by which ĝ may be wrong falls between these."""

_DOUBTED_GAIN = 0.25
"""Where in its range, on a log scale, an unknown gain is put. Too high a guess brakes too
gently, and too low a guess makes a brisk vehicle oscillate."""

_LAG = (0.1, 0.5)
_HORIZON = (0.11, 0.55)
"""Seconds, plus a multiple of the delay, that keep the approach to a wall well damped."""


@dataclass(frozen=True)
class Axis:
    """How to treat one axis.

    Attributes:
        braking: Against motion towards minus, and towards plus.
        trust: From 0 to 1. The commands still on their way are counted on this far.
        drag: How much f falls for each m/s of speed.
    """

    gain: float
    braking: tuple[float, float]
    lag: float
    horizon: float
    trust: float
    drag: float


def assess(estimate: Estimate, tuning: Tuning, ceilings: Vector) -> list[Axis]:
    """Return the treatment of each axis, which is trusted up to its ceiling."""
    prior, terms = estimate.envelope.prior, estimate.at()
    axes = []
    for i in range(prior.n):
        lower, gain, upper = (g.item(i, i) for g in (terms.g_lower, terms.g_hat, terms.g_upper))
        slope = estimate.slopes.item(i, 0, prior.n + i)
        drag = min(max(-slope, 0.0), prior.lipschitz.item(i, 0))
        if not tuning.adapt:
            axes.append(Axis(gain, (tuning.braking,) * 2, tuning.lag, tuning.horizon, 1.0, drag))
            continue
        least, most = prior.lower.item(i, 1 + i), prior.upper.item(i, 1 + i)
        narrowed = math.log(_DOUBTED / max(gain / lower, upper / gain), _DOUBTED / _TRUSTED)
        trust = 0.0 if estimate.delay is None else min(1.0, ceilings[i], max(0.0, narrowed))
        doubted = max(least * (most / least) ** _DOUBTED_GAIN, min(lower, gain))
        delay = estimate.delay or 0.0
        # At speed s the curve asks for only a s / (s + a τ), which leaves a reserve on a.
        shown = estimate.demonstrated[:, i].clip(max=MOST_BRAKING).clip(min=tuning.braking)
        minus, plus = (_between(tuning.braking, value, trust) for value in shown.tolist())
        lag = _between(tuning.lag, _LAG[0] + _LAG[1] * delay, trust)
        horizon = _between(tuning.horizon, _HORIZON[0] + _HORIZON[1] * delay, trust)
        axes.append(
            Axis(doubted * (gain / doubted) ** trust, (plus, minus), lag, horizon, trust, drag)
        )
    return axes


def _between(cautious: float, learned: float, trust: float) -> float:
    return cautious + trust * (learned - cautious)
