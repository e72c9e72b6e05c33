"""The figures of the paper's simulation. The paper's two plots of the path are combined."""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.curved import Sphere
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.report.drawing import BLUE, GREEN, GREY, ORANGE, RED, draw_fence, panel
from safe_barrier_ros.report.plots import Plots
from safe_barrier_ros.simulation.quadrotor import PAPER_DURATION, PAPER_RADIUS
from safe_barrier_ros.simulation.tracker import paper_reference


def paper_plots(rows: Array, nominal: Array, band: float, error_radius: float) -> Plots:
    """Draw one run.

    Args:
        rows: Time, position (2), e_2 (2), ρ_1, the inputs (2) and ĝ's error.
        nominal: (N, 2) the path with no safety law.
        band: μ_x.
    """
    time, px, py, e1, e2, rho, u1, u2, miss = rows.T
    path, error = panel("px (m)", "py (m)", 4.0), panel("e_2, x (m/s)", "e_2, y (m/s)", 4.0)
    reference = [paper_reference(t).position for t in np.linspace(0, PAPER_DURATION, 300)]
    path.plot(*np.transpose(reference), "--", color=GREY, label="reference")
    path.plot(*nominal.T, color=ORANGE, linewidth=1, label="nominal")
    path.plot(px, py, color=BLUE, label="safe")
    inner = math.sqrt(PAPER_RADIUS**2 - band) * np.exp(1j * np.linspace(0, math.tau, 200))
    path.plot(inner.real, inner.imag, ":", color=GREEN, linewidth=1, label="h = μ")
    path.plot(px[-1], py[-1], "x", color=RED)
    draw_fence(path, Fence([Sphere((0, 0), PAPER_RADIUS, name="h = 0")]))
    error.plot(e1, e2, color=BLUE, linewidth=1)
    draw_fence(error, Fence([Sphere((0, 0), error_radius, name="h_v = 0")]))

    switch, inputs, gain = (panel("time (s)", label, 2.4) for label in ("ρ_1", "N", "‖ĝ − g‖"))
    switch.step(time, rho, where="post", color=BLUE, linewidth=1)
    switch.set_yticks([0, 1])
    inputs.plot(time, u1, color=BLUE, linewidth=1, label="u1")
    inputs.plot(time, u2, color=ORANGE, linewidth=1, label="u2")
    if np.abs([u1, u2]).max() > 100:
        inputs.set_yscale("symlog", linthresh=10, linscale=2)
        inputs.locator_params(axis="y", numticks=6)
    gain.semilogy(time, miss, color=BLUE)
    gain.set_ylim(bottom=max(miss.min(), 1e-6))  # An exact sample leaves only rounding.
    return [
        (path, "The path under the nominal controller alone, and under the law up to the cross"),
        (error, "The velocity error e_2"),
        (switch, "ρ_1 is 0 while a nested barrier is in use"),
        (inputs, "The inputs"),
        (gain, "The error of ĝ"),
    ]
