"""Build the simulated vehicles and the pilot from the ``sim.*`` and ``nominal.*`` parameters."""

from dataclasses import replace

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.parameters.simulation import Nominal, Sim
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.attacker import Attacker
from safe_barrier_ros.simulation.multirotor import Air
from safe_barrier_ros.simulation.multirotor_world import MultirotorWorld
from safe_barrier_ros.simulation.planar_world import Failure, PlanarWorld
from safe_barrier_ros.simulation.quadrotor import PlanarQuadrotor


def planar_world(settings: Settings) -> PlanarWorld:
    """Return the paper's quadrotor."""
    sim = settings.sim
    failure = Failure(sim.failure.time, sim.failure.rotor, sim.failure.loss)
    return PlanarWorld(
        PlanarQuadrotor(sim.mass, sim.inertia),
        1 / sim.rate,
        sim.delay,
        (sim.position_noise, sim.velocity_noise, sim.acceleration_noise),
        failure if failure.time >= 0 else None,
        sim.seed,
    )


def multirotor_world(settings: Settings) -> MultirotorWorld:
    """Return the multirotor behind ``sim.autopilot``."""
    sim = settings.sim
    airframe = AUTOPILOTS[sim.autopilot]
    return MultirotorWorld(
        replace(airframe, delay=airframe.delay + sim.delay),
        _setpoint_kind(settings),
        given_start(settings) or (0.0, 0.0, 0.0),
        1 / sim.rate,
        Air(_point("sim.wind", sim.wind), sim.gusts),
        (sim.position_noise, sim.velocity_noise),
        sim.seed,
    )


def attacker(settings: Settings) -> Attacker:
    """Return the pilot who flies at ``nominal.targets``."""
    limits = Limits(settings.limits.lower, settings.limits.upper, settings.limits.speed)
    return Attacker(_setpoint_kind(settings), given_targets(settings), limits)


def given_start(settings: Settings) -> Point | None:
    """Return ``sim.start``, or None if it is not given."""
    values = settings.sim.if_given(Sim.start)
    return None if values is None else _point("sim.start", values)


def given_targets(settings: Settings) -> list[Point]:
    """Return the points of ``nominal.targets``, if it is given."""
    values = settings.nominal.if_given(Nominal.targets) or ()
    return [_point("each of nominal.targets", values[i : i + 3]) for i in range(0, len(values), 3)]


def _setpoint_kind(settings: Settings) -> str:
    if (kind := settings.cmd.kind) not in KINDS:
        raise SettingsError(f"an autopilot takes no cmd.kind {kind}: choose a UAV preset")
    return kind


def _point(name: str, values: Vector) -> Point:
    if len(values) != 3:
        raise SettingsError(f"{name} needs x, y and z, not {len(values)} numbers")
    return padded(values)
