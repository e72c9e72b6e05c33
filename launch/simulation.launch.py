"""Fly the paper's planar quadrotor, or a multirotor in your fence, on this machine only."""

from typing import Any

from launch.actions import ExecuteProcess, Shutdown

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.launching import Arguments, files, flag, node
from safe_barrier_ros.settings.config_files import read_config
from safe_barrier_ros.simulation.scenario import is_multirotor, plan

ARGUMENTS = {
    "autopilot": ("", "px4 or arducopter: fly a multirotor. A UAV preset alone gives px4."),
    "preset": ("", "A UAV preset: fly a multirotor. An autopilot alone gives uav_velocity."),
    "pilot": ("true", "false: leave the built-in pilot out, and publish cmd yourself."),
    "namespace": ("", "Namespace of the vehicle. Several, with commas, fly one vehicle each."),
    "params_file": ("", "A parameter file, such as your fence. It is loaded after the preset."),
    "filter": ("true", "false: send the nominal command straight to the vehicle."),
    "rviz": ("false", "Show the first vehicle in RViz."),
    "sim_time": ("true", "Run on the simulator's clock, which waits for the other nodes."),
    "record": ("", "A new folder for a bag of the flight."),
}


def parameters_by_node(arguments: Arguments) -> dict[str, list[Any]]:
    """Return the files and the values for each of a vehicle's nodes."""
    autopilot, preset = arguments["autopilot"], arguments["preset"]
    paths = files(arguments["params_file"])
    try:
        own = [read_config(path) for path in paths]
    except SettingsError:
        if autopilot or preset:
            raise
        own = []  # The planar nodes read it themselves: it may set each vehicle differently.
    if is_multirotor(autopilot, preset, own):
        scenario = plan(autopilot, preset, own, flag(arguments, "pilot"))
        flown: list[Any] = scenario.paths
        pilot: list[Any] = [scenario.pilot()]
        truth: list[Any] = [scenario.simulator()]
    else:
        flown = pilot = [*files(preset or "planar_quadrotor"), *paths]
        truth = [*files("simulator"), *paths]
    return {
        "estimator": flown,
        **({"nominal_controller": pilot} if flag(arguments, "pilot") else {}),
        **({"safety_filter": flown} if flag(arguments, "filter") else {}),
        "quadrotor_sim": truth,
    }


def vehicle(arguments: Arguments, namespace: str, parameters: dict[str, list[Any]]) -> list[Any]:
    """Return one vehicle's nodes. It has a clock of its own."""
    filtered, sim_time = flag(arguments, "filter"), flag(arguments, "sim_time")
    applied = "cmd_safe" if filtered else "cmd"
    remaps = {"/clock": "clock", "/swarm": "swarm", "input": applied, "cmd_safe": applied}
    own = {"quadrotor_sim": {"sim.publish_clock": sim_time, "sim.wait_for": len(parameters) - 1}}
    return [
        node(name, namespace, [*given, own.get(name, {"use_sim_time": sim_time})], remaps)
        for name, given in parameters.items()
    ]


def actions(arguments: Arguments) -> list[Any]:
    """Return all that is started."""
    namespaces = [name.strip() for name in arguments["namespace"].split(",")]
    if len({name.strip("/") for name in namespaces}) < len(namespaces):
        raise ValueError(f"each vehicle needs its own namespace, not '{arguments['namespace']}'")
    started, parameters = launching.this_machine_only(), parameters_by_node(arguments)
    for namespace in namespaces:
        started += vehicle(arguments, namespace, parameters)
    if flag(arguments, "rviz"):
        started.append(launching.rviz(namespaces[0]))
    if arguments["record"]:
        command = ["ros2", "bag", "record", "--all", f"--output={arguments['record']}"]
        ending = Shutdown(reason="the recorder ended")
        started.append(ExecuteProcess(cmd=command, output="screen", on_exit=ending))
    return started


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(__file__, ARGUMENTS, actions)
