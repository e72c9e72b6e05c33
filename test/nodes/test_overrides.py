"""`lost_overrides`, against what ROS really gives a node."""

from itertools import product

import pytest
from helpers import ARENA, parameter_file

from safe_barrier_ros.settings.config_files import load_settings, read_config
from safe_barrier_ros.settings.overrides import lost_overrides

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")

KEYS = {"nested": "{name}: {{margin: {value}}}", "dotted": "{name}.margin: {value}"}


def parameters_of_a_node(probe, paths):
    arguments = ["--ros-args", *(word for path in paths for word in ("--params-file", str(path)))]
    node = rclpy.create_node(
        "safety_filter",
        context=probe.context,
        namespace=probe.group.namespace,
        cli_args=arguments,
        automatically_declare_parameters_from_overrides=True,
    )
    values = {name: given.value for name, given in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return values


def test_a_warning_comes_exactly_when_ros_keeps_an_earlier_value(probe, tmp_path):
    cases = {"_".join(forms): forms for forms in product(KEYS, repeat=4)}
    paths = [
        parameter_file(
            tmp_path / f"{i}.yaml",
            *(KEYS[forms[i]].format(name=name, value=i) for name, forms in cases.items()),
        )
        for i in range(4)
    ]
    taken = parameters_of_a_node(probe, paths)
    lost = {f"{name}.margin" for name in cases if taken[f"{name}.margin"] != 3}
    warnings = lost_overrides([read_config(path) for path in paths])
    assert "dotted_dotted_nested_dotted.margin" in lost
    assert "nested_dotted_dotted_dotted.margin" not in lost
    assert {warning.split()[3] for warning in warnings} == lost


def test_a_nodes_own_section_outlasts_a_later_file_for_all(probe, tmp_path):
    own = tmp_path / "own.yaml"
    own.write_text("/**/safety_filter:\n  ros__parameters:\n    fence.margin: 1.0\n")
    paths = [ARENA, own, parameter_file(tmp_path / "later.yaml", "fence: {margin: 0.5}")]
    assert parameters_of_a_node(probe, paths)["fence.margin"] == 1
    (warning,) = lost_overrides([read_config(path) for path in paths])
    assert "put it under '/**/safety_filter:'" in warning


def test_check_names_the_value_that_ros_would_ignore(cli, tmp_path):
    pytest.importorskip("matplotlib")
    parameter_file(tmp_path / "site.yaml", "state: {type: PoseStamped}")
    parameter_file(tmp_path / "today.yaml", "state.type: Odometry")
    status, _, errors = cli("check", "uav_velocity", ARENA, "site.yaml", "today.yaml")
    assert status == 0
    assert "ignore state.type of today.yaml, and keep that of site.yaml" in errors
    assert "'state: {type: ...}'" in errors


@pytest.mark.parametrize("form", ["fence.projection: wgs84", "fence: {projection: wgs84}"])
def test_px4_brings_its_own_projection_and_a_users_file_overrides_it(tmp_path, form):
    paths = ["uav_velocity", "px4", parameter_file(tmp_path / "site.yaml", form)]
    assert load_settings(*paths[:2]).fence.projection == "px4"
    assert load_settings(*paths).fence.projection == "wgs84"
    assert lost_overrides([read_config(path) for path in paths]) == []
