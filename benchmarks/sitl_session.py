"""Fly and score one firmware. `sitl` runs this in a network namespace."""

from __future__ import annotations

import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks import sitl_map, sitl_sortie
from benchmarks.firmware import Firmware, State, Target
from benchmarks.firmware_autopilots import ArduCopter, Px4
from benchmarks.firmware_link import FirmwareError
from benchmarks.sitl_bridge import Bridge, write_parameters
from benchmarks.sitl_flights import FLIGHTS, MAP, SORTIE, Flight
from safe_barrier_ros.api import load_settings
from safe_barrier_ros.arrays import Array
from safe_barrier_ros.settings.presets import find_config
from trials.probe import probing

FIRMWARES = {"arducopter": ArduCopter, "px4": Px4}

_SENSORS = {
    "px4": {"EKF2_HGT_REF": 2, "EKF2_RNG_CTRL": 2, "EKF2_RNG_NOISE": 0.02, "EKF2_RNG_SFE": 0.0}
}
"""No parameter lowers the noise of PX4's simulated GPS, so its height comes from a rangefinder."""

_HEIGHT = 12.0
_TAKE_OFFS = 3
_SURVEY_STATES = 50
_ARRIVAL = 0.5
"""A dash has arrived when it is this many metres short of the margin."""

_LEAST_TRAVEL = 0.5
_MOST_TIME_RATIO = 1.3


@dataclass(frozen=True)
class Track:
    """A flight's positions, by the simulator and by the autopilot, in the autopilot's frame."""

    times: Array
    truth: Array
    estimate: Array
    corners: tuple[Array, Array]

    def clearances(self, positions: Array) -> Array:
        """Return the distance inside the nearest face of the box, which is negative outside."""
        lowest, highest = self.corners
        return np.minimum(positions - lowest, highest - positions).min(axis=1)

    def arrival(self, margin: float) -> float:
        """Return when the vehicle first truly came near the margin, or infinity."""
        return min(self.times[self.clearances(self.truth) <= margin + _ARRIVAL], default=math.inf)


@dataclass(frozen=True)
class Result:
    """A flight through the nodes.

    Attributes:
        changed: The share of commands that the filter changed.
        losses: Why the filter called the guarantee lost.
        rival: The same flight under ArduCopter's own fence.
    """

    flight: Flight
    track: Track
    margin: float
    changed: float
    losses: Sequence[str]
    rival: Track | None

    @property
    def clearance(self) -> float:
        """The least, by the simulator's truth."""
        return self.track.clearances(self.track.truth).min()

    @property
    def estimated_clearance(self) -> float:
        """The least, by the autopilot's estimate."""
        return self.track.clearances(self.track.estimate).min()

    @property
    def is_breach(self) -> bool:
        """Whether the vehicle left the fence, by either measure."""
        return bool(min(self.clearance, self.estimated_clearance) < 0)

    @property
    def time_ratio(self) -> float:
        """The time of the dash over that of its rival."""
        return self.track.arrival(self.margin) / self.rival.arrival(self.margin)

    def __str__(self) -> str:
        error = self.track.estimate - self.track.truth
        parts = [
            f"{'BREACH, ' * self.is_breach}clearance {self.clearance:.2f} m true, "
            f"{self.estimated_clearance:.2f} m estimated",
            f"estimate off by {np.hypot(*error.T[:2]).max():.2f} m horizontally, "
            f"{np.abs(error[:, 2]).max():.2f} m vertically",
            f"{self.changed:.0%} changed",
        ]
        if self.flight.is_dash:
            arrival = self.track.arrival(self.margin)
            parts.append(f"there in {arrival:.1f} s" if arrival < math.inf else "never there")
        if rival := self.rival:
            parts.append(
                f"own fence {rival.clearances(rival.truth).min():.2f} m true, "
                f"{rival.arrival(self.margin):.1f} s, ratio {self.time_ratio:.2f}"
            )
        return "; ".join([*parts, *(f"lost: {loss}" for loss in self.losses)])


def record(
    firmware: Firmware, flight: Flight, centre: Array, step: Callable[[State, Target | None], None]
) -> Track:
    """Align the truth with the estimate in the hover, and then fly."""
    offsets = []
    for state in islice(firmware.states(), _SURVEY_STATES):
        offsets.append(state.position - firmware.true_position())
        step(state, None)
    offset, start, rows = np.mean(offsets, axis=0), None, []
    for state in firmware.states():
        start = start or state.time
        if (time := state.time - start) > flight.seconds:
            break
        if flight.wind_from is not None and time >= flight.wind_from:
            firmware.set_wind(flight.wind, 0.0, settles=False)
        rows.append((time, firmware.true_position() + offset, state.position))
        step(state, flight.pilot(time, centre))
    firmware.hold()
    return Track(*map(np.array, zip(*rows, strict=True)), flight.corners(centre))


