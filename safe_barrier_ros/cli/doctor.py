"""`safe-barrier doctor`."""

from __future__ import annotations

from argparse import Namespace

import rclpy  # noqa: F401 - first, so that a missing ROS is what the error names

from safe_barrier_ros.cli.autopilot_checks import NAMES, check_autopilot
from safe_barrier_ros.cli.diagnosis import Diagnosis
from safe_barrier_ros.cli.output import UsageError, printable, warn
from safe_barrier_ros.cli.source import flag_pairs
from safe_barrier_ros.cli.verdict import Grade
from safe_barrier_ros.nodes.command_type import is_uav_preset
from safe_barrier_ros.nodes.drivers import MAVROS, ROLES, default_topics, telemetry_of, usual_type
from safe_barrier_ros.nodes.messages import MissingTypeError, message_class
from safe_barrier_ros.nodes.survey import survey
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.config_files import merge, read_for_nodes
from safe_barrier_ros.settings.parameters.topics import POSE_TYPES
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import awaits_origin

NOT_READY = 1

_LONGEST = 600.0


def run(arguments: Namespace) -> int:
    """Print a line for each check, and return 0 unless one has failed."""
    if not 0 < arguments.seconds <= _LONGEST:
        raise UsageError(f"--seconds must be above 0, and at most {_LONGEST:g}")
    files = read_for_nodes(arguments.config)
    settings = merge(files)
    settings.cmd.check()
    SafetyFilter(settings)  # It refuses what the node would.
    remaps = flag_pairs("--remap", arguments.remap, ":=", ROLES)
    is_named = any("cmd.type" in file.values and not is_uav_preset(file.path) for file in files)
    if "cmd_safe" not in remaps and not is_named:
        settings = settings.updated({"cmd.type": usual_type(settings)})
    parameters = {name: value for file in files for name, value in file.values.items()}
    topics = default_topics(settings) | remaps
    remote = None
    if telemetry_of(settings) is MAVROS and (mavros := topics.get("autopilot_status", "")):
        remote = f"{mavros.rpartition('/')[0]}/param", NAMES
    place = topics, arguments.namespace, parameters
    seen = survey(_types(settings), *place, arguments.seconds, remote)

    verdicts = Diagnosis(settings, seen, named=remaps.keys()).verdicts()
    if remote:
        verdicts |= check_autopilot(seen.remote_values, settings)
    for check, (grade, text) in verdicts.items():
        print(f"{grade.name:<5} {check:<11} {printable(text)}")
    failed = [check for check, verdict in verdicts.items() if verdict.grade is Grade.FAIL]
    print(f"Not ready: {', '.join(failed)}." if failed else "No check failed.")
    return NOT_READY if failed else 0


def _types(settings: Settings) -> dict[str, str]:
    """Return the type of each role that the nodes would open."""
    cmd, state = settings.cmd, settings.state
    types = {"state": state.type, "cmd": cmd.type, "cmd_safe": cmd.type}
    if state.type in POSE_TYPES:
        types["state_twist"] = "TwistStamped"
    if state.derivative != "differenced":
        types["state_derivative"] = state.derivative
    if cmd.type == "TrajectorySetpoint":
        types["offboard_control_mode"] = "OffboardControlMode"
    if link := telemetry_of(settings):
        is_on_map = state.type == "GeoPoseStamped" and "fence.origin" not in settings.given
        if awaits_origin(settings) or is_on_map:
            types["origin"] = link.origin
    if link and link.status:
        try:
            message_class(link.status)
        except MissingTypeError as error:
            warn([f"the autopilot's own report is not checked: {error}"])
        else:
            types |= {"autopilot_status": link.status, "autopilot_landed": link.landed}
    return types
