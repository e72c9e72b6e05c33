"""Turn the demo's messages into a flight, beside the truth and the same flight with no filter."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from safe_barrier_ros.control.paper.monitor import Conditions
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.messages.estimate_format import decode_estimate
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.nodes.quadrotor_sim import CLOCK_START
from safe_barrier_ros.nodes.recorder import Recorder
from safe_barrier_ros.report.flight import Flight, Stream
from safe_barrier_ros.runtime.decision import Mode
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.quadrotor import PlanarQuadrotor
from safe_barrier_ros.simulation.tracker import paper_reference, track
from safe_barrier_ros.simulation.worlds import attacker, multirotor_world, planar_world

_ROLES = ("state", "state_derivative", "cmd", "cmd_safe")

_TESTED = 1.0
"""A flight has tested a zone if it came within this many metres of the margin."""


def planar_flight(recorder: Recorder, settings: Settings, fence: Fence) -> Flight:
    """Read the messages of the paper's quadrotor."""
    flight = Flight("The paper's planar quadrotor", settings, fence, open_loop=False)
    world, radii, errors = planar_world(settings), [], []
    for topic, time, message in _messages(recorder, flight):
        if topic == "state":
            position = message.position.tolist()
            flight.add_position(time, position)
            radii.append(math.hypot(*position[:2]))
            errors.append(math.dist(position[:2], paper_reference(time).position))
        elif topic == "estimate" and flight.estimate:
            terms = world.vehicle_at(time).terms(flight.estimate.anchor.tolist())
            flight.true_gains.add(time, *terms[:, 1:].flat)
    flight.figures = {
        "max_radius_m": max(radii),
        "rms_error_m": math.sqrt(np.mean(np.square(errors))),
    }
    _add_unfiltered_planar(flight)
    return flight


def multirotor_flight(
    recorder: Recorder, settings: Settings, fence: Fence, piloted: bool
) -> Flight:
    """Read a multirotor's messages. Its path is the true one, and not the state."""
    name = f"Simulated {settings.sim.autopilot}, on {settings.cmd.kind} setpoints"
    flight, path = Flight(name, settings, fence, open_loop=False), []
    for topic, time, message in _messages(recorder, flight):
        if topic == "true_position":
            path.append((message.point.x, message.point.y, message.point.z))
            flight.add_position(stamp_of(message) - CLOCK_START, path[-1])
        elif topic == "safety_status" and (stop := _table(message)["stopping_distance_m"]):
            flight.stopping.add(time, float(stop), key=-float(stop))
        elif topic == "estimate" and flight.estimate and (selection := flight.estimate.selection):
            flight.models.add(time, *np.ravel(selection.ranges).tolist())
    for zone in fence.constraints:
        if (least := min(map(zone.clearance, path))) > fence.margin + _TESTED:
            flight.warnings.append(
                f"the flight did not test {zone.name}: it came no nearer than {least:.1f} m"
            )
    if piloted:
        _add_unfiltered_multirotor(flight)
    return flight


def _messages(recorder: Recorder, flight: Flight) -> Iterator[tuple[str, float, Any]]:
    """Yield each topic, time and message, after noting what all vehicles have in common."""
    settings = flight.settings
    roles = [role for role in _ROLES if role in recorder.topics]
    flight.streams = {role: Stream(role, settings.state.timeout) for role in roles}
    reader, inputs = MessageReader(settings), len(settings.limits.lower)
    state: State | None = None
    for topic, stamp, data in recorder.records:
        time, message = stamp - CLOCK_START, recorder.decode(topic, data)
        if topic in roles:
            flight.streams[topic].note(time)
        if topic in ("cmd", "cmd_safe"):
            try:
                row = flight.command_row(*reader.command(message, inputs), state)
                (flight.nominal if topic == "cmd" else flight.safe).add(time, *row)
            except MessageError as error:
                flight.streams[topic].dropped[str(error)] += 1
        elif topic == "state" and flight.has_setpoints:
            state = reader.state(stamp, message) or state
        elif topic == "estimate":
            flight.add_estimate(time, decode_estimate(message))
        elif topic == "safety_status" and time > 0:  # Until then, the nodes are still connecting.
            _add_status(flight, time, _table(message))
        yield topic, time, message


def _table(status: Any) -> dict[str, str]:
    return {pair.key: pair.value for pair in status.values}


def _add_status(flight: Flight, time: float, status: dict[str, str]) -> None:
    size, lost = float(status["correction"]), status["guarantee_lost"]
    flight.add_decision(time, Mode(status["mode"]), status["cause"], size, lost)
    flight.intervention_fraction = int(status["interventions"]) / max(int(status["commands"]), 1)
    if status["accuracy"]:
        sides = float(status["authority"]), float(status["error_bound"])
        flight.add_conditions(
            time, Conditions(status["controllability"], status["accuracy"], *sides)
        )


def _add_unfiltered_planar(flight: Flight) -> None:
    """Step the same simulator and tracker in this process."""
    settings, radius, least = flight.settings, 0.0, math.inf
    world = planar_world(settings)
    model = PlanarQuadrotor(settings.nominal.mass, settings.nominal.inertia)
    while world.time < flight.duration:
        position, velocity, _ = world.measure()
        clearance = flight.fence.clearance(position)
        radius, least = max(radius, math.hypot(*position[:2])), min(least, clearance)
        flight.unfiltered_path.add(world.time, clearance, *position, key=clearance)
        world.command(track(model, position + velocity, paper_reference(world.time)))
        world.step()
    flight.figures |= {"unfiltered_max_radius_m": radius, "unfiltered_min_clearance_m": least}


def _add_unfiltered_multirotor(flight: Flight) -> None:
    """Step the same simulator and pilot in this process."""
    world, pilot, least = multirotor_world(flight.settings), attacker(flight.settings), math.inf
    while world.time < flight.duration:
        position = world.vehicle.position
        least = min(least, clearance := flight.fence.clearance(position))
        flight.unfiltered_path.add(world.time, clearance, *position, key=clearance)
        world.command(pilot(world.time, *world.measure()))
        world.step()
    flight.figures["unfiltered_min_clearance_m"] = least
