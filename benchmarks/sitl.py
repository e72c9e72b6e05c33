"""Fly real firmware through the real nodes, and score it on the simulator's truth."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from benchmarks.sitl_flights import FLIGHTS, MAP, SORTIE

_NEEDS = """\
The sitl benchmark needs a simulator that you have built from the autopilot's own source:

  --arducopter ardupilot/build/sitl/bin/arducopter
  --px4 PX4-Autopilot/build/px4_sitl_default/bin/px4

Leave the binary in its tree, where its default parameters are. PX4 flies its SIH quadrotor, and its
flights in wind need the parameters SIH_WIND_N and SIH_WIND_E. Each firmware runs in a network
namespace with only loopback, which takes Linux's `unshare` and `ip`."""

_ISOLATED = [
    *("unshare", "--net", "--map-root-user"),
    *("sh", "-c", 'ip link set lo up && exec "$@"', "sh"),
]
_BOOT_SECONDS, _FLIGHT_SECONDS = 720, 45
"""The time limit allows this long for the boots, the sorties and the map, and for each flight."""

_BUILD_TYPES = Path(__file__).parents[1] / "test" / "interfaces.py"


def run(binaries: Mapping[str, Path], pattern: str = "") -> None:
    """Make the flights whose names match, on the firmwares side by side.

    Raises:
        SystemExit: If a flight breached the fence, or was not flown.
    """
    if not binaries or not all(map(shutil.which, ("unshare", "ip"))):
        raise SystemExit(_NEEDS)
    for name, binary in binaries.items():
        if not binary.is_file():
            raise SystemExit(f"--{name}: there is no file {binary}\n\n{_NEEDS}")
    chosen = matching(pattern)
    limit = ["timeout", "--kill-after=5", str(_BOOT_SECONDS + _FLIGHT_SECONDS * len(chosen))]
    session = [*_ISOLATED, *limit, sys.executable, "-m", "benchmarks.sitl_session"]
    with tempfile.TemporaryDirectory() as types:
        if not find_spec("mavros_msgs"):
            subprocess.run(
                [sys.executable, _BUILD_TYPES, types], check=True, stdout=subprocess.PIPE
            )
        path = os.pathsep.join(filter(None, (os.environ.get("PYTHONPATH"), types)))
        environment = {**os.environ, "PYTHONPATH": path}
        sessions = {
            name: subprocess.Popen([*session, name, binary, *chosen], env=environment)
            for name, binary in binaries.items()
        }
        failed = [name for name, process in sessions.items() if process.wait()]
    if failed:
        raise SystemExit(f"{' and '.join(failed)}: a flight breached the fence, or was not flown")


def matching(pattern: str) -> list[str]:
    """Return the names of the flights in which a regular expression is found."""
    names = [*(flight.name for flight in FLIGHTS), SORTIE, MAP]
    try:
        chosen = [name for name in names if re.search(pattern, name)]
    except re.error as error:
        raise SystemExit(f"--flights: {error}") from None
    if not chosen:
        raise SystemExit("\n  ".join([f"--flights: {pattern!r} matches none of", *names]))
    return chosen
