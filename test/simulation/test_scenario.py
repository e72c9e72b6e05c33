import pytest
from helpers import ARENA, ROOT, parameter_file

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.settings.config_files import merge, read_config
from safe_barrier_ros.settings.parameters.simulation import Sim
from safe_barrier_ros.simulation.airframes import AUTOPILOTS
from safe_barrier_ros.simulation.scenario import is_multirotor, plan

FIELD = ROOT / "examples" / "field.yaml"


def read(*names):
    return [read_config(name) for name in names]


def test_every_simulated_autopilot_can_be_chosen():
    assert set(Sim.autopilot.choices) == set(AUTOPILOTS)


@pytest.mark.parametrize(("preset", "configs"), [("", []), ("", [ARENA]), ("planar_quadrotor", [])])
def test_the_planar_quadrotor_is_the_default(preset, configs):
    assert not is_multirotor("", preset, read(*configs))


@pytest.mark.parametrize(
    ("autopilot", "preset", "configs", "flown"),
    [
        ("arducopter", "", [], ("arducopter", "velocity", ["field", "mast"])),
        ("", "uav_acceleration", [ARENA], ("px4", "acceleration", ["arena"])),
        ("", "", ["uav_position"], ("px4", "position", ["field", "mast"])),
        ("px4", "", [FIELD], ("px4", "velocity", ["field", "mast", "floor", "ceiling"])),
    ],
)
def test_one_choice_is_enough_for_a_multirotor(autopilot, preset, configs, flown):
    assert is_multirotor(autopilot, preset, read(*configs))
    scenario = plan(autopilot, preset, read(*configs), piloted=True)
    settings, fence = scenario.settings, scenario.fence
    assert (settings.sim.autopilot, settings.cmd.kind, [zone.name for zone in fence.zones]) == flown
    assert fence.clearance(settings.sim.start) > fence.margin


@pytest.mark.parametrize("preset", ["", "uav_position"])
def test_a_preset_among_the_files_is_loaded_once(preset):
    scenario = plan("", preset, read("uav_position", "px4"), piloted=True)
    assert [path.stem for path in scenario.paths].count("uav_position") == 1
    assert scenario.pilot()["cmd.type"] == "TrajectorySetpoint"


def test_the_filter_gets_the_simulators_state_and_none_of_its_truth():
    scenario = plan("px4", "", read("mavros", ARENA), piloted=True)
    for_the_filter = merge(scenario.files)
    assert for_the_filter.state.autopilot == "none"
    assert not [name for name in {**for_the_filter.given, **scenario.pilot()} if "sim." in name]
    assert scenario.simulator()["sim.autopilot"] == "px4"


@pytest.mark.parametrize(
    ("preset", "line", "cause"),
    [
        ("planar_quadrotor", "sim.seed: 1", "choose a UAV preset"),
        ("uav_position", "cmd.kind: velocity", "sets cmd.kind velocity"),
        ("", "sim.start: [7.0, 3.0, 2.0]", "1.00 m outside the fence, at mast"),
        ("", "sim.start: [1.0, 1.0]", "sim.start needs x, y and z"),
        ("", "nominal.targets: [1.0, 1.0, 1.0, 1.0]", "nominal.targets needs x, y and z"),
        ("", "fence.hall.shape: box", "fence.zones is not set"),
        ("", f"fence.file: {FIELD.with_suffix('.geojson')}", "fence.origin is not set"),
    ],
)
def test_a_flight_that_cannot_be_flown_is_refused_with_the_cause(tmp_path, preset, line, cause):
    files = read(parameter_file(tmp_path / "site.yaml", line))
    with pytest.raises(SettingsError, match=cause):
        plan("px4", preset, files, piloted=True)
