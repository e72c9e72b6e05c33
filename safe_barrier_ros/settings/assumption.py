"""Build what is assumed of a vehicle that follows setpoints, from the parameters."""

from __future__ import annotations

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.learning.model_set import Allowance, Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.parameters.filter import Filter
from safe_barrier_ros.settings.parameters.model import LevelModel, Model, StartRanges
from safe_barrier_ros.settings.values import Settings

_WITHOUT_EFFECT = (Filter.horizon, Filter.disturbance_time)


def build_assumption(settings: Settings) -> Assumption:
    """Return the prior set of models, and the allowance around them.

    ``model.start.*``, or else ``filter.braking`` and ``filter.lag``, where they are given, say what
    to rely on at the start. They widen the prior if they lie outside it, and never narrow it.
    """
    prior, model = build_prior(settings), settings.model
    lows, highs = (g[:, 1:].diagonal().tolist() for g in (prior.lower, prior.upper))
    level = _prior(model, model.level, Range(min(lows[:2]), max(highs[:2])))
    vertical = _prior(model, model.vertical, Range(lows[-1], highs[-1]))
    braking, lag = map(settings.filter.if_given, (Filter.braking, Filter.lag))
    # One figure for all axes says little of the vertical brakes, which are often the weaker.
    vertical_braking = braking and min(braking, vertical.acceleration.low)
    start = ModelSet(
        _overridden(_relying(level, braking, lag), model.start.level),
        _overridden(_relying(vertical, vertical_braking, lag), model.start.vertical),
    )
    return Assumption(
        ModelSet(level, vertical).around(start),
        start,
        Allowance(model.drift, model.gust, model.mismatch),
        closes_loop=settings.cmd.kind != "acceleration",
        learns=settings.filter.adapt,
    )


def idle_parameters(settings: Settings) -> list[str]:
    """Return one warning if parameters are given that have no effect on setpoints."""
    group = settings.filter
    idle = [group.name_of(each) for each in _WITHOUT_EFFECT if group.if_given(each) is not None]
    if not idle or settings.cmd.kind not in KINDS:
        return []
    return [
        f"no effect with cmd.kind {settings.cmd.kind}: {', '.join(idle)}; the filter derives "
        "its timing from model.level.* and model.vertical.*"
    ]


def as_parameters(prefix: str, models: ModelSet) -> dict[str, list[float]]:
    """Return a set as the parameters under ``model`` or ``model.start`` that give it."""
    return {
        f"{prefix}.{axes}.{number}": list(ends)
        for axes, ranges in models._asdict().items()
        for number, ends in ranges._asdict().items()
    }


def _prior(model: Model, axes: LevelModel, gain: Range) -> Ranges:
    defaults = Ranges(
        Range(axes.delay[0], max(axes.delay[-1], model.delay + model.delay_tolerance)),
        gain,
        *(Range(ends[0], ends[-1]) for ends in (axes.acceleration, axes.jerk, axes.drag)),
    )
    return _overridden(defaults, axes)


def _overridden(ranges: Ranges, group: LevelModel | StartRanges) -> Ranges:
    """Return the ranges with those that a group of parameters gives in their place."""
    given = {}
    for number in Ranges._fields:
        parameter = getattr(type(group), number)
        if (ends := group.if_given(parameter)) is None:
            continue
        if len(ends) != 2 or ends[0] > ends[1]:
            name = group.name_of(parameter)
            raise SettingsError(f"{name} needs 2 values, the least and then the greatest")
        given[number] = Range(*ends)
    return ranges._replace(**given)


def _relying(ranges: Ranges, braking: float | None, lag: float | None) -> Ranges:
    if braking is not None:
        ranges = ranges._replace(
            acceleration=Range(braking, max(braking, ranges.acceleration.high))
        )
    if lag is not None:
        ranges = ranges._replace(delay=Range(min(lag, ranges.delay.low), lag))
    return ranges
