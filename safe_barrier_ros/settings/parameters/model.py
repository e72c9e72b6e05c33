"""The parameters that say what is assumed of the vehicle."""

from safe_barrier_ros.settings.definition import Group, Subgroup, number, numbers, texts


# fmt: off
class HorizontalModel(Group):
    """The ranges that are assumed horizontally, for a vehicle that follows setpoints."""

    delay = numbers(
        "s",
        "For setpoints, horizontally: the range of the time until a command shows in the state.",
        0, 5, default=(0.04, 0.6))
    gain = numbers(
        "",
        "The range of the velocity loop's gain in 1/s, or for accelerations that of the thrust's "
        "gain. It defaults to the range of the diagonal of g.", 1e-6, 1e4)
    acceleration = numbers(
        "m/s²", "The range of the limit on acceleration.", 0.001, 1e3, default=(1.0, 12.0))
    jerk = numbers("m/s³", "The range of the limit on jerk.", 0.001, 1e4, default=(2.5, 80.0))
    drag = numbers("1/s", "The range of the drag.", 0, 100, default=(0.0, 1.2))


class VerticalModel(HorizontalModel):
    """The ranges that are assumed vertically."""

    delay = numbers(
        "s", "The same vertically: the range of the delay.", 0, 5, default=(0.04, 0.6))
    acceleration = numbers(
        "m/s²", "The range of the limit on acceleration.", 0.001, 1e3, default=(0.7, 12.0))


class StartRanges(Group):
    """The part of the horizontal or the vertical ranges that is relied on at first."""

    delay = numbers(
        "s",
        "The range of the delay that is relied on until the flight contradicts it. `calibrate` "
        "writes it. It defaults to the whole assumed range.", 0, 5)
    gain = numbers("", "The same for the gain.", 1e-6, 1e4)
    acceleration = numbers("m/s²", "The same for the limit on acceleration.", 0.001, 1e3)
    jerk = numbers("m/s³", "The same for the limit on jerk.", 0.001, 1e4)
    drag = numbers("1/s", "The same for the drag.", 0, 100)


class Start(Group):
    """The set of models that is relied on at first."""

    level = Subgroup(StartRanges)
    vertical = Subgroup(StartRanges)


class Model(Group):
    """What is assumed of the vehicle."""

    f_min = numbers("", "Lower bound of f: 1 or n values. †")
    f_max = numbers("", "Upper bound of f. †")
    g_min = numbers(
        "",
        "Lower bound of g: 1 value, one for each row, or n × m by rows. The default law for "
        "setpoints uses only the diagonal, as the default range of the gain.")
    g_max = numbers("", "Upper bound of g, likewise.")
    f_lipschitz = numbers("", "Lipschitz bounds of f. †", 0)
    g_lipschitz = numbers("", "Lipschitz bounds of g. †", 0)
    f_depends = texts(
        ("all",),
        "For each row of f, the variables that it depends on, such as `x v_x`, or `all`. †")
    g_depends = texts(("all",), "The same for each row or entry of g. †")
    f_rest_min = numbers("", "Lower bound of f at zero velocity, if known: 1 or n values. †")
    f_rest_max = numbers("", "Upper bound of f at zero velocity. †")
    g_imbalance = numbers(
        "",
        "For each row of g, the most by which two entries differ, over the sum of their sizes. 0 "
        "makes them equal, and 1 says nothing. †", 0, 1, default=(1.0,))
    noise = numbers("", "Bound on the error of an acceleration: 1 or n values. †", 0)
    state_noise = numbers("", "Bound on the error of the state: 1 or 2n values.", 0, default=(0.0,))
    delay = number(
        0.1, "s", 0, 2,
        "Time from a command to its effect, until estimated. For setpoints, this and its tolerance "
        "also raise the default of the longest delay.")
    feedback_lag = number(
        0.0, "s", 0, 2, "For `velocity`: the part of the delay that is inside the velocity loop. †")
    delay_tolerance = number(0.0, "s", 0, 2, "How far the true delay may be from that.")
    level = Subgroup(HorizontalModel)
    vertical = Subgroup(VerticalModel)
    start = Subgroup(Start)
    drift = number(
        15.0, "m/s²", 0.001, 1e3,
        "For setpoints: the largest drift, from wind and the autopilot's own integrator.")
    gust = number(
        0.2, "m/s²", 0, 1e3, "How far the drift may stray from its recent mean, noise included.")
    mismatch = number(
        0.15, "", 0, 0.9, "Share of an acceleration by which a vehicle may differ from its model.")
# fmt: on
