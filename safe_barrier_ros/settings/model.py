"""Build the prior and the limits from parameters, and check that they are consistent."""

from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.errors import SettingsError, nearest
from safe_barrier_ros.learning.paper.pairing import Timing
from safe_barrier_ros.learning.prior import MAX_DIMENSION, Prior
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.definition import Parameter
from safe_barrier_ros.settings.parameters.model import Model
from safe_barrier_ros.settings.values import Settings


def build_limits(settings: Settings) -> Limits:
    """Return the limits on the inputs and on the speed."""
    lower, upper = settings.limits.lower, settings.limits.upper
    if len(lower) != len(upper):
        raise SettingsError(f"limits.upper needs {len(lower)} values, as limits.lower has")
    spans = [high - low for low, high in zip(lower, upper, strict=True)]
    if min(spans) < 0 or not (all if settings.cmd.kind == "rotors" else any)(spans):
        raise SettingsError(
            "limits.upper must exceed limits.lower, or equal it for an input that the vehicle lacks"
        )
    if settings.cmd.kind in set(KINDS) - {"position"} and not max(lower) <= 0 <= min(upper):
        raise SettingsError("limits.lower and limits.upper must allow a setpoint of zero")
    is_one_sided = any(a < b and a * b == 0 for a, b in zip(lower, upper, strict=True))
    if settings.cmd.kind == "acceleration" and is_one_sided:
        raise SettingsError("limits.lower and limits.upper must allow braking in both directions")
    return Limits(lower, upper, settings.limits.speed)


def build_prior(settings: Settings) -> Prior:
    """Return what the ``model.*`` parameters say of the dynamics."""
    model, n, m = settings.model, len(settings.state.names), len(build_limits(settings).lower)
    _check_sizes_and_frames(settings, n, m)
    state_noise(settings)  # This refuses a list of the wrong length.
    f_range = _as_array(model, Model.f_min, n), _as_array(model, Model.f_max, n)
    g_range = _as_array(model, Model.g_min, n, m), _as_array(model, Model.g_max, n, m)
    for term, (low, high) in (("f", f_range), ("g", g_range)):
        if (low > high).any():
            raise SettingsError(f"model.{term}_max must not be below model.{term}_min")
    _check_signs(settings.cmd.kind, f_range[1], *g_range)
    if not learns_terms(settings):
        _widen_to_gains(model, *g_range)
    return Prior(
        n,
        m,
        f_range=f_range,
        g_range=g_range,
        f_lipschitz=_as_array(model, Model.f_lipschitz, n),
        g_lipschitz=_as_array(model, Model.g_lipschitz, n, m),
        f_depends=_dependencies(settings, Model.f_depends, n),
        g_depends=_dependencies(settings, Model.g_depends, n, m),
        noise=_as_array(model, Model.noise, n),
        f_at_rest=_f_at_rest(model, *f_range),
        g_imbalance=_as_array(model, Model.g_imbalance, n),
    )


def learns_terms(settings: Settings) -> bool:
    """Say whether the law relies on the paper's estimator of f and g."""
    return settings.cmd.kind not in KINDS or settings.filter.law != "braking"


def state_noise(settings: Settings) -> Array:
    """Return the bound on the error of each position, and then of each velocity."""
    return _as_array(settings.model, Model.state_noise, 2 * len(settings.state.names))


def build_timing(settings: Settings) -> Timing:
    """Return how the signals are paired into samples."""
    estimator, model = settings.estimator, settings.model
    return Timing(
        window=estimator.window,
        period=estimator.period,
        differenced=settings.state.derivative == "differenced",
        state_timeout=settings.state.timeout,
        input_timeout=settings.cmd.timeout,
        longest_delay=max(estimator.max_delay, model.delay),
        delay_tolerance=model.delay_tolerance,
    )


