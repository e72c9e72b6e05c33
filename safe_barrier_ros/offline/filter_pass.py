"""The filter's half of a replay."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path

from safe_barrier_ros.offline.frame_check import FrameCheck
from safe_barrier_ros.offline.replay_bag import ReplayBag
from safe_barrier_ros.offline.signals import LONGEST_SILENCE, Signal
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.runtime.status import status_of
from safe_barrier_ros.settings.values import Settings


def filter_pass(
    settings: Settings, name: str, start: float, bag: Path, signals: Iterable[Signal]
) -> Flight:
    """Do what the filter node would have done, write a bag at a new path, and return the results.

    Args:
        start: The recording's own time at the first signal.
    """
    safety = SafetyFilter(settings)
    flight = Flight(name, settings, safety.fence, open_loop=True)
    with BagWriter(bag) as writer:
        run = _Run(safety, flight, ReplayBag(writer, safety, start))
        for signal in signals:
            run.take(signal)
    flight.intervention_fraction = safety.interventions / safety.commands
    flight.warnings += run.frames.warnings()
    return flight


class _Run:
    def __init__(self, safety: SafetyFilter, flight: Flight, bag: ReplayBag) -> None:
        self._safety, self._flight, self._bag = safety, flight, bag
        self.frames = FrameCheck(safety.settings)
        self._ticks, self._time = 0, 0.0

    def take(self, signal: Signal) -> None:
        role, time, value, problem = signal
        safety, flight, bag = self._safety, self._flight, self._bag
        self._run_timers(time)
        if role == "state" and problem:
            self._note(time, safety.on_bad_state(time, problem))
        elif role == "state":
            self._note(time, safety.on_state(time, value))
            flight.add_position(time, value.position)
            bag.state(time, value)
        elif role == "cmd" and problem:
            self._note(time, safety.on_bad_command(time, problem))
        elif role == "cmd":
            self._note(time, safety.on_command(time, value))
            flight.nominal.add(time, *value)
            bag.command("cmd", time, value)
        elif role == "input" and not problem:
            safety.on_input(time, value)
            self.frames.note(safety.state, value)
            bag.command("input", time, value)
        elif role == "estimate":
            safety.on_estimate(time, value)
            flight.add_estimate(time, value)
            bag.estimate(time, value)

    def _run_timers(self, until: float) -> None:
        while (time := self._ticks * TICK) < until:
            if time > self._time + LONGEST_SILENCE:
                self._ticks = math.ceil(until / TICK)
                break
            self._note(time, self._safety.on_tick(time))
            if self._ticks % 2 == 0:
                self._report(time)
            self._ticks += 1
        self._time = until

    def _report(self, time: float) -> None:
        status = status_of(self._safety, time)
        self._bag.status(time, status)
        if status.conditions:
            self._flight.add_conditions(time, status.conditions)

    def _note(self, time: float, decision: Decision | None) -> None:
        if decision is None:
            return
        mode, cause, nominal, safe, _, lost = decision
        size = math.dist(nominal, safe) if nominal and safe and mode is not Mode.PASSING else 0.0
        self._flight.add_decision(time, mode, cause, size, bool(lost))
        if safe is not None:
            self._flight.safe.add(time, *safe, key=-size)
            self._bag.command("cmd_safe", time, safe)
