"""Build what is assumed of a vehicle that follows setpoints, from the parameters."""

from __future__ import annotations

from safe_barrier_ros.learning.model_set import Allowance, Assumption, ModelSet, Range, Ranges
from safe_barrier_ros.runtime.model import SETPOINTS, build_prior
from safe_barrier_ros.runtime.settings import Settings, SettingsError

_WITHOUT_EFFECT = ("filter.horizon", "filter.disturbance_time")


def build_assumption(settings: Settings) -> Assumption:
    """Return the prior set of models, and the allowance around them.

    ``filter.braking`` and ``filter.lag``, where they are given, say what to rely on at the start.
    They widen the prior if they lie outside it, and never narrow it.
    """
    prior, given = build_prior(settings), settings.given
    lows, highs = (g[:, 1:].diagonal().tolist() for g in (prior.lower, prior.upper))
    level = _ranges(settings, "level", Range(min(lows[:2]), max(highs[:2])))
    vertical = _ranges(settings, "vertical", Range(lows[-1], highs[-1]))
    braking, lag = given.get("filter.braking"), given.get("filter.lag")
    # One figure for all axes says little of the vertical brakes, which are often the weaker.
    start = ModelSet(
        _relying(level, braking, lag),
        _relying(vertical, braking and min(braking, vertical.acceleration.low), lag),
    )
    return Assumption(
        ModelSet(level, vertical).around(start),
        start,
        Allowance(*(settings[f"model.{name}"] for name in ("drift", "gust", "mismatch"))),
        closes_loop=settings["cmd.kind"] == "velocity",
        learns=settings["filter.adapt"],
    )


def idle_parameters(settings: Settings) -> list[str]:
    """Return one warning if parameters are given that have no effect on setpoints."""
    idle = [name for name in _WITHOUT_EFFECT if name in settings.given]
    if not idle or settings["cmd.kind"] not in SETPOINTS:
        return []
    return [
        f"no effect with cmd.kind {settings['cmd.kind']}: {', '.join(idle)}; the filter derives "
        "its timing from model.level.* and model.vertical.*"
    ]


def _ranges(settings: Settings, axes: str, gain: Range) -> Ranges:
    def read(key: str) -> Range:
        values = settings[name := f"model.{axes}.{key}"]
        if len(values) != 2 or values[0] > values[1]:
            raise SettingsError(f"{name} needs 2 values, the least and then the greatest")
        return Range(*values)

    delay = read("delay")
    known = settings["model.delay"] + settings["model.delay_tolerance"]
    if f"model.{axes}.delay" not in settings.given:
        delay = Range(delay.low, max(delay.high, known))
    return Ranges(delay, gain, read("acceleration"), read("jerk"), read("drag"))


def _relying(ranges: Ranges, braking: float | None, lag: float | None) -> Ranges:
    if braking is not None:
        ranges = ranges._replace(
            acceleration=Range(braking, max(braking, ranges.acceleration.high))
        )
    if lag is not None:
        ranges = ranges._replace(delay=Range(min(lag, ranges.delay.low), lag))
    return ranges
