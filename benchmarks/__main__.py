"""Run benchmarks by name. docs/benchmarks.md says what each one measures."""

from __future__ import annotations

import argparse
import importlib
import os
from pathlib import Path

FIRMWARES = ("arducopter", "px4")
GROUPS = {
    "performance": ("speed", "latency", "replay", "zones"),
    "flights": ("planar", "learning", "uav"),
    "stopping": (
        "autopilots",
        "approaches",
        "hostile",
        "trajectories",
        "wind",
        "ablation",
        "tube",
        "faults",
        "harm",
        "waypoints",
        "calibration",
    ),
    "agility": ("dashes", "circles", "passages", "resting"),
    "traffic": ("swaps", "rams", "swarm_size", "people"),
}
SLOW = ("comparison", "soak", "sitl", "ucy")


def main() -> None:
    """Run the benchmarks that the command line names."""
    names = [*GROUPS, *(name for group in GROUPS.values() for name in group), *SLOW]
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    groups = "; ".join(f"{group} is {', '.join(members)}" for group, members in GROUPS.items())
    parser.add_argument("names", nargs="+", choices=names, help=groups)
    for name in FIRMWARES:
        parser.add_argument(f"--{name}", type=Path, metavar="BINARY", help="a simulator for sitl")
    parser.add_argument(
        "--flights", default="", metavar="REGEX", help="only the sitl flights whose names match"
    )
    parser.add_argument("--tracks", type=Path, metavar="FOLDER", help="the UCY data set, for ucy")
    arguments = parser.parse_args()
    binaries = {name: path for name in FIRMWARES if (path := getattr(arguments, name))}
    if "ucy" in arguments.names and not arguments.tracks:
        parser.error("ucy needs --tracks")
    options = {"sitl": (binaries, arguments.flights), "ucy": (arguments.tracks,)}
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", OPENBLAS_NUM_THREADS="1")
    for chosen in arguments.names:
        for name in GROUPS.get(chosen, (chosen,)):
            print(f"== {name}", flush=True)
            importlib.import_module(f"benchmarks.{name}").run(*options.get(name, ()))


if __name__ == "__main__":
    main()
