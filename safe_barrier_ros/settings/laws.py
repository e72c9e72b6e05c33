"""Build the control law that the parameters select."""

from dataclasses import replace

from safe_barrier_ros.control.barrier import BARRIERS, BarrierTerm
from safe_barrier_ros.control.braking_curve.direct import DirectLaw
from safe_barrier_ros.control.braking_curve.rotor import Attitude, RotorLaw
from safe_barrier_ros.control.law import Law, Tuning
from safe_barrier_ros.control.paper.adaptation import Adaptation
from safe_barrier_ros.control.paper.controller import Stage
from safe_barrier_ros.control.paper.ellipsoid import ErrorBarrier
from safe_barrier_ros.control.paper.law import PaperLaw
from safe_barrier_ros.control.rollout.law import RolloutLaw
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.model import build_limits, build_prior
from safe_barrier_ros.settings.values import Settings


def build_law(settings: Settings, fence: Fence) -> Law:
    """Return the default law for ``cmd.kind``."""
    prior, limits, kind = build_prior(settings), build_limits(settings), settings.cmd.kind
    check_dimensions(settings, fence)
    tuning = Tuning(
        braking=settings.filter.braking,
        lag=settings.filter.lag,
        horizon=settings.filter.horizon,
        return_speed=settings.filter.return_speed,
        start_tolerance=settings.filter.start_tolerance,
        disturbance_time=settings.filter.disturbance_time,
        delay=settings.model.delay,
        term=_term(settings, settings.filter.gain, settings.filter.band),
    )
    if kind == "rotors":
        tilt = settings.filter.tilt
        return RotorLaw(fence, prior, limits, tuning, Attitude(tilt.limit, tilt.lag, tilt.horizon))
    if kind == "direct":
        return DirectLaw(fence, prior, limits, tuning)
    return RolloutLaw(fence, prior, limits, tuning, kind, build_assumption(settings))


def check_dimensions(settings: Settings, fence: Fence) -> None:
    """Refuse a zone that needs a coordinate which the vehicle does not have."""
    size = _fenced_coordinates(settings)
    for zone in (zone for zone in fence.zones if zone.dimensions > size):
        raise SettingsError(
            f"fence.{zone.name} has {zone.dimensions} coordinates, and the vehicle has only {size}"
            "; a multirotor needs a preset such as uav_velocity, or in the demo --autopilot px4"
        )


def _fenced_coordinates(settings: Settings) -> int:
    n = len(settings.state.names)
    if settings.filter.law == "paper_chain":
        if settings.cmd.kind != "direct" or n not in (2, 4, 6):
            raise SettingsError(
                "filter.law paper_chain needs cmd.kind direct, and state.names that list up to "
                "3 positions and then their rates"
            )
        return n // 2
    return 2 if settings.cmd.kind == "rotors" else min(n, 3)


def build_paper_law(settings: Settings, default: Law) -> PaperLaw | None:
    """Return the paper's law that ``filter.law`` selects, if it selects one."""
    name, prior = settings.filter.law, default.prior
    if name == "braking":
        return None
    if name == "paper_square" and prior.n != prior.m:
        raise SettingsError(f"filter.law paper_square needs a square g, not {prior.n} × {prior.m}")
    low, high = settings.paper.switch_below, settings.paper.return_above
    if low >= high:
        raise SettingsError("paper.return_above must exceed paper.switch_below")
    barrier = ErrorBarrier.ball(_fenced_coordinates(settings), settings.paper.error_radius)
    paper = settings.paper
    position, velocity = (
        replace(_term(settings, gain, band), power=paper.switching_power)
        for gain, band in (
            (paper.position_gain, paper.position_band),
            (paper.velocity_gain, paper.velocity_band),
        )
    )
    return PaperLaw(
        default,
        position,
        [Stage(barrier, velocity)] * (2 if name == "paper_chain" else 1),
        Adaptation(barrier, low, high) if settings.paper.nest else None,
        square=name == "paper_square",
        kind=settings.cmd.kind,
    )


def _term(settings: Settings, gain: float, band: float) -> BarrierTerm:
    return BarrierTerm(gain, band, BARRIERS[settings.filter.barrier])
