"""Run a recording through the estimator and the filter, as the nodes would, with no ROS."""

from __future__ import annotations

import math
from pathlib import Path

from safe_barrier_ros.control.law import INPUT_LIMITS
from safe_barrier_ros.offline.frame_check import FrameCheck
from safe_barrier_ros.offline.replay_bag import ReplayBag
from safe_barrier_ros.offline.signals import Signal, Signals
from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.recordings.writer import BagWriter
from safe_barrier_ros.report.flight import Flight
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.runtime.status import status_of
from safe_barrier_ros.runtime.zones import unlisted_zones

_LONGEST_SILENCE = 10.0
"""The timers are not run through more seconds of silence than this, since nothing changes then."""


def replay(signals: Signals, bag: Path) -> Flight:
    """Replay the signals, write a bag at a new path, and return the results.

    Raises:
        RecordingError, SettingsError: If the recording or the parameters are wrong.
    """
    with BagWriter(bag) as writer:
        run = _Replay(signals, writer)
        for signal in signals:
            run.take(signal)
    return run.finish()


class _Replay:
    def __init__(self, signals: Signals, writer: BagWriter) -> None:
        settings = signals.settings.updated({"filter.open_loop": True, "filter.shadow": False})
        self._signals, self._frames = signals, FrameCheck(settings)
        self._safety, self._learner = SafetyFilter(settings), Learner(settings)
        self._bag = ReplayBag(writer, self._safety)
        name = f"Replay of {signals.recording.path.resolve().name}"
        self._flight = Flight(name, settings, self._safety.fence, open_loop=True)
        self._ticks, self._time, self._advice = 0, 0.0, ""

    def take(self, signal: Signal) -> None:
        role, time, value = signal
        safety, learner, bag = self._safety, self._learner, self._bag
        bag.start, valid = self._signals.start, not isinstance(value, str)
        self._run_timers(time)
        if role == "state":
            self._note(time, safety.on_state(time, value))
            if valid:
                learner.on_state(time, value)
                self._flight.add_position(time, value.position)
                bag.state(time, value)
                self._sample(time)
        elif role == "cmd":
            self._note(time, safety.on_command(time, value))
            if valid:
                self._flight.nominal.add(time, *value)
                bag.command("cmd", time, value)
        elif role == "input":
            learner.on_input(time, value if valid else None)
            if valid:
                safety.on_input(time, value)
                self._frames.note(safety.state, value)
                bag.command("input", time, value)
        elif valid:
            learner.on_acceleration(*value)

    def finish(self) -> Flight:
        flight, safety, signals = self._flight, self._safety, self._signals
        if not flight.path:
            raise RecordingError("no pose and twist lie close enough in time to make a state")
        flight.streams, flight.samples = signals.streams, self._learner.counts
        flight.intervention_fraction = safety.interventions / safety.commands
        flight.warnings = signals.recording.warnings + unlisted_zones(safety.settings)
        flight.warnings += self._frames.warnings() + [self._advice] * bool(self._advice)
        spells = flight.interventions
        if sum(s.end - s.start for s in spells if s.cause == INPUT_LIMITS) > flight.duration / 4:
            flight.warnings.append("the commands often exceed limits.lower or limits.upper")
        if lost := [spell.start for spell in spells if spell.guarantee_lost]:
            flight.warnings.append(
                f"the limits could not have met the barrier in {len(lost)} of the interventions, "
                f"first at {lost[0]:.1f} s"
            )
        if flight.streams["state"].rate * safety.settings["state.timeout"] < 1:
            flight.warnings.append(
                "states come more rarely than state.timeout: check the time's unit"
            )
        return flight

    def _run_timers(self, until: float) -> None:
        while (time := self._ticks * TICK) < until:
            if time > self._time + _LONGEST_SILENCE:
                self._ticks = math.ceil(until / TICK)
                break
            self._note(time, self._safety.on_tick(time))
            if self._ticks % 2 == 0:
                self._report(time)
            self._ticks += 1
        self._time = until

    def _report(self, time: float) -> None:
        if self._safety.state_problem(time):
            self._sample(time)
        status = status_of(self._safety, time)
        self._bag.status(time, status)
        if status.conditions:
            self._flight.add_conditions(time, status.conditions)

    def _sample(self, time: float) -> None:
        if estimate := self._learner.on_tick(time):
            self._safety.on_estimate(time, estimate)
            self._flight.add_estimate(time, estimate)
            self._bag.estimate(time, estimate)
            self._advice = self._learner.advice() or self._advice

    def _note(self, time: float, decision: Decision | None) -> None:
        if decision is None:
            return
        mode, cause, nominal, safe, _, lost = decision
        size = math.dist(nominal, safe) if nominal and safe and mode is not Mode.PASSING else 0.0
        self._flight.add_decision(time, mode, cause, size, bool(lost))
        if safe is not None:
            self._flight.safe.add(time, *safe, key=-size)
            self._bag.command("cmd_safe", time, safe)
