"""Build what is assumed of a vehicle that follows setpoints, from the parameters."""

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.learning.model_set import Allowance, Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.settings.model import build_prior
from safe_barrier_ros.settings.parameters.model import HorizontalModel, Model, StartRanges
from safe_barrier_ros.settings.retired import replacements
from safe_barrier_ros.settings.values import Settings


def build_assumption(settings: Settings) -> Assumption:
    """Return the ranges that are assumed before the flight, and the allowance around them.

    ``model.start.*`` says what to rely on at the start. It widens those ranges if it lies
    outside them, and never narrows them.
    """
    prior, model = build_prior(settings), settings.model
    lows, highs = (g[:, 1:].diagonal().tolist() for g in (prior.lower, prior.upper))
    horizontal = _prior_ranges(model, model.level, Range(min(lows[:2]), max(highs[:2])))
    vertical = _prior_ranges(model, model.vertical, Range(lows[-1], highs[-1]))
    upgraded = {name: ends for new in replacements(settings).values() for name, ends in new.items()}
    given = Model({**upgraded, **settings.given}, "model.").start
    start = ModelSet(_overridden(horizontal, given.level), _overridden(vertical, given.vertical))
    return Assumption(
        ModelSet(horizontal, vertical).hull(start),
        start,
        Allowance(model.drift, model.gust, model.mismatch),
        closes_loop=settings.cmd.kind != "acceleration",
        learns=settings.filter.adapt,
    )


def as_parameters(prefix: str, models: ModelSet) -> dict[str, list[float]]:
    """Return a set as the parameters under ``model`` or ``model.start`` that give it."""
    return {
        f"{prefix}.{axes}.{quantity}": list(ends)
        for axes, ranges in models._asdict().items()
        for quantity, ends in ranges._asdict().items()
    }


def _prior_ranges(model: Model, axes: HorizontalModel, gain: Range) -> Ranges:
    defaults = Ranges(
        Range(axes.delay[0], max(axes.delay[-1], model.delay + model.delay_tolerance)),
        gain,
        *(Range(ends[0], ends[-1]) for ends in (axes.acceleration, axes.jerk, axes.drag)),
    )
    return _overridden(defaults, axes)


def _overridden(ranges: Ranges, group: HorizontalModel | StartRanges) -> Ranges:
    """Return the ranges with those that a group of parameters gives in their place."""
    given = {}
    for quantity in Ranges._fields:
        parameter = getattr(type(group), quantity)
        if (ends := group.if_given(parameter)) is None:
            continue
        if len(ends) != 2 or ends[0] > ends[1]:
            name = group.name_of(parameter)
            raise SettingsError(f"{name} needs 2 values, the least and then the greatest")
        given[quantity] = Range(*ends)
    return ranges._replace(**given)
