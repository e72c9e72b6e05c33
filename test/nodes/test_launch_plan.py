"""What the launch files leave to the publisher of the commands."""

import pytest
from helpers import parameter_file

from safe_barrier_ros.nodes.command_type import plan_launch, rebuild_for
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.presets import find_config

POSE, TWIST = "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/Twist"


@pytest.fixture
def rebuilt(tmp_path, monkeypatch):
    """Return the preset and the type that a node ends up with."""

    def run(published, *lines, preset=None, driver="", changes=()):
        own = parameter_file(tmp_path / "own.yaml", "fence.margin: 0.5", *lines)
        values = {"state.autopilot_namespace": "/link"} if driver else {}
        files, parameters, _ = plan_launch(own, preset and find_config(preset), driver, values)
        settings = load_settings(*files).updated(parameters)
        monkeypatch.setattr("sys.argv", ["node", "--ros-args", "--params-file", str(files[0])])
        rebuild = settings.cmd.detect != "nothing" and rebuild_for(
            published, settings, dict(changes)
        )
        if not rebuild:
            return files[0].stem, settings.cmd.type
        return find_config(rebuild.argv[-1]).stem, rebuild.values["cmd.type"]

    return run


def test_with_nothing_named_the_type_chooses_the_preset(rebuilt):
    assert rebuilt([POSE, POSE]) == ("uav_position", "PoseStamped")
    assert rebuilt([TWIST], driver="mavros") == ("uav_velocity", "Twist")


@pytest.mark.parametrize(
    "choices",
    [
        {"preset": "uav_velocity"},
        {"changes": {"limits.upper": [1, 1, 1]}},
        {"driver": "ardupilot"},
    ],
)
def test_a_kind_that_the_user_has_chosen_is_kept(rebuilt, choices):
    assert rebuilt([POSE], **choices) == ("uav_velocity", "TwistStamped")


@pytest.mark.parametrize("line", ["cmd.type: TwistStamped", "limits.upper: [1.0, 1.0, 1.0]"])
def test_so_is_one_that_their_file_implies(rebuilt, line):
    assert rebuilt([POSE], line) == ("uav_velocity", "TwistStamped")


def test_nothing_is_guessed_from_two_types_or_of_a_bare_twists_frame(rebuilt):
    assert rebuilt([POSE, TWIST]) == rebuilt([TWIST]) == ("uav_velocity", "TwistStamped")
    assert rebuilt([TWIST], "cmd.frame: body") == ("uav_velocity", "Twist")


@pytest.mark.parametrize(
    ("driver", "preset", "kind"),
    [
        ("mavros", "uav_trajectory", "PositionTarget"),
        ("crazyswarm2", "uav_position", "Position"),
        ("crazyswarm2", None, "FullState"),
    ],
)
def test_before_any_publisher_the_type_is_the_drivers_own(rebuilt, driver, preset, kind):
    assert rebuilt([], preset=preset, driver=driver)[1] == kind
