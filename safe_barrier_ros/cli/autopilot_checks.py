"""The doctor's checks of an autopilot's own parameters. Each finding says what to change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from safe_barrier_ros.cli.verdict import Grade, Verdict, joined
from safe_barrier_ros.control.law import SETPOINT_HOLD_TIME
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.values import Settings

Values = Mapping[str, float]

_GRAVITY = 9.80665


class _Limit(NamedTuple):
    """A parameter that bounds the acceleration or the jerk of one group of axes.

    Attributes:
        unit: The size of its unit, in SI units or for a tilt in degrees.
    """

    name: str
    axes: str
    quantity: str
    unit: float = 1.0
    is_tilt: bool = False

    def in_si(self, value: float) -> float:
        """Return the limit on the acceleration or on the jerk."""
        size = value * self.unit
        return _GRAVITY * math.tan(math.radians(min(size, 89))) if self.is_tilt else size

    def in_own_unit(self, limit: float) -> float:
        """Return the value of the parameter that gives this limit."""
        return (math.degrees(math.atan(limit / _GRAVITY)) if self.is_tilt else limit) / self.unit


# ArduCopter 4.7 has renamed its parameters and changed their units, and its builds differ.
_LIMITS = (
    _Limit("MPC_TILTMAX_AIR", "level", "acceleration", is_tilt=True),
    _Limit("ANGLE_MAX", "level", "acceleration", 0.01, is_tilt=True),
    _Limit("ATC_ANGLE_MAX", "level", "acceleration", is_tilt=True),
    _Limit("PSC_ANGLE_MAX", "level", "acceleration", is_tilt=True),
    _Limit("WPNAV_ACCEL", "level", "acceleration", 0.01),
    _Limit("WP_ACC", "level", "acceleration"),
    _Limit("WPNAV_ACCEL_Z", "vertical", "acceleration", 0.01),
    _Limit("WP_ACC_Z", "vertical", "acceleration"),
    *(_Limit(name, "level", "jerk") for name in ("PSC_JERK_XY", "PSC_JERK_NE", "PSC_NE_JERK")),
    *(_Limit(name, "vertical", "jerk") for name in ("PSC_JERK_Z", "PSC_JERK_D", "PSC_D_JERK")),
)

NAMES = (
    *("COM_OF_LOSS_T", "COM_OBL_RC_ACT", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
    *("GUID_TIMEOUT", "FENCE_ENABLE", "FENCE_ACTION", "FENCE_MARGIN", "AVOID_ENABLE"),
    *(limit.name for limit in _LIMITS),
)
"""Every parameter that a check reads, of either autopilot."""

_HOLD, _NEEDS_NO_PILOT, _STOPS_MOTORS = 5, {3: "returns", 4: "lands", 5: "holds"}, (6, 7)
"""Values of PX4's ``COM_OBL_RC_ACT``, its action when the offboard setpoints stop."""

_AVOIDS_FENCE = 1
"""The bit of ArduCopter's ``AVOID_ENABLE``."""


def check_autopilot(values: Values, settings: Settings) -> dict[str, Verdict]:
    """Return each check's verdict by its name, given those of `NAMES` that the autopilot has."""
    if not ("COM_OF_LOSS_T" in values or "GUID_TIMEOUT" in values):
        text = "untested, since MAVROS has none yet: it reads them from 10 s after it connects"
        return {"parameters": Verdict(Grade.WARN, text)}
    return {
        "failsafe": joined(_failsafe(values)),
        "own fence": joined(_own_fence(values)),
        "limits": joined(_limits(values, build_assumption(settings).models)),
    }


def _failsafe(values: Values) -> Iterator[Verdict]:
    name = "GUID_TIMEOUT" if "GUID_TIMEOUT" in values else "COM_OF_LOSS_T"
    if (seconds := values[name]) > SETPOINT_HOLD_TIME:
        advice = f"set {name} to {SETPOINT_HOLD_TIME:g} or less"
        yield Verdict(Grade.FAIL, f"the last command is held for {seconds:g} s: {advice}")
    else:
        yield Verdict(Grade.PASS, f"it begins {seconds:g} s after the last command")
    if (action := values.get("COM_OBL_RC_ACT")) is None:
        return
    remedy = f"set COM_OBL_RC_ACT to {_HOLD} (Hold)"
    if action in _NEEDS_NO_PILOT:
        yield Verdict(Grade.PASS, f"the vehicle then {_NEEDS_NO_PILOT[int(action)]}")
    elif action in _STOPS_MOTORS:
        yield Verdict(Grade.FAIL, f"the motors stop whenever the filter falls silent: {remedy}")
    else:
        yield Verdict(Grade.WARN, f"it needs a pilot at the sticks, or it may drift: {remedy}")


def _own_fence(values: Values) -> Iterator[Verdict]:
    backstop = "nothing backs the filter up"
    if "GF_ACTION" in values:
        if values["GF_ACTION"] < 2:
            yield Verdict(Grade.WARN, f"{backstop}: set GF_ACTION to 2 (Hold) or more")
        elif not (values.get("GF_MAX_HOR_DIST") or values.get("GF_MAX_VER_DIST")):
            remedy = "set GF_MAX_HOR_DIST and GF_MAX_VER_DIST"
            yield Verdict(Grade.WARN, f"{backstop}, unless you have uploaded a fence: {remedy}")
    elif not values.get("FENCE_ENABLE"):
        yield Verdict(Grade.WARN, f"{backstop}: set FENCE_ENABLE to 1")
    elif values.get("FENCE_ACTION") == 0:
        yield Verdict(Grade.WARN, f"{backstop}: set FENCE_ACTION to more than a report")
    room = values.get("FENCE_MARGIN") if int(values.get("AVOID_ENABLE", 0)) & _AVOIDS_FENCE else 0
    slows = f", by more than FENCE_MARGIN ({room:g} m)" if room else ""
    yield Verdict(Grade.PASS, f"it acts on a breach. Draw it outside the filter's{slows}")


def _limits(values: Values, assumed: ModelSet) -> Iterator[Verdict]:
    yield Verdict(Grade.PASS, "the brakes and the jerk are no weaker than the filter assumes")
    for limit in _LIMITS:
        least = getattr(getattr(assumed, limit.axes), limit.quantity).low
        # A limit of zero stands for another parameter's, or for the default.
        if (value := values.get(limit.name)) and (allowed := limit.in_si(value)) < least:
            unit = "m/s²" if limit.quantity == "acceleration" else "m/s³"
            yield Verdict(
                Grade.FAIL,
                f"{limit.name} allows {allowed:.2g} {unit}, and the filter assumes {least:g}: "
                f"raise it to {limit.in_own_unit(least):.3g}, or lower the start of "
                f"model.{limit.axes}.{limit.quantity}",
            )
