import json
import math
import re

import pytest
from helpers import ARENA, dotted, parameter_file, uav

from safe_barrier_ros.api import SettingsError, load_settings
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.config_files import read_config
from safe_barrier_ros.settings.retired import retired_parameters
from safe_barrier_ros.settings.zones import fence_warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fence__margn": 1}, "'fence.margn'; did you mean 'fence.margin'"),
        ({"filtr__lag": 1}, "did you mean 'filter.lag'"),
        ({"fence__arena__mx": 1}, "did you mean 'fence.arena.max'"),
        ({"fence__arna__max": 1}, "did you mean 'fence.arena.max'"),
        ({"fence__zones": ["arna"]}, "did you mean 'arena'"),
        ({"fence__arena__shape": "bax"}, "did you mean 'box'"),
        ({"fence__arena__shape": "POLYGON"}, "did you mean 'polygon'"),
        ({"fence__arena__z_max": 3}, "fence.arena.z_max does not apply"),
        ({"fence__arena__keep": None}, "fence.arena.keep is not set"),
        ({"fence__arena__max": [5, 5, -1]}, "fence.arena.max must exceed min"),
        ({"fence__margin": 2.5}, "leave no room"),
        ({"fence__margin": math.nan}, "fence.margin must be from"),
        ({"fence__arena__max": [5.0, math.nan, 4.0]}, "fence.arena.max must be from"),
        ({"fence__arena__max": [5.0, 2e9, 4.0]}, "fence.arena.max must be from"),
        ({"fence__zones": None}, "needs a fence"),
        ({"fence__z_min": 3, "fence__z_max": 2}, "fence.z_max must exceed fence.z_min"),
        ({"fence__origin": [46.25]}, "fence.origin needs a latitude"),
        ({"fence__zones": [f"z{i}" for i in range(257)]}, "limit is 256"),
        ({"filter__lag": "slow"}, "filter.lag must be a number"),
        ({"filter__shadow": 1}, "true or false"),
        ({"estimator__capacity": 10.5}, "whole number"),
        ({"limits__upper": [5, 5]}, "limits.upper needs 3"),
        ({"limits__lower": [1, 1, 1]}, "setpoint of zero"),
        ({"model__g_min": [0.5, 1]}, "model.g_min needs 1 or 3 or 9"),
        ({"model__g_min": -1}, "positive diagonal"),
        ({"model__f_depends": ["vx"]}, "did you mean 'v_x'"),
        ({"state__names": list("abcdefghijklm")}, "limit is 12"),
        ({"state__type": "JointState", "cmd__frame": "body"}, "cmd.frame body needs"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(changes, message):
    with pytest.raises(SettingsError) as refusal:
        SafetyFilter(uav(**changes))
    assert message in str(refusal.value)


def test_integers_stand_for_floats():
    settings = uav(filter__lag=3, limits__upper=[3, 3, 3], estimator__capacity=32.0)
    assert repr((settings["filter.lag"], settings["estimator.capacity"])) == "(3.0, 32)"


def test_a_zone_that_is_not_listed_gets_a_warning():
    (warning,) = fence_warnings(uav().updated(dotted({"fence__tree__shape": "sphere"})))
    assert "'tree'" in warning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = ("# Höhe\n---\n" + ARENA.read_text().replace("0.2", "2e-1")).replace("\n", "\r\n")
    (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
    assert load_settings(tmp_path / "a.yaml").given == load_settings(ARENA).given


def test_a_comment_in_another_code_page_does_no_harm(tmp_path):
    (tmp_path / "a.yaml").write_bytes("# Ťažký\n/**: {ros__parameters: {a: 1}}".encode("cp1250"))
    assert read_config(tmp_path / "a.yaml").values == {"a": 1}


def test_a_no_break_space_may_stand_in_a_comment_a_quotation_or_a_name(tmp_path):
    lines = "a: 1 # 1\xa0m:\xa0", "b: '\xa0'", "c: my\xa0field"
    values = read_config(parameter_file(tmp_path / "a.yaml", *lines)).values
    assert values == {"a": 1, "b": "\xa0", "c": "my\xa0field"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252"])
def test_a_name_keeps_its_accents_in_every_encoding(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes("/**: {ros__parameters: {a: Höhe}}".encode(encoding))
    assert read_config(tmp_path / "a.yaml").values == {"a": "Höhe"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no parameters"),
        ("fence: {margin: 1}", "ros__parameters"),
        ("/**:\n\tros__parameters: {}", "tabs"),
        ("/**: {ros__parameters: {a: [[1, 2]]}}", "flat list"),
        (
            "/**:\n ros__parameters:\n  fence.margin: 0,2",
            "line 3: 'fence.margin: 0,2' has a decimal",
        ),
        ("/**: {ros__parameters: {fence.margin: 010}}", "octal"),
        ("/**: {ros__parameters: {a: [\N{MINUS SIGN}5, 0]}}", "typographic minus"),
        ("/**: {ros__parameters: " + "{a: " * 5000, "limit of 12"),
        ("/**: {ros__parameters: {a: " + "[" * 5000, "flat list"),
        ("#" * 1_000_001, "limit of 1000000 bytes"),
        ("\x01\x02", "not text"),
        ("/**:\n ros__parameters:\n  a:\xa0 1\n  b: 1", "line 3: it has the character U+00A0"),
        ("/**:\n\u2003ros__parameters: {a: 1}", "line 2: it has the character U+2003"),
        ("/**: {ros__parameters: {a: 0.5\u200b}}", "zero width space"),
        (
            "/**: {ros__parameters: {a: &a [" + "1," * 2000 + "], " + "b: *a, " * 1001 + "}}",
            "aliases repeat more values",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(SettingsError) as refusal:
        load_settings(tmp_path / "a.yaml")
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "line",
    [
        "a: 1e-3",
        "a: [1, 2]",
        "a: [1.0, 0]",
        "a: [x, y]",
        "a: on",
        "a: '3'",
        "a: 0x10",
        "a: -.inf",
        "a: [&k 1, *k]",
        "a: é",
        "a: 1_000",
        "a: +.5",
    ],
)
def test_the_reader_agrees_with_ross_own_parser(tmp_path, line, encoding):
    rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    path = parameter_file(tmp_path / "a.yaml", line)
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    file, context = read_config(path), rclpy.Context()
    try:
        context.init(["--ros-args", "--params-file", str(path)])
    except RuntimeError:
        assert file.refusals or file.has_aliases
        return
    options = {"automatically_declare_parameters_from_overrides": True}
    node = rclpy.create_node(f"reader_{id(context)}", context=context, **options)
    value = node.get_parameter("a").value
    node.destroy_node()
    context.shutdown()
    assert not (file.refusals or file.has_aliases)
    assert file.values["a"] == value


@pytest.mark.parametrize("values", [[3.0], [3.0, 2.0], [1.0, 2.0, 3.0]])
def test_a_range_of_the_prior_needs_its_two_ends_in_order(values):
    with pytest.raises(SettingsError, match=r"model\.vertical\.jerk needs 2 values"):
        build_assumption(uav(model__vertical__jerk=values))


def test_retired_parameters_act_as_the_replacements_that_their_one_warning_names():
    assert retired_parameters(uav()) == retired_parameters(load_settings("planar_quadrotor")) == []
    old = uav(filter__braking=4, filter__lag=0.2, filter__horizon=1, filter__disturbance_time=1)
    (warning,) = retired_parameters(old)
    assert "filter.horizon has no effect; filter.disturbance_time has no effect" in warning
    new = {name: json.loads(ends) for name, ends in re.findall(r"([\w.]+): (\[.*?\])", warning)}
    plain, bold = build_assumption(uav()), build_assumption(old)
    assert bold == build_assumption(uav().updated(new))
    assert bold.models == plain.models
    assert (bold.start.level.acceleration.low, bold.start.level.delay.high) == (4.0, 0.2)
    assert bold.start.vertical.acceleration == plain.start.vertical.acceleration
    weak = build_assumption(uav(filter__braking=0.3, filter__lag=15)).models
    assert [(axes.acceleration.low, axes.delay.high) for axes in weak] == [(0.3, 15)] * 2
