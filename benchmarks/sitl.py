"""Hostile flights of real firmware through the real nodes, beside the autopilot's own fence."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.sitl_flights import FLIGHTS, Flight

_NEEDS = """\
The sitl benchmark needs a simulator that you have built from the autopilot's own source:

  --arducopter ardupilot/build/sitl/bin/arducopter
  --px4 PX4-Autopilot/build/px4_sitl_default/bin/px4

Leave the binary in its tree, where its default parameters are. PX4 flies its SIH quadrotor, and its
flights in gusts need the parameters SIH_WIND_N and SIH_WIND_E. Each flight runs in a network
namespace with only loopback, which takes Linux's `unshare` and `ip`."""

_ISOLATED = [
    "unshare",
    "--net",
    "--map-root-user",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "sh",
]
_AT_ONCE = 3
_TIME_LIMIT = 300


def run(binaries: Mapping[str, Path]) -> None:
    """Print a line for each flight, and the count of breaches. Fail if one was not flown."""
    if not binaries or not all(map(shutil.which, ("unshare", "ip"))):
        raise SystemExit(_NEEDS)
    for name, binary in binaries.items():
        if not binary.is_file():
            raise SystemExit(f"--{name}: there is no file {binary}\n\n{_NEEDS}")
    unflown = 0
    for name, binary in binaries.items():
        least, lost = [], 0
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            results = pool.map(partial(fly, name, binary), range(len(FLIGHTS)))
            for flight, result in zip(FLIGHTS, results, strict=True):
                print(f"{name}, {flight.name}: {describe(flight, result)}", flush=True)
                unflown += "error" in result
                if "error" not in result and not flight.own_fence:
                    least.append(min(result["clearances"]))
                    lost += bool(result["losses"])
        breaches = sum(clearance < 0 for clearance in least)
        print(f"{name}: {breaches} breaches in {len(least)} flights, {lost} with a loss")
        sortie = isolated("sitl_sortie", name, str(binary))
        print(f"{name}, sortie: {sortie}")
        unflown += "error" in sortie
    if unflown:
        raise SystemExit(f"{unflown} flights were not flown, so these figures are incomplete")


def fly(name: str, binary: Path, index: int) -> dict[str, Any]:
    """Return the result of one flight, or its error."""
    return isolated("sitl_bridge", name, str(binary), str(index))


def isolated(module: str, *arguments: str) -> dict[str, Any]:
    """Run a module in a network namespace of its own, and return what it prints, or its error."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *arguments]
    limited = ["timeout", "--kill-after=5", str(_TIME_LIMIT), *command]
    done = subprocess.run([*_ISOLATED, *limited], capture_output=True, text=True)
    if done.returncode:
        return {"error": (done.stderr.strip().splitlines() or ["it ran out of time"])[-1]}
    return json.loads(done.stdout)


def describe(flight: Flight, result: dict[str, Any]) -> str:
    """Return the least clearance, a dash's time to within 0.5 m of the margin, and any loss."""
    if "error" in result:
        return f"NOT FLOWN: {result['error']}"
    text = f"least clearance {min(result['clearances']):.2f} m"
    if flight.seed is None:
        goal = flight.half_width - flight.margin - 0.5
        times = [time - flight.warm_up_time for time, x, *_ in result["rows"] if x >= goal]
        text += f", there in {times[0]:.1f} s" if times else ", never there"
    return text + "".join(f"; lost: {loss}" for loss in result["losses"])
