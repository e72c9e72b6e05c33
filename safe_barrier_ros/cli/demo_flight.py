"""Turn the demo's messages into a flight, beside the truth and the same flight with no filter."""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.control.paper.monitor import Conditions
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.messages.estimate_format import decode_estimate
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START, build_world
from safe_barrier_ros.nodes.recorder import Recorder
from safe_barrier_ros.report.flight import Flight, Stream
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.quadrotor import PlanarQuadrotor
from safe_barrier_ros.simulation.tracker import paper_reference, track


def demo_flight(
    records: list[tuple[str, float, bytes]], settings: Settings, fence: Fence
) -> Flight:
    """Read the recorder's messages."""
    flight = Flight("The paper's planar quadrotor", settings, fence, open_loop=False)
    roles = ("state", "state_derivative", "cmd", "cmd_safe")
    flight.streams = {role: Stream(role, settings.state.timeout) for role in roles}
    world, radii, errors = build_world(settings), [], []
    for topic, stamp, data in records:
        time, message = stamp - CLOCK_START, Recorder.decode(topic, data)
        if topic in roles:
            flight.streams[topic].note(time)
        if topic == "state":
            position = message.position.tolist()
            flight.add_position(time, position)
            radii.append(math.hypot(*position[:2]))
            errors.append(math.dist(position[:2], paper_reference(time).position))
        elif topic in ("cmd", "cmd_safe"):
            (flight.nominal if topic == "cmd" else flight.safe).add(time, *message.data)
        elif topic == "estimate":
            flight.add_estimate(time, estimate := decode_estimate(message))
            flight.true_gains.add(
                time, *world.vehicle_at(time).terms(estimate.anchor.tolist())[:, 1:].flat
            )
        elif topic == "safety_status":
            _add_status(flight, time, {pair.key: pair.value for pair in message.values})
    flight.figures = {
        "max_radius_m": max(radii),
        "rms_error_m": math.sqrt(np.mean(np.square(errors))),
    }
    _add_unfiltered(flight)
    return flight


def _add_status(flight: Flight, time: float, status: dict[str, str]) -> None:
    size, lost = float(status["correction"]), bool(status["guarantee_lost"])
    flight.add_decision(time, Mode(status["mode"]), status["cause"], size, lost)
    flight.intervention_fraction = int(status["interventions"]) / max(int(status["commands"]), 1)
    if status["accuracy"]:
        sides = float(status["authority"]), float(status["error_bound"])
        flight.add_conditions(
            time, Conditions(status["controllability"], status["accuracy"], *sides)
        )


def _add_unfiltered(flight: Flight) -> None:
    """Step the same simulator and tracker in this process."""
    settings, radius, least = flight.settings, 0.0, math.inf
    world = build_world(settings)
    model = PlanarQuadrotor(settings.nominal.mass, settings.nominal.inertia)
    while world.time < flight.duration:
        position, velocity, _ = world.measure()
        clearance = flight.fence.clearance(position)
        radius, least = max(radius, math.hypot(*position[:2])), min(least, clearance)
        flight.unfiltered_path.add(world.time, clearance, *position, key=clearance)
        world.command(track(model, position + velocity, paper_reference(world.time)))
        world.step()
    flight.figures |= {"unfiltered_max_radius_m": radius, "unfiltered_min_clearance_m": least}
