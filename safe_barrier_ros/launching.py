"""What the launch files share."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from safe_barrier_ros.errors import nearest
from safe_barrier_ros.nodes.command_type import plan_launch
from safe_barrier_ros.nodes.group import loopback_variables
from safe_barrier_ros.settings.presets import config_folder, find_config

Arguments = Mapping[str, str]
Declarations = Mapping[str, tuple[str | None, str]]
"""Each launch argument's default, or None if it is required, and its description."""

FENCE = (None, "Your parameter file, with the fence. It is loaded after the preset.")

FILTER_ARGUMENTS = {
    "params_file": FENCE,
    "preset": ("", "A preset's name, or a file's path. By default it follows the type of cmd."),
    "namespace": ("", "Namespace of the nodes. In a swarm it is by default the member's name."),
    "member": ("", "The vehicle's name in swarm.members, so that all can share one file."),
    "shadow": ("", "true: report what the filter would do, and change nothing."),
    "nodes": ("both", "both, filter or estimator: the two can run on different computers."),
    "cmd": ("cmd", "The topic on which your controller publishes."),
}

_NODES = {
    "both": ("safety_filter", "estimator"),
    "filter": ("safety_filter",),
    "estimator": ("estimator",),
}

_REQUIRED = {"safety_filter": "filter", "quadrotor_sim": "simulator", "swarm_scene": "scene"}
"""The nodes without which nothing flies."""

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/|$))*", re.ASCII)


def describe(
    file: str, declared: Declarations, actions: Callable[[Arguments], list[Any]]
) -> LaunchDescription:
    """Declare the arguments of the launch file `file`, and build its actions from their values."""

    def build(context: Any) -> list[Any]:
        _refuse_unknown(Path(file), context.launch_configurations, declared)
        return actions({name: context.launch_configurations[name] for name in declared})

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=build)])


def describe_driver(file: str, driver: str, namespace: Declarations) -> LaunchDescription:
    """Describe the filter for a driver whose only argument of its own is its namespace."""
    (name,) = namespace
    return describe(
        file,
        {**FILTER_ARGUMENTS, **namespace},
        lambda given: filter_nodes(given, driver, {"state.autopilot_namespace": given[name]}),
    )


def _refuse_unknown(file: Path, given: Iterable[str], known: Declarations) -> None:
    """Refuse a misspelt argument, which launch would ignore.

    A file that is included also sees the arguments of the one that includes it. So only a near miss
    of ``shadow`` is refused then, as that would have the filter act where it should only watch.
    """
    by_package = ("safe_barrier_ros", file.name) in pairwise(sys.argv)
    is_top_level = by_package or file.resolve() in [Path(word).resolve() for word in sys.argv]
    for name in (n for n in given if n not in known and not n.startswith("launch-prefix")):
        meant = nearest(name, known)
        if is_top_level or (meant == "shadow" and get_close_matches(name.lower(), [meant], 1, 0.8)):
            raise ValueError(f"unknown launch argument '{name}'; did you mean '{meant}'?")


def flag(arguments: Arguments, name: str) -> bool:
    """Read a boolean argument. A typing error must not turn into false."""
    if (value := arguments[name].lower()) not in ("true", "false", "on", "off"):
        raise ValueError(f"{name} must be true or false, not '{arguments[name]}'")
    return value in ("true", "on")


def files(*names: str) -> list[Path]:
    """Find parameter files or presets. launch_ros would skip a missing one with only a warning."""
    paths = [find_config(Path(name).expanduser()) for name in names if name]
    if missing := [path for path in paths if not path.is_file()]:
        raise FileNotFoundError(f"there is no parameter file or preset '{missing[0]}'")
    return paths


def this_machine_only() -> list[Any]:
    """Keep the processes that follow off the network."""
    return [SetEnvironmentVariable(*variable) for variable in loopback_variables().items()]


def node(name: str, namespace: str, parameters: Sequence[Any], remaps: Arguments) -> Node:
    """Return one of the nodes. If a required one ends, as on a bad fence, so does the launch."""
    # If launch found this out by itself, it would leave the earlier nodes running.
    if not _NAMESPACE.fullmatch(namespace):
        rule = "each part takes letters, digits and _, and must not start with a digit"
        raise ValueError(f"'{namespace}' cannot be a namespace: {rule}")
    return Node(
        package="safe_barrier_ros",
        executable=f"{name}_node",
        name=name,
        namespace=namespace or None,
        parameters=list(parameters),
        remappings=list(remaps.items()),
        output="screen",
        on_exit=Shutdown(reason=f"the {_REQUIRED[name]} ended") if name in _REQUIRED else None,
        respawn=name == "estimator",
        respawn_delay=2.0,
    )


def filter_nodes(
    arguments: Arguments,
    driver: str = "",
    values: Mapping[str, Any] | None = None,
    remaps: Arguments | None = None,
) -> list[Node]:
    """Return the filter and the estimator, or the one that the ``nodes`` argument asks for.

    Args:
        driver, values: See `plan_launch`.
        remaps: The topics, if there is no driver.
    """
    if arguments["nodes"] not in _NODES:
        raise ValueError(f"nodes must be one of {', '.join(_NODES)}, not '{arguments['nodes']}'")
    if not arguments["params_file"]:
        raise ValueError("params_file must name your fence")
    own, *preset = files(arguments["params_file"], arguments["preset"])
    paths, parameters, topics = plan_launch(own, preset[0] if preset else None, driver, values)
    if arguments["shadow"]:
        parameters["filter.shadow"] = flag(arguments, "shadow")
    if arguments["member"]:
        parameters["vehicle.name"] = arguments["member"]
    namespace = arguments["namespace"] or arguments["member"]
    topics = {"cmd": arguments["cmd"], **topics, **(remaps or {})}
    topics["input"] = topics["cmd_safe"]
    return [
        node(name, namespace, [*paths, *filter(None, [parameters])], topics)
        for name in _NODES[arguments["nodes"]]
    ]


def rviz(namespace: str) -> Node:
    """Return RViz, showing the markers of one namespace."""
    # If launch found this out by itself, it would leave the other nodes running.
    if "rviz2" not in get_packages_with_prefixes():
        raise FileNotFoundError("RViz is missing: run apt install ros-$ROS_DISTRO-rviz2")
    arguments = ["-d", str(config_folder() / "safe_barrier.rviz")]
    return Node(
        package="rviz2", executable="rviz2", namespace=namespace or None, arguments=arguments
    )
