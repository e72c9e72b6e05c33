"""Build the prior and the limits from parameters, and check that those fit each other."""

from __future__ import annotations

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.learning.prior import MAX_DIMENSION, Prior
from safe_barrier_ros.runtime.settings import Settings, SettingsError, nearest

SETPOINTS = ("velocity", "acceleration")


def build_limits(settings: Settings) -> Limits:
    """Return the limits on the inputs and on the speed."""
    lower, upper = settings["limits.lower"], settings["limits.upper"]
    if len(lower) != len(upper):
        raise SettingsError(f"limits.upper needs {len(lower)} values, as limits.lower has")
    spans = [high - low for low, high in zip(lower, upper, strict=True)]
    if min(spans) < 0 or not (all if settings["cmd.kind"] == "rotors" else any)(spans):
        raise SettingsError(
            "limits.upper must exceed limits.lower, or equal it for an input that the vehicle lacks"
        )
    if settings["cmd.kind"] in SETPOINTS and not max(lower) <= 0 <= min(upper):
        raise SettingsError("limits.lower and limits.upper must allow a setpoint of zero")
    return Limits(lower, upper, settings["limits.speed"])


def build_prior(settings: Settings) -> Prior:
    """Return what the ``model.*`` parameters say of the dynamics."""
    n, m = len(settings["state.names"]), len(build_limits(settings).lower)
    _check_sizes(settings, n, m)
    spread(settings, "model.state_noise", 2 * n)
    f_range = spread(settings, "model.f_min", n), spread(settings, "model.f_max", n)
    g_range = spread(settings, "model.g_min", n, m), spread(settings, "model.g_max", n, m)
    for term, (low, high) in (("f", f_range), ("g", g_range)):
        if (low > high).any():
            raise SettingsError(f"model.{term}_max must not be below model.{term}_min")
    _check_signs(settings["cmd.kind"], f_range[1], *g_range)
    return Prior(
        n,
        m,
        f_range=f_range,
        g_range=g_range,
        f_lipschitz=spread(settings, "model.f_lipschitz", n),
        g_lipschitz=spread(settings, "model.g_lipschitz", n, m),
        f_depends=_depends(settings, "model.f_depends", n),
        g_depends=_depends(settings, "model.g_depends", n, m),
        noise=spread(settings, "model.noise", n),
    )


def spread(settings: Settings, name: str, *shape: int) -> Array:
    """Fill an array from one value, one value for each row, or all its values by rows."""
    values = np.array(settings[name])
    sizes = sorted({1, shape[0], int(np.prod(shape))})
    if len(values) not in sizes:
        allowed = " or ".join(map(str, sizes))
        raise SettingsError(f"{name} needs {allowed} values, not {len(values)}")
    return values.repeat(sizes[-1] // len(values)).reshape(shape)


def _depends(settings: Settings, name: str, *shape: int) -> Array:
    positions = settings["state.names"]
    variables = [*positions, *(f"v_{position}" for position in positions)]
    masks = []
    for entry in spread(settings, name, *shape).flat:
        words = str(entry).split()
        for word in set(words) - {*variables, "all", "none"}:
            guess = nearest(word, variables)
            raise SettingsError(f"{name} names the variable '{word}'; did you mean '{guess}'?")
        masks.append(["all" in words or variable in words for variable in variables])
    return np.array(masks, dtype=float).reshape(*shape, -1)


def _check_sizes(settings: Settings, n: int, m: int) -> None:
    kind = settings["cmd.kind"]
    for name, size in (("state.names", n), ("limits.lower", m)):
        if size > MAX_DIMENSION:
            raise SettingsError(f"{name} has {size} values, and the limit is {MAX_DIMENSION}")
    if len(set(settings["state.names"])) != n:
        raise SettingsError("state.names must not repeat a name")
    if settings["state.type"] != "JointState" and n != 3:
        raise SettingsError(f"state.names needs 3 names for {settings['state.type']}, not {n}")
    if settings["state.derivative"] in ("Imu", "AccelStamped") and n != 3:
        raise SettingsError(f"state.derivative {settings['state.derivative']} needs 3 state.names")
    if settings["cmd.type"] != "Float64MultiArray" and m != 3:
        raise SettingsError(f"limits.lower needs 3 values for {settings['cmd.type']}, not {m}")
    if kind in SETPOINTS and not n == m <= 3:
        raise SettingsError(f"cmd.kind {kind} needs one limit for each of up to 3 state.names")
    if kind == "rotors" and (n, m) != (3, 2):
        raise SettingsError("cmd.kind rotors needs 3 state.names and 2 values in limits.lower")
    in_body = {
        "cmd.frame": settings["cmd.frame"] != "world",
        "state.derivative": settings["state.derivative"] == "Imu",
        "state.derivative_frame": settings["state.derivative_frame"] == "body",
    }
    for name, needs_attitude in in_body.items():
        if needs_attitude and (settings["state.type"] == "JointState" or m != 3):
            raise SettingsError(f"{name} {settings[name]} needs 3 inputs and a state with a pose")


def _check_signs(kind: str, f_max: Array, g_min: Array, g_max: Array) -> None:
    if kind in SETPOINTS and not (g_min.diagonal() > 0).all():
        raise SettingsError(f"model.g_min needs a positive diagonal for cmd.kind {kind}")
    if kind == "rotors" and not (f_max[1] < 0 < g_min[1].min() and g_max[2, 0] < 0 < g_min[2, 1]):
        raise SettingsError(
            "for cmd.kind rotors, model.f_max, model.g_min and model.g_max must say that gravity "
            "pulls down, that both rotors lift, and that the second one raises phi"
        )
