"""Parse the arguments, and turn bad input into one line and the exit status 2."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from safe_barrier_ros import __version__

BAD_INPUT = 2

_TOOLS = ("matplotlib", "rosbags", "pyulog", "pymavlink", "tqdm", "lz4", "backports")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `safe-barrier`, and return its exit status."""
    arguments = _parser().parse_args(argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A zone's name may be in any script.
        sys.stdout.reconfigure(errors="backslashreplace")
    from safe_barrier_ros.cli.output import ProgressBar, UsageError, printable
    from safe_barrier_ros.errors import SettingsError
    from safe_barrier_ros.recordings.recording import RecordingError

    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    module = "demo_swarm" if getattr(arguments, "scene", None) else arguments.command
    try:
        return importlib.import_module(f"{__package__}.{module}").run(arguments)
    except (UsageError, RecordingError, SettingsError) as error:
        cause = str(error)
    except ModuleNotFoundError as error:
        cause = _how_to_install(error)
    except OSError as error:
        cause = f"{error.filename or 'the system'}: {error.strerror or error}"
    except KeyboardInterrupt:
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
        ProgressBar.clear_all()
    print(f"safe-barrier: {printable(cause)}", file=sys.stderr)
    return BAD_INPUT


def _how_to_install(error: ModuleNotFoundError) -> str:
    name = (error.name or "").partition(".")[0]
    if name in _TOOLS:
        return (
            f"{name} is missing: run pip install matplotlib pymavlink pyulog tqdm 'rosbags>=0.11'"
        )
    if name == "rclpy" or name.endswith(("_msgs", "_srvs", "_interfaces")):
        return f"{name} is missing: source ROS 2, or install this package with its [ros] extra"
    raise error


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="safe-barrier", description="Keep a vehicle with unknown dynamics inside a safe set."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, out: str, metavar: str = "DIR") -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        added.add_argument("--out", type=Path, metavar=metavar, help=out)
        added.add_argument("--overwrite", action="store_true", help="replace earlier output")
        return added

    folder = "where to write (default: a new folder in out/)"
    demo = command("demo", "fly the paper's scenario, or your fence, on ROS 2 nodes", folder)
    demo.add_argument(
        "scene", nargs="?", choices=("swarm",), help="fly several vehicles around a person instead"
    )
    demo.add_argument(
        "--autopilot",
        choices=("px4", "arducopter"),
        help="fly a multirotor with this autopilot, instead of the paper's planar quadrotor",
    )
    demo.add_argument(
        "--preset",
        help="its preset: uav_velocity (default), uav_acceleration, uav_position or uav_trajectory",
    )
    demo.add_argument("--no-pilot", action="store_true", help="publish cmd for it yourself")
    demo.add_argument("--record", action="store_true", help="also write a bag of the flight")
    _add_config(demo, "parameters on top of the preset, such as your fence")

    replay = command("replay", "show what the filter would have done on a recorded flight", folder)
    _add_recording(replay)
    _add_config(replay, "a preset, and then your fence", required=True)

    calibrate = command(
        "calibrate",
        "estimate a vehicle's parameters from a recorded flight",
        "the file to write (default: calibration.yaml)",
        "FILE",
    )
    _add_recording(calibrate)
    _add_config(calibrate, "the parameters to start from (default: uav_velocity)")

    check = command("check", "validate parameter files, and draw the fence", folder)
    check.add_argument("config", nargs="+", metavar="CONFIG", help="parameter files, or presets")

    command("reproduce", "run the paper's simulation with its literal law", folder)

    text = "listen to a live system before a flight, and say what is wrong"
    doctor = commands.add_parser("doctor", help=text, description=f"{text.capitalize()}.")
    _add_config(doctor, "the filter's parameter files", required=True)
    doctor.add_argument("--namespace", default="", help="the filter's namespace")
    _add_repeated(doctor, "--remap", "ROLE:=TOPIC", "a topic, as the filter is given it")
    doctor.add_argument("--seconds", type=float, default=3.0, help="how long to listen")
    return parser


def _add_repeated(parser: argparse.ArgumentParser, flag: str, metavar: str, text: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)


def _add_config(parser: argparse.ArgumentParser, text: str, required: bool = False) -> None:
    help_text = f"{text}; later files override earlier ones"
    parser.add_argument(
        "--config", action="append", default=[], required=required, metavar="FILE", help=help_text
    )


def _add_recording(parser: argparse.ArgumentParser) -> None:
    text = "a ROS 2 or ROS 1 bag, or a .ulg, .bin, .tlog or .csv file"
    parser.add_argument("recording", type=Path, help=text)
    text = "the topic for state, state_twist, state_derivative, cmd or input"
    _add_repeated(parser, "--remap", "ROLE:=TOPIC", text)
    text = "a CSV's columns for time, position, velocity, cmd, acceleration or input"
    _add_repeated(parser, "--column", "SIGNAL=A,B,C", text)
    text = "of a CSV's time, if its name does not say"
    parser.add_argument("--time-unit", choices=("s", "ms", "us", "ns"), help=text)
    text = "of a CSV's columns, if their names do not say, as in position=mm"
    _add_repeated(parser, "--unit", "SIGNAL=UNIT", text)
    text = "enu, ned or neu (north, east, up), for every vector or for one signal"
    _add_repeated(parser, "--frame", "[SIGNAL=]FRAME", text)


if __name__ == "__main__":
    sys.exit(main())
