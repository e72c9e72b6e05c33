"""Fly the paper's planar quadrotor inside its circle, on this machine only."""

from typing import Any

from launch.actions import ExecuteProcess

from launch import LaunchDescription
from safe_barrier_ros import launching
from safe_barrier_ros.launching import Arguments, files, flag, node

ARGUMENTS = {
    "namespace": ("", "Namespace of the vehicle. Several, with commas, fly one vehicle each."),
    "params_file": ("", "A parameter file, loaded after the preset."),
    "filter": ("true", "false: send the nominal command straight to the vehicle."),
    "rviz": ("false", "Show the first vehicle in RViz."),
    "sim_time": ("true", "Run on the simulator's clock, which waits for the other nodes."),
    "record": ("", "A new folder for a bag of the flight."),
}


def vehicle(arguments: Arguments, namespace: str) -> list[Any]:
    """Return one vehicle's nodes. It has a clock of its own."""
    filtered, sim_time = flag(arguments, "filter"), flag(arguments, "sim_time")
    names = ["estimator", "nominal_controller", *["safety_filter"] * filtered]
    applied = "cmd_safe" if filtered else "cmd"
    remaps = {"/clock": "clock", "input": applied, "cmd_safe": applied}
    parameters = [*files("planar_quadrotor", arguments["params_file"]), {"use_sim_time": sim_time}]
    simulation = {"sim.publish_clock": sim_time, "sim.wait_for": len(names)}
    truth = [*files("simulator", arguments["params_file"]), simulation]
    nodes = [node(name, namespace, parameters, remaps) for name in names]
    return [*nodes, node("quadrotor_sim", namespace, truth, remaps)]


def actions(arguments: Arguments) -> list[Any]:
    """Return all that is started."""
    namespaces = [name.strip() for name in arguments["namespace"].split(",")]
    started = launching.this_machine_only()
    started += [action for namespace in namespaces for action in vehicle(arguments, namespace)]
    if flag(arguments, "rviz"):
        started.append(launching.rviz(namespaces[0]))
    if arguments["record"]:
        command = ["ros2", "bag", "record", "--all", f"--output={arguments['record']}"]
        started.append(ExecuteProcess(cmd=command, output="screen"))
    return started


def generate_launch_description() -> LaunchDescription:
    """Describe the launch."""
    return launching.describe(ARGUMENTS, actions)
