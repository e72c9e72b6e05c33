"""The filter's half of a replay."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import takewhile
from operator import sub
from pathlib import Path

from safe_barrier_ros.fence.zone import Boundary
from safe_barrier_ros.offline.conversion import Signal
from safe_barrier_ros.offline.differencing import POSE_LOST
from safe_barrier_ros.offline.replay_bag import ReplayBag
from safe_barrier_ros.offline.signals import LONGEST_SILENCE
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.frames import setpoint_in_world
from safe_barrier_ros.runtime.health import Finding
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.status import status_of
from safe_barrier_ros.setpoint import KINDS, Setpoint


def filter_pass(flight: Flight, start: float, bag: Path, signals: Iterable[Signal]) -> Flight:
    """Do what the filter node would have done, write a bag at a new path, and fill in the flight.

    Args:
        start: The recording's own time at the first signal.
        signals: An estimate with no value repeats the last one.
    """
    safety = SafetyFilter(flight.settings, flight.fence)
    with BagWriter(bag) as writer:
        run = _FilterNode(safety, flight, ReplayBag(writer, safety, start, flight.has_setpoints))
        for signal in signals:
            run.take(signal)
    if not run.has_checked:
        flight.filter_ran, flight.first_loss = False, None
        flight.interventions, flight.changes = [], {}
    flight.intervention_fraction = safety.interventions / max(safety.commands, 1)
    flight.findings.sort()
    return flight


class _FilterNode:
    """Feeds the filter and runs its timers. With no setpoint in use, no decision is recorded."""

    def __init__(self, safety: SafetyFilter, flight: Flight, bag: ReplayBag) -> None:
        self._safety, self._flight, self._bag = safety, flight, bag
        self._ticks, self._time = 0, 0.0
        self._is_commanded = self.has_checked = False
        self._finding: Finding | None = None

    def take(self, signal: Signal) -> None:
        role, time, value, problem, frame = signal
        safety, flight, bag = self._safety, self._flight, self._bag
        self._run_timers(time)
        if role == "state" and problem:
            self._record(time, safety.on_bad_state(time, problem))
        elif role == "state":
            self._take_state(time, value)
        elif role == "cmd":
            self._is_commanded = True
            self.has_checked |= safety.state is not None
            if problem:
                self._record(time, safety.on_bad_command(time, problem), answers=True)
                return
            self._record(time, safety.on_command(time, value, frame), answers=True)
            row = flight.command_row(value, frame, safety.state)
            flight.nominal.add(time, *row)
            bag.command("cmd", time, row)
        elif role == "input" and not problem:
            safety.on_input(time, value, frame)
            bag.command("input", time, flight.command_row(value, frame, safety.state))
        elif role == "estimate" and (estimate := value or flight.estimate):
            safety.on_estimate(time, estimate)
            flight.add_estimate(time, estimate)
            bag.estimate(time, estimate)
        elif role == "autopilot":
            safety.on_autopilot(time, value)
        elif role == "position":
            flight.add_position(time, value)
        elif role == "reset":
            flight.add_finding(time, value, is_fault=value == POSE_LOST)
        elif role == "no_cmd":
            self._is_commanded = False

    def _take_state(self, time: float, state: State) -> None:
        self._record(time, self._safety.on_state(time, state))
        self._flight.add_position(time, state.position)
        self._bag.state(time, state)
        findings = self._safety.health.findings
        if findings and findings[-1] is not self._finding:
            for finding in takewhile(lambda other: other is not self._finding, reversed(findings)):
                self._flight.add_finding(*finding)
            self._finding = findings[-1]

    def _run_timers(self, until: float) -> None:
        while (time := self._ticks * TICK) < until:
            if time > self._time + LONGEST_SILENCE:
                self._ticks = math.ceil(until / TICK)
                break
            self._record(time, self._safety.on_tick(time))
            if self._ticks % 2 == 0:
                self._report(time)
            self._ticks += 1
        self._time = until

    def _report(self, time: float) -> None:
        self._bag.markers(time)
        if not self._flight.filter_ran:
            return
        status = status_of(self._safety, time)
        self._bag.status(time, status)
        if self._is_commanded:
            self._flight.add_loss(time, status.lost)
        if status.conditions:
            self._flight.add_conditions(time, status.conditions)
        if status.outlook:
            self._flight.add_outlook(time, status.outlook)

    def _record(self, time: float, decision: Decision | None, answers: bool = False) -> None:
        """Record a decision, which either `answers` a command or was made between two."""
        if decision is None or not self._is_commanded:
            return
        flight, mode = self._flight, decision.mode
        size = 0.0 if mode is Mode.PASSING else decision.correction
        state, plane = self._safety.state, self._opposing_plane(decision)
        side = flight.sides.of(plane) if plane else None
        flight.add_decision(time, mode, decision.cause, size, decision.lost, side)
        if answers and mode is not Mode.PASSING:
            flight.add_change(mode, decision.cause, plane, state.velocity if state else ())
        if decision.safe is not None:
            row = flight.command_row(decision.safe, decision.frame, state)
            flight.safe.add(time, *row, key=-size)
            self._bag.command("cmd_safe", time, row)

    def _opposing_plane(self, decision: Decision) -> Boundary | None:
        """The filter names only the zone, so the direction of its correction tells the side."""
        state, cmd = self._safety.state, self._flight.settings.cmd
        if decision.mode is not Mode.CORRECTING or state is None:
            return None
        removed = state.velocity  # Other commands have no direction in space.
        if cmd.kind in KINDS and decision.nominal and decision.safe:
            pose = decision.frame or cmd.frame, state.position, state.attitude
            asked, allowed = (
                setpoint_in_world(Setpoint.of(cmd.kind, command), *pose).wanted(state.position)
                for command in (decision.nominal, decision.safe)
            )
            removed = [*map(sub, asked, allowed)]
        return self._flight.sides.opposing(decision.cause, state.position, removed)
