import pytest
from helpers import uav

from safe_barrier_ros.cli.autopilot_checks import check_autopilot
from safe_barrier_ros.cli.verdict import Grade

PX4 = {"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 5, "GF_ACTION": 2, "MPC_TILTMAX_AIR": 45.0}
PX4 |= {"GF_MAX_HOR_DIST": 80.0}
COPTER = {"GUID_TIMEOUT": 3.0, "FENCE_ENABLE": 1, "FENCE_ACTION": 1, "PSC_ANGLE_MAX": 0.0}
OLD = COPTER | {"WPNAV_ACCEL": 250.0, "WPNAV_ACCEL_Z": 100.0, "ANGLE_MAX": 3000, "PSC_JERK_XY": 5.0}
NEW = COPTER | {"WP_ACC": 2.5, "WP_ACC_Z": 1.0, "ATC_ANGLE_MAX": 30.0, "PSC_NE_JERK": 5.0}


@pytest.mark.parametrize("values", [PX4, OLD, NEW])
def test_a_sound_autopilot_passes_under_each_spelling(values):
    assert {verdict.grade for verdict in check_autopilot(values, uav()).values()} == {Grade.PASS}


@pytest.mark.parametrize(
    ("values", "check", "grade", "remedy"),
    [
        (PX4 | {"COM_OBL_RC_ACT": 0}, "failsafe", Grade.WARN, "set COM_OBL_RC_ACT to 5"),
        (PX4 | {"COM_OBL_RC_ACT": 7}, "failsafe", Grade.FAIL, "set COM_OBL_RC_ACT to 5"),
        (PX4 | {"COM_OF_LOSS_T": 10.0}, "failsafe", Grade.FAIL, "set COM_OF_LOSS_T to 3"),
        (OLD | {"GUID_TIMEOUT": 5.0}, "failsafe", Grade.FAIL, "set GUID_TIMEOUT to 3"),
        (PX4 | {"GF_ACTION": 1}, "own fence", Grade.WARN, "set GF_ACTION to 2"),
        (PX4 | {"GF_MAX_HOR_DIST": 0.0}, "own fence", Grade.WARN, "set GF_MAX_HOR_DIST"),
        (OLD | {"FENCE_ENABLE": 0}, "own fence", Grade.WARN, "set FENCE_ENABLE to 1"),
        (
            OLD | {"AVOID_ENABLE": 3, "FENCE_MARGIN": 2},
            "own fence",
            Grade.PASS,
            "FENCE_MARGIN (2 m)",
        ),
        (OLD | {"WPNAV_ACCEL": 50.0}, "limits", Grade.FAIL, "raise it to 100,"),
        (NEW | {"WP_ACC_Z": 0.5}, "limits", Grade.FAIL, "raise it to 0.7,"),
        (NEW | {"PSC_NE_JERK": 1.0}, "limits", Grade.FAIL, "model.level.jerk"),
        (PX4 | {"MPC_TILTMAX_AIR": 5.0}, "limits", Grade.FAIL, "raise it to 5.82,"),
        ({}, "parameters", Grade.WARN, "10 s after it connects"),
    ],
)
def test_each_finding_says_what_to_change(values, check, grade, remedy):
    verdict = check_autopilot(values, uav())[check]
    assert verdict.grade is grade and remedy in verdict.text


def test_weak_brakes_pass_once_the_filter_is_told_of_them():
    settings = uav(model__level__acceleration=[0.4, 12.0])
    assert check_autopilot(OLD | {"WPNAV_ACCEL": 50.0}, settings)["limits"].grade is Grade.PASS