def _as_array(model: Model, parameter: Parameter[Any], *shape: int) -> Array:
    """Fill an array from one value, one value for each row, or all its values by rows."""
    values = np.array(parameter.read(model.given, name := model.name_of(parameter)))
    sizes = sorted({1, shape[0], int(np.prod(shape))})
    if len(values) not in sizes:
        allowed = " or ".join(map(str, sizes))
        raise SettingsError(f"{name} needs {allowed} values, not {len(values)}")
    return values.repeat(sizes[-1] // len(values)).reshape(shape)


def _widen_to_gains(model: Model, g_min: Array, g_max: Array) -> None:
    """Widen the diagonal of g to every gain that the models of an autopilot may have."""
    for axes, name in ((slice(2), "level"), (slice(2, 3), "vertical")):
        entries = np.arange(len(g_min))[axes]
        gains = [*g_min[entries, entries], *g_max[entries, entries]]
        for group in (getattr(model, name), getattr(model.start, name)):
            gains += group.if_given(type(group).gain) or ()
        if len(entries):
            g_min[entries, entries], g_max[entries, entries] = min(gains), max(gains)


def _f_at_rest(model: Model, low: Array, high: Array) -> tuple[Array, Array] | None:
    """Return the range of f at rest, or None if neither end is given. Each defaults to f's."""
    least, most = (
        _as_array(model, end, len(low)) if model.if_given(end) else None
        for end in (Model.f_rest_min, Model.f_rest_max)
    )
    if least is None and most is None:
        return None
    low = low if least is None else np.maximum(low, least)
    high = high if most is None else np.minimum(high, most)
    if (low > high).any():
        raise SettingsError(
            "model.f_rest_min to model.f_rest_max must be a range that meets model.f_min to "
            "model.f_max"
        )
    return low, high


def _dependencies(settings: Settings, parameter: Parameter[Any], *shape: int) -> Array:
    """Return a mask of the state's variables for each entry of f or g."""
    positions, name = settings.state.names, settings.model.name_of(parameter)
    variables = [*positions, *(f"v_{position}" for position in positions)]
    masks = []
    for entry in _as_array(settings.model, parameter, *shape).flat:
        words = str(entry).split()
        if word := min(set(words) - {*variables, "all", "none"}, default=""):
            guess = nearest(word, variables)
            raise SettingsError(f"{name} names the variable '{word}'; did you mean '{guess}'?")
        masks.append(["all" in words or variable in words for variable in variables])
    return np.array(masks, dtype=float).reshape(*shape, -1)


def _check_sizes_and_frames(settings: Settings, n: int, m: int) -> None:
    settings.cmd.check()
    kind = settings.cmd.kind
    for name, size in (("state.names", n), ("limits.lower", m)):
        if size > MAX_DIMENSION:
            raise SettingsError(f"{name} has {size} values, and the limit is {MAX_DIMENSION}")
    if len(set(settings.state.names)) != n:
        raise SettingsError("state.names must not repeat a name")
    if settings.state.type != "JointState" and n != 3:
        raise SettingsError(f"state.names needs 3 names for {settings.state.type}, not {n}")
    if settings.state.derivative in ("Imu", "AccelStamped") and n != 3:
        raise SettingsError(f"state.derivative {settings.state.derivative} needs 3 state.names")
    if settings.cmd.type != "Float64MultiArray" and m != 3:
        raise SettingsError(f"limits.lower needs 3 values for {settings.cmd.type}, not {m}")
    if kind in KINDS and not n == m <= 3:
        raise SettingsError(f"cmd.kind {kind} needs one limit for each of up to 3 state.names")
    if kind == "trajectory" and (m, settings.filter.law) != (3, "braking"):
        raise SettingsError("cmd.kind trajectory needs 3 limits and filter.law braking")
    if kind == "position" and (settings.cmd.frame, settings.filter.law) != ("world", "braking"):
        raise SettingsError("cmd.kind position needs cmd.frame world and filter.law braking")
    if kind == "rotors" and (n, m) != (3, 2):
        raise SettingsError("cmd.kind rotors needs 3 state.names and 2 values in limits.lower")
    in_body = {
        f"cmd.frame {settings.cmd.frame}": settings.cmd.frame != "world",
        "state.derivative Imu": settings.state.derivative == "Imu",
        "state.derivative_frame body": settings.state.derivative_frame == "body",
    }
    for setting, needs_attitude in in_body.items():
        if needs_attitude and (settings.state.type == "JointState" or m != 3):
            raise SettingsError(f"{setting} needs 3 inputs and a state with a pose")


def _check_signs(kind: str, f_max: Array, g_min: Array, g_max: Array) -> None:
    if kind in KINDS and not (g_min.diagonal() > 0).all():
        raise SettingsError(f"model.g_min needs a positive diagonal for cmd.kind {kind}")
    if kind == "rotors" and not (f_max[1] < 0 < g_min[1].min() and g_max[2, 0] < 0 < g_min[2, 1]):
        raise SettingsError(
            "for cmd.kind rotors, model.f_max, model.g_min and model.g_max must say that gravity "
            "pulls down, that both rotors lift, and that the second one raises phi"
        )
