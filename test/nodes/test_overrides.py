"""The last file or `-p` counts, in the cases in which ROS alone keeps an earlier one."""

from itertools import product

import pytest
from helpers import ARENA, parameter_file

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rcl_interfaces.srv import GetParameters

from safe_barrier_ros.nodes.overrides import given_to
from safe_barrier_ros.settings.config_files import load_settings
from trials.live import FILES
from trials.probe import odometry, twist

KEYS = {"nested": "{name}: {{margin: {value}}}", "dotted": "{name}.margin: {value}"}


def given(probe, *sources, name="safety_filter"):
    argv = ["node", "-p", "not for ROS", "--ros-args"]
    for source in sources:
        argv += ["-p", source] if isinstance(source, str) else ["--params-file", str(source)]
    node = rclpy.create_node(
        name,
        context=probe.context,
        namespace=probe.group.namespace,
        cli_args=argv,
        automatically_declare_parameters_from_overrides=True,
    )
    try:
        return given_to(node, [*argv, "--", "-p", "nor this"])
    finally:
        node.destroy_node()


def test_the_last_file_counts_whether_its_keys_are_nested_or_dotted(probe, tmp_path):
    cases = {"_".join(forms): forms for forms in product(KEYS, repeat=4)}
    paths = [
        parameter_file(
            tmp_path / f"{i}.yaml",
            *(KEYS[forms[i]].format(name=name, value=i) for name, forms in cases.items()),
        )
        for i in range(4)
    ]
    values = given(probe, *paths)
    assert [values[f"{name}.margin"] for name in cases] == [3] * 16


@pytest.mark.parametrize(
    ("earlier", "later"), [(1, 2.5), (2.5, 1), ([5, 5], [2.5, 2.5]), (1, [2.5]), (1.5, "wide")]
)
def test_a_later_value_counts_whatever_its_type(probe, tmp_path, earlier, later):
    first = parameter_file(tmp_path / "first.yaml", f"size: {earlier}")
    second = parameter_file(tmp_path / "second.yaml", f"size: {later}")
    assert given(probe, first, second)["size"] == later
    assert given(probe, first, f"size:={later}")["size"] == later
    assert given(probe, f"size:={earlier}", second)["size"] == later


def test_a_nodes_own_section_is_for_it_alone_and_yields_to_a_later_file(probe, tmp_path):
    own = tmp_path / "own.yaml"
    own.write_text("/**/safety_filter:\n  ros__parameters:\n    fence.margin: 1.0\n")
    later = parameter_file(tmp_path / "later.yaml", "fence: {margin: 0.5}")
    assert given(probe, ARENA, own)["fence.margin"] == 1
    assert given(probe, ARENA, own, name="estimator")["fence.margin"] == 0.2
    assert given(probe, ARENA, "estimator:fence.margin:=3.0")["fence.margin"] == 0.2
    assert given(probe, ARENA, own, later)["fence.margin"] == 0.5


def test_a_relative_fence_file_starts_where_it_was_named(probe, tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    site = parameter_file(tmp_path / "site" / "site.yaml", "fence: {file: a.plan}")
    monkeypatch.chdir(tmp_path)
    assert given(probe, site, ARENA)["fence.file"] == str(tmp_path / "site" / "a.plan")
    assert given(probe, site, "fence.file:=a.plan")["fence.file"] == str(tmp_path / "a.plan")


def test_the_filter_enforces_and_shows_a_fence_that_overrides_one_in_whole_numbers(probe):
    assert load_settings(*FILES)["fence.arena.max"][0] == 5
    probe.group.start("safety_filter", FILES, {"fence.arena.max": [1.5, 5.0, 4.0]})
    states, commands = probe.sender("state", "Odometry"), probe.sender("cmd", "TwistStamped")
    answers = probe.collect("cmd_safe", "TwistStamped")

    def slides():
        states.publish(odometry(probe.get_clock().now().nanoseconds / 1e9, (1.3, 0, 2), (0, 0, 0)))
        commands.publish(twist((0.2, 0.2, 0.0)))
        return answers and answers[-1].twist.linear.x < answers[-1].twist.linear.y - 0.1

    probe.until(slides)
    client = probe.create_client(GetParameters, "safety_filter/get_parameters")
    probe.until(client.service_is_ready)
    reply = client.call_async(GetParameters.Request(names=["fence.arena.max"]))
    probe.until(reply.done)
    assert list(reply.result().values[0].double_array_value) == [1.5, 5.0, 4.0]
