"""Build what is assumed of a vehicle that follows setpoints, from the parameters."""

from __future__ import annotations

from safe_barrier_ros.learning.model_set import Allowance, Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.settings.definition import Numbers, Parameter, SettingsError
from safe_barrier_ros.settings.model import SETPOINTS, build_prior
from safe_barrier_ros.settings.parameters.filter import Filter
from safe_barrier_ros.settings.parameters.model import LevelModel, Model
from safe_barrier_ros.settings.values import Settings

_WITHOUT_EFFECT = (Filter.horizon, Filter.disturbance_time)


def build_assumption(settings: Settings) -> Assumption:
    """Return the prior set of models, and the allowance around them.

    ``filter.braking`` and ``filter.lag``, where they are given, say what to rely on at the start.
    They widen the prior if they lie outside it, and never narrow it.
    """
    prior, model = build_prior(settings), settings.model
    lows, highs = (g[:, 1:].diagonal().tolist() for g in (prior.lower, prior.upper))
    level = _ranges(model, model.level, Range(min(lows[:2]), max(highs[:2])))
    vertical = _ranges(model, model.vertical, Range(lows[-1], highs[-1]))
    braking, lag = map(settings.filter.if_given, (Filter.braking, Filter.lag))
    # One figure for all axes says little of the vertical brakes, which are often the weaker.
    start = ModelSet(
        _relying(level, braking, lag),
        _relying(vertical, braking and min(braking, vertical.acceleration.low), lag),
    )
    return Assumption(
        ModelSet(level, vertical).around(start),
        start,
        Allowance(model.drift, model.gust, model.mismatch),
        closes_loop=SETPOINTS[settings.cmd.kind].closes_loop,
        learns=settings.filter.adapt,
    )


def idle_parameters(settings: Settings) -> list[str]:
    """Return one warning if parameters are given that have no effect on setpoints."""
    group = settings.filter
    idle = [group.name_of(each) for each in _WITHOUT_EFFECT if group.if_given(each) is not None]
    if not idle or settings.cmd.kind not in SETPOINTS:
        return []
    return [
        f"no effect with cmd.kind {settings.cmd.kind}: {', '.join(idle)}; the filter derives "
        "its timing from model.level.* and model.vertical.*"
    ]


def _ranges(model: Model, axes: LevelModel, gain: Range) -> Ranges:
    def checked(parameter: Parameter[Numbers], values: Numbers) -> Range:
        if len(values) != 2 or values[0] > values[1]:
            name = axes.name_of(parameter)
            raise SettingsError(f"{name} needs 2 values, the least and then the greatest")
        return Range(*values)

    delay = checked(LevelModel.delay, axes.delay)
    if axes.if_given(LevelModel.delay) is None:
        delay = Range(delay.low, max(delay.high, model.delay + model.delay_tolerance))
    return Ranges(
        delay,
        gain,
        checked(LevelModel.acceleration, axes.acceleration),
        checked(LevelModel.jerk, axes.jerk),
        checked(LevelModel.drag, axes.drag),
    )


def _relying(ranges: Ranges, braking: float | None, lag: float | None) -> Ranges:
    if braking is not None:
        ranges = ranges._replace(
            acceleration=Range(braking, max(braking, ranges.acceleration.high))
        )
    if lag is not None:
        ranges = ranges._replace(delay=Range(min(lag, ranges.delay.low), lag))
    return ranges
