"""What was written against the last release, commit a4624cf, keeps working.

The presets and the example in `data/released` are older still, from commit 8b0ecbf.
"""

import json
import runpy

import pytest
import surface
from helpers import ARENA, RELEASED

from safe_barrier_ros.api import Guard, load_settings
from safe_barrier_ros.settings.parameters import definition
from trials.planar_flights import hostile_run
from trials.plants.point_mass import Autopilot, PointMass
from trials.uav_flights import fly

PROMISED = json.loads((RELEASED / "surface.json").read_text(encoding="utf-8"))

REMOVED_NAMES = {"Estimate.demonstrated"}
REMOVED_ARGUMENTS = {"Estimate.()": {"demonstrated", "models="}}
"""The deliberate breaks. CHANGELOG.md gives the upgrade step of each."""


def accepts(present, released):
    """Say whether every call that suited the released arguments suits the present ones."""
    positional = [name for name in released if name[0] != "*"]
    by_name = {name.strip("*="): name for name in present}
    kept = {name.strip("*=") for name in released}
    return (
        [name.rstrip("=") for name in present[: len(positional)]]
        == [name.rstrip("=") for name in positional]
        and kept <= by_name.keys()
        and all(by_name[name.strip("*=")][-1] == "=" for name in released if name[-1] == "=")
        and all(name[-1] == "=" for key, name in by_name.items() if key not in kept)
    )


@pytest.mark.parametrize("present", [["b", "a"], ["a"], ["a", "b"], ["a", "*b="], ["a", "b=", "c"]])
def test_a_reordered_dropped_or_newly_required_argument_counts_as_a_break(present):
    assert accepts(["a", "b=", "c="], ["a", "b="])
    assert not accepts(present, ["a", "b="])


def test_every_python_name_keeps_its_methods_and_arguments():
    present = surface.python_names()
    assert PROMISED["python"].keys() - present.keys() == REMOVED_NAMES
    broken = [
        name
        for name, arguments in PROMISED["python"].items()
        if arguments is not None
        and not accepts(
            present[name],
            [each for each in arguments if each not in REMOVED_ARGUMENTS.get(name, ())],
        )
    ]
    assert broken == []


def test_every_flag_and_launch_argument_is_still_there():
    assert set(PROMISED["flags"]) - set(surface.flags()) == set()
    assert set(PROMISED["launch"]) - set(surface.launch_arguments()) == set()


def test_every_parameter_still_takes_every_value_that_it_took():
    for name, (kind, low, high, *choices) in PROMISED["parameters"].items():
        present = definition(name)
        assert present.kind == kind, name
        assert present.bounds[0] <= float(low) and float(high) <= present.bounds[1], name
        assert set(choices) <= set(present.choices), name


def test_settings_are_still_read_and_changed_by_their_dotted_names():
    settings = load_settings("uav_velocity").updated({"filter.warning_time": 2})
    assert settings["filter.warning_time"] == settings.filter.warning_time == 2
    assert settings["filter.tilt.limit"] == settings.filter.tilt.limit == 0.5
    assert settings.given["cmd.kind"] == "velocity"


def test_the_released_example_still_holds_its_fence():
    assert 0 < runpy.run_path(str(RELEASED / "own_plant.py"))["furthest"] < 1


@pytest.mark.parametrize("kind", ["velocity", "acceleration"])
def test_a_released_uav_preset_still_holds_the_fence_with_one_warning(kind):
    with pytest.warns(UserWarning, match=r"filter\.horizon") as warnings:
        guard = Guard(load_settings(RELEASED / f"uav_{kind}.yaml", ARENA))
    vehicle = PointMass(Autopilot(kind), (0, 0, 2))
    rows = fly(vehicle, lambda *given: guard.filter(*given).publish, lambda *_: (3, 0, 0), 15)
    assert len(warnings) == 1
    assert 3.5 < rows[:, 1].max() < 4.85


def test_the_released_planar_preset_still_holds_its_circle():
    assert 0 < hostile_run(0, load_settings(RELEASED / "planar_quadrotor.yaml")) < 0.2
