"""A node's parameters, with each file and ``-p`` of its command line overriding the earlier ones.

ROS merges them in one table, and silently keeps an earlier value if it is a whole number and the
later is not, if it has a nested key and the later a dotted one, or if its section came second. A
node would then enforce another fence than ``safe-barrier check`` shows. So ROS reads each alone.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.node import Node

from safe_barrier_ros.settings.config_files import anchored

_FILE, _VALUE = "--params-file", ("-p", "--param")


def given_to(node: Node, argv: Sequence[str]) -> dict[str, Any]:
    """Return the values for a node, with ``fence.file`` found from the file that names it."""
    values = anchored(_declared(node), Path())
    for flag, source in pairwise(_ros_arguments(argv)):
        if flag == _FILE or flag in _VALUE:
            folder = Path(source).parent if flag == _FILE else Path()
            values |= anchored(_read_alone(node, flag, source), folder)
    return values


def _ros_arguments(argv: Sequence[str]) -> Iterator[str]:
    for_ros = False
    for word in argv:
        if word in ("--ros-args", "--"):
            for_ros = word != "--"
        elif for_ros:
            yield word


def _read_alone(node: Node, flag: str, source: str) -> dict[str, Any]:
    """Return what a node of the same name gets from this one argument."""
    twin = Node(
        node.get_name(),
        namespace=node.get_namespace(),
        context=node.context,
        cli_args=["--ros-args", flag, source],
        use_global_arguments=False,
        enable_rosout=False,
        start_parameter_services=False,
        automatically_declare_parameters_from_overrides=True,
    )
    try:
        return _declared(twin)
    finally:
        twin.destroy_node()


def _declared(node: Node) -> dict[str, Any]:
    return {name: given.value for name, given in node.get_parameters_by_prefix("").items()}
