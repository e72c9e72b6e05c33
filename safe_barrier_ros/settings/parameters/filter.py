"""The filter's parameters."""

from safe_barrier_ros.control.barrier import BARRIERS
from safe_barrier_ros.settings.definition import (
    NEVER,
    Group,
    Subgroup,
    choice,
    flag,
    number,
    numbers,
)


# fmt: off
class Limits(Group):
    """What the filter may send."""

    lower = numbers("", "Least value of each of the m inputs, in `cmd.frame`.")
    upper = numbers("", "Greatest value of each input.")
    speed = number(1e6, "m/s", 0.01, 1e6, "Top speed. Not applied to `rotors`.")


class Tilt(Group):
    """The barrier on the tilt."""

    limit = number(0.5, "rad", 0.01, 1.4, "For `rotors`: the largest tilt.")
    lag = number(0.05, "s", 0.001, 10, "Reaction time of the tilt's barrier.")
    horizon = number(0.045, "s", 1e-6, 10, "Time step of the tilt's barrier.")


class Filter(Group):
    """The law and its shape."""

    law = choice(
        ("braking", "paper", "paper_square", "paper_chain"),
        "The default law, or the paper's: its main law, the data-free one, or the chain.")
    shadow = flag(False, "Report what the filter would do, and change nothing.")
    locked = flag(False, "Refuse every change to the fence, the limits, the swarm and shadow mode.")
    open_loop = flag(
        False, "For replay: the vehicle receives `input`, and not what the filter publishes.")
    braking = number(
        3.0, "m/s²", 0.01, 1e3,
        "For `direct` and `rotors`: the deceleration that is relied on. For setpoints, use "
        "`model.start.*` instead.")
    lag = number(
        1.0, "s", 0.001, 60, "The same for the reaction time that is allowed for.")
    horizon = number(
        0.8, "s", 1e-6, 60, "For `direct` and `rotors`: the barrier's time step.")
    adapt = flag(True, "For setpoints: use the learned models, and not the assumed ranges.")
    barrier = choice(tuple(BARRIERS), "The reciprocal barrier β(h): 1/h, or ln(1 + 1/h).")
    gain = number(2e-5, "", 1e-12, 1e6, "Gain of the reciprocal barrier (κ).")
    band = number(
        0.03, "m/s, m", 1e-6, 1e3,
        "The barrier acts when the spare speed, or for setpoints distance, is below this (μ).")
    return_speed = number(0.5, "m/s", 0.01, 100, "Speed at which a vehicle outside is flown back.")
    start_tolerance = number(
        0.15, "m", 0, 100, "How far a vehicle that starts inside the margin may drift out.")
    disturbance_time = number(
        0.5, "s", 0.001, 1e6, "For `direct` and `rotors`: time constant of the drift's estimate.")
    warning_time = number(1.0, "s", 0, 60, "Warn this long before the filter acts.")
    estimate_timeout = number(1.0, "s", 0.01, 1e6, "Age at which an estimate is dropped.")
    tilt = Subgroup(Tilt)


class Fallback(Group):
    """When the filter leaves the vehicle to its autopilot."""

    silent_after = number(
        None, "s", NEVER, 1e6,
        "Stop publishing after holding this long. Negative: hold for ever. Unless you set it, "
        "setpoints stop once the commands have stopped and the vehicle is at rest.")
    blind_for = number(
        NEVER, "s", NEVER, 1e6, "With no state, stop publishing within this. Negative: never.")
# fmt: on