def fly(firmware: Firmware, flight: Flight, folder: Path) -> Result:
    """Fly from where the vehicle is, through new nodes that get no command before the start."""
    centre = np.array([*firmware.receive().position[:2], _HEIGHT])
    parameters = write_parameters(folder, *flight.corners(centre), flight.speed_limit)
    files = [find_config(f"uav_{flight.kind}"), find_config("mavros"), parameters]
    margin = load_settings(*files).fence.margin
    firmware.hold(centre)
    firmware.set_wind(flight.wind if flight.wind_from is None else 0.0, 0.0)
    with probing(folder) as probe:
        bridge = Bridge(probe, files, firmware)
        firmware.move_to(centre)
        probe.until(lambda: bridge.step(firmware.receive()) or bridge.ready)
        bridge.send = firmware.send
        track = record(firmware, flight, centre, bridge.step)
        for node, process in probe.group.processes.items():
            if process.poll() is not None:
                raise RuntimeError(f"the {node} node ended: {probe.group.log(node)}")
    if not firmware.follows_setpoints:
        raise RuntimeError("the autopilot stopped following setpoints")
    if np.ptp(track.truth, axis=0).max() < _LEAST_TRAVEL:
        raise RuntimeError(f"the vehicle did not move, and the filter said {bridge.status}")
    changed = int(bridge.status["interventions"]) / max(int(bridge.status["commands"]), 1)
    is_raced = flight.is_raced and isinstance(firmware, ArduCopter)
    rival = fly_own_fence(firmware, flight, margin) if is_raced else None
    return Result(flight, track, margin, changed, sorted(bridge.losses), rival)


def fly_own_fence(firmware: ArduCopter, flight: Flight, margin: float) -> Track:
    """Fly with the autopilot's fence in place of the filter."""
    centre = np.array([*firmware.receive().position[:2], _HEIGHT])
    firmware.move_to(centre)
    with firmware.own_fence(*flight.corners(centre), margin):
        return record(firmware, flight, centre, lambda _, target: target and firmware.send(target))


def take_off(name: str, binary: str, running: ExitStack) -> Firmware:
    """Boot and climb. PX4 sometimes leaves OFFBOARD in its take-off, so try again."""
    for _ in range(_TAKE_OFFS):
        firmware = running.enter_context(FIRMWARES[name](binary, _SENSORS.get(name)))
        try:
            firmware.take_off(_HEIGHT)
            return firmware
        except FirmwareError as error:
            failure = error
            running.close()
    raise failure


def fly_sortie(name: str, binary: str, folder: Path, is_reported: bool) -> bool:
    """Boot with the default sensors, and print the sortie's figures. Return whether it held."""
    title = f"{name}, sortie {'with' if is_reported else 'without'} reports:"
    try:
        with FIRMWARES[name](binary) as firmware:
            figures = sitl_sortie.run(firmware, folder, is_reported)
    except (RuntimeError, TimeoutError) as error:
        print(title, f"NOT FLOWN: {error}", flush=True)
        return False
    print(title, "; ".join(f"{key} {x:.2f}" for key, x in figures.items()), flush=True)
    return figures["least clearance, m"] >= 0


def summary(results: Sequence[Result], planned: int) -> str:
    """Return the counts, the least clearances, and how the dashes compare."""
    parts = [f"{len(results)} of {planned} flights flown"]
    if results:
        true, estimated = np.array([(r.clearance, r.estimated_clearance) for r in results]).T
        parts += [
            f"margin {results[0].margin} m",
            f"{sum(true < 0)} breaches by the truth (least {true.min():.2f} m)",
            f"{sum(estimated < 0)} by the estimate (least {estimated.min():.2f} m)",
            f"{sum(bool(result.losses) for result in results)} with the guarantee lost",
        ]
    if raced := [result for result in results if result.rival]:
        ratios = [result.time_ratio for result in raced]
        rival_breaches = sum(r.rival.clearances(r.rival.truth).min() < 0 for r in raced)
        parts += [
            f"dashes take {np.median(ratios):.2f} times as long as under its own fence at the "
            f"median, and {max(ratios):.2f} at worst (target {_MOST_TIME_RATIO})",
            f"its own fence is breached in {rival_breaches} of {len(raced)}",
        ]
    return "; ".join(parts)


def run(name: str, binary: str, chosen: Sequence[str], folder: Path) -> bool:
    """Print a line for each chosen flight. Return whether all were flown, with no breach."""
    flights, results = [flight for flight in FLIGHTS if flight.name in chosen], []
    flights = [flight for flight in flights if flight.wind_from is None or name == "arducopter"]
    with ExitStack() as running:
        firmware = None
        for flight in flights:
            firmware = firmware or take_off(name, binary, running)
            try:
                results.append(fly(firmware, flight, folder))
                print(f"{name}, {flight.name}: {results[-1]}", flush=True)
            except (RuntimeError, TimeoutError) as error:
                print(f"{name}, {flight.name}: NOT FLOWN: {error}", flush=True)
                running.close()
                firmware = None
    print(f"{name}: {summary(results, len(flights))}", flush=True)
    passed = len(results) == len(flights) and not any(result.is_breach for result in results)
    sorties = [fly_sortie(name, binary, folder, each) for each in (True, False) if SORTIE in chosen]
    if MAP in chosen and name == "arducopter":
        passed &= sitl_map.run(binary, folder)
    return passed and all(sorties)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not run(sys.argv[1], sys.argv[2], sys.argv[3:], Path(scratch)))
