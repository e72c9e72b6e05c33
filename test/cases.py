"""One made-up flight in many forms, and a way to compare what is read from each."""

import tempfile
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
from helpers import ROOT

from safe_barrier_ros.cli.main import _parser
from safe_barrier_ros.cli.source import open_signals
from safe_barrier_ros.offline.placement import place_fence
from safe_barrier_ros.offline.replay import replay
from safe_barrier_ros.report.summary import summary
from safe_barrier_ros.setpoint import PARTS, Setpoint
from safe_barrier_ros.settings.config_files import load_settings

CASES = ROOT / "test" / "data" / "cases"
FENCE = CASES / "fence.yaml"


@cache
def flight():
    """Return the times, positions, velocities and commands of `flight.csv`, which are ENU."""
    table = np.loadtxt(CASES / "flight.csv", delimiter=",", skiprows=1)
    return table[:, 0], table[:, 1:4], table[:, 4:7], table[:, 7:]


def ned(vectors):
    return np.asarray(vectors)[..., [1, 0, 2]] * [1, 1, -1]


def opened(path, flags, fence, kind, changes):
    """Open a recording as the command line does. A change's name has __ for each dot."""
    arguments = _parser().parse_args(["calibrate", str(path), *flags])
    changes = {name.replace("__", "."): value for name, value in changes.items()}
    return open_signals(arguments, load_settings(f"uav_{kind}", fence).updated(changes))


def replayed(path, fence=FENCE, *flags, kind="velocity", **changes):
    """Return a replay's summary, without the time that drawing its report takes."""
    signals = opened(path, flags, fence, kind, changes)
    with tempfile.TemporaryDirectory() as folder:
        return summary(replay(signals, *place_fence(signals), Path(folder, "bag")))


class Read:
    """What the command line reads from a recording, given these flags."""

    def __init__(self, path, *flags, kind="velocity", **changes):
        self.signals = opened(path, flags, FENCE, kind, changes)
        self.all = list(self.signals)
        self.sound = [signal for signal in self.all if not signal.problem]
        states = self.values("state")
        self.times = np.array([state.time for state in states])
        self.positions = np.array([state.position for state in states])
        self.velocities = np.array([state.velocity for state in states])
        self.setpoints = np.reshape([Setpoint.of(kind, c) for c in self.values("cmd")], (-1, 9))
        start = 0 if kind == "trajectory" else 3 * PARTS.index(kind)
        self.commands = self.setpoints[:, start : start + 3]
        self.streams, self.roles = self.signals.streams, self.signals.roles
        self.warnings = " / ".join(self.signals.recording.warnings)

    def values(self, role):
        return [signal.value for signal in self.sound if signal.role == role]

    def reports(self):
        """Return each change in the autopilot's report, as its time, armed and landed."""
        reports = (signal for signal in self.sound if signal.role == "autopilot")
        firsts = (next(same) for _, same in groupby(reports, key=lambda signal: signal.value))
        return [(round(first.time, 2), first.value.armed, first.value.landed) for first in firsts]

    def assert_is_the_flight(self, velocity_within=1e-3):
        times, positions, velocities, commands = flight()
        np.testing.assert_allclose(self.times, times, atol=1e-5)
        np.testing.assert_allclose(self.positions, positions, atol=2e-3)
        np.testing.assert_allclose(self.velocities, velocities, atol=velocity_within)
        np.testing.assert_allclose(self.commands, commands, atol=1e-3)
        sent = [signal.time for signal in self.sound if signal.role == "cmd"]
        np.testing.assert_allclose(sent, times, atol=5e-3)
