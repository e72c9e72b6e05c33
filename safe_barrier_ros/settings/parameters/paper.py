"""The parameters of the paper's estimator and of its laws."""

from safe_barrier_ros.learning.paper.estimator import METHODS
from safe_barrier_ros.settings.definition import Group, choice, count, flag, number


# fmt: off
class Estimator(Group):
    """How the vehicle is learned."""

    period = number(0.1, "s", 0.005, 10, "Time between estimates, and between sample instants.")
    window = number(
        0.2, "s", 0, 5, "Span that a sample averages over. 0 takes a single measurement. †")
    busy_window = number(
        0.0, "s", 0, 5,
        "Where the input changes too quickly to tell which one caused a measured acceleration, "
        "difference the velocity over this span instead. 0: never. †")
    method = choice(METHODS, "Joint tightening, or the paper's Algorithm 1. †")
    point = choice(("fit", "theta"), "ĝ is a local fit, or the paper's θ-blend. †")
    theta = number(0.5, "", 0, 1, "Weight of the lower bound in the θ-blend. †")
    capacity = count(64, 4, 512, "The most samples kept. †")
    persistence = count(
        3, 2, 100, "Contradictions in a row that mean a change of the dynamics. †")
    max_delay = number(0.0, "s", 0, 2, "Longest delay to search for. 0 keeps `model.delay`. †")
    max_acceleration = number(
        1e6, "m/s²", 0.01, 1e6, "Samples beyond this are skipped, as the autopilot saturates. †")


class Paper(Group):
    """The gains of the paper's laws."""

    position_gain = number(1.0, "", 1e-9, 1e9, "Gain of the position's barrier (κ_x).")
    position_band = number(0.1, "", 1e-9, 1e9, "Value of h at which it starts to act (μ_x).")
    velocity_gain = number(100.0, "", 1e-9, 1e9, "Gain of the velocity's barrier (κ_v).")
    velocity_band = number(100.0, "", 1e-9, 1e9, "Value of h_v at which it acts (μ_v).")
    switching_power = number(1.0, "", 1, 10, "φ is 1 - h/μ to this power, in both barriers.")
    error_radius = number(10.0, "m/s", 1e-6, 1e4, "Radius r of h_v = r² − ‖e_2‖².")
    switch_below = number(
        0.05, "", 1e-9, 1e9, "Algorithm 2's lower ε, and the monitor's ε under every law.")
    return_above = number(5.0, "", 1e-9, 1e9, "Algorithm 2's upper ε.")
    nest = flag(True, "Run Algorithms 2 and 3 when control authority is lost.")
# fmt: on
