"""The user gives only a fence. The driver starts after the filter, and its autopilot reboots."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from drivers import Crazyswarm, Mavros, Px4, launch
from helpers import ARENA, ROOT, parameter_file
from rig import BEST_EFFORT, PUSH, ZERO
from streams import Streams, message, setpoint

from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin
from safe_barrier_ros.messages.outgoing import xyz
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.zones import build_fence
from trials.probe import linear, twist

pytestmark = pytest.mark.usefixtures("autopilot_types")

FIELD = 46.25, -72.75
WEST, SOUTH = (46.25, -72.7565, 30.0), (46.2455, -72.75, 31.0)
"""Two origins, each 500 m from the field."""

NEAR_THE_EDGE = 7.3


@pytest.fixture
def site(tmp_path):
    plan = ROOT / "test" / "data" / "cases" / "geo" / "field.plan"
    return parameter_file(tmp_path / "site.yaml", f"fence.file: {plan}")


def in_the_field(projection, origin, east=NEAR_THE_EDGE):
    x, y = PROJECTIONS[projection](*FIELD, Origin(*origin)).tolist()
    return x + east, y, 2.0


def expect_clearance(streams, site):
    """Wait until the wall is where it was drawn. Another projection is off by 0.5 m or more."""
    fence = build_fence(load_settings("uav_velocity", site).updated({"fence.origin": FIELD}))
    drawn = fence.clearance((NEAR_THE_EDGE, 0, 2))
    streams.status_with(lambda values: abs(float(values["clearance_m"]) - drawn) < 0.05)


@pytest.mark.parametrize(("autopilot", "mode"), [("ardupilot", "CMODE(4)"), ("px4", "OFFBOARD")])
def test_mavros_is_set_up_and_a_map_is_placed_as_its_autopilot_does(probe, site, autopilot, mode):
    launch(probe, site, "mavros", "mavros")
    mavros, streams = Mavros(probe, autopilot, WEST, mode), Streams(probe)
    answers = probe.collect("mavros/setpoint_velocity/cmd_vel", "TwistStamped", BEST_EFFORT)
    streams["cmd"] = twist(PUSH)
    for origin in (WEST, SOUTH):
        mavros.boot(origin)
        mavros.position = in_the_field(autopilot, origin)
        probe.until(lambda: min(mavros.rates.get(number, 0) for number in (30, 32)) >= 20)
        expect_clearance(streams, site)
        streams.next(answers, lambda sent: linear(sent)[0] < 0.5 and linear(sent)[1] > 0.2)
        probe.until(lambda: mavros.LANDED in mavros.rates)
    assert (mavros.rates.get(mavros.ESTIMATOR, 0) > 1) == (autopilot == "px4")
    streams.status_without("overridden")
    if autopilot == "px4":
        mavros.is_valid = False
        streams.status("has marked its position as invalid")
        streams.next(answers, lambda sent: linear(sent)[1] == 0)


def test_the_frame_of_the_commands_and_of_the_markers_is_that_of_the_running_mavros(probe):
    launch(probe, ARENA, "mavros", "mavros")
    mavros, streams = Mavros(probe, "ardupilot"), Streams(probe)
    answers = probe.collect("mavros/setpoint_velocity/cmd_vel", "TwistStamped", BEST_EFFORT)
    markers = probe.collect("markers", "MarkerArray")
    # It faces away from the east wall, which is near.
    mavros.position, mavros.yaw, streams["cmd"] = (4.7, 0.0, 2.0), math.pi, twist((0.5, 0.0, 0.0))
    streams.status("correcting: arena")
    mavros.plugins["mav_frame"] = "BODY_NED"
    streams.next(answers, lambda sent: linear(sent) == (0.5, 0.0, 0.0))
    drawn = streams.next(markers, lambda array: any(each.text for each in array.markers)).markers
    assert {each.header.frame_id for each in drawn} == {"odom"}
    assert {"tube", "margin"} <= {each.ns for each in drawn if each.points}
    mavros.plugins["mav_frame"] = "GLOBAL"
    streams.status("is GLOBAL: set LOCAL_NED")


def test_the_type_of_the_commands_chooses_the_preset_and_the_topic_and_changes_are_kept(probe):
    from std_srvs.srv import SetBool

    launch(probe, ARENA, "mavros", "mavros")
    mavros, streams = Mavros(probe, "ardupilot"), Streams(probe)
    answers = probe.collect("mavros/setpoint_position/local", "PoseStamped", BEST_EFFORT)
    assert probe.call("safety_filter/set_shadow", SetBool, data=True).success
    streams["cmd"] = message("PoseStamped", pose={"position": xyz((20, 0, 2))})
    assert streams.next(answers).pose.position.x == 20
    streams.status("shadow, correcting: arena")
    probe.until(lambda: probe.count_subscribers("mavros/setpoint_position/local") == 2)
    streams.status_without("on the prior")
    assert mavros.rates[mavros.POSITION] >= 20


def test_px4_over_dds_is_followed_through_a_reboot(probe, site):
    launch(probe, site, "px4", "fmu")
    px4, streams = Px4(probe, WEST), Streams(probe)
    streams["cmd"] = setpoint(velocity=[0.25, 1.0, 0.0])
    for origin in (WEST, SOUTH):
        px4.boot(origin)
        px4.position = in_the_field("px4", origin)
        expect_clearance(streams, site)
        streams.next(px4.setpoints, lambda sent: sent.velocity[0] > 0.2 and sent.velocity[1] < 0.5)
        assert streams.next(px4.modes).velocity


def test_over_ardupilots_dds_a_map_stays_in_its_place_when_home_moves(probe, site):
    launch(probe, site, "ardupilot", "ap")
    streams, answers = Streams(probe), probe.collect("ap/cmd_vel", "TwistStamped", BEST_EFFORT)
    longitude = FIELD[1] + math.degrees(
        NEAR_THE_EDGE / (6_389_000 * math.cos(math.radians(FIELD[0])))
    )
    place = {"latitude": FIELD[0], "longitude": longitude, "altitude": 32.0}
    origin = dict(zip(place, WEST, strict=True))
    streams["ap/gps_global_origin/filtered"] = message("GeoPointStamped", position=origin)
    streams["ap/geopose/filtered"] = message("GeoPoseStamped", pose={"position": place})
    streams["ap/twist/filtered"], streams["cmd"] = twist(ZERO), twist(PUSH)
    for home in (0, 40):
        streams["ap/pose/filtered"] = message("PoseStamped", pose={"position": xyz((home, 0, 2))})
        expect_clearance(streams, site)
        sent = streams.next(answers, lambda sent: linear(sent)[1] > 0.2)
        assert linear(sent)[0] < 0.5 and sent.header.frame_id == "map"


def full_state(east):
    pose = {"position": xyz((east, 0, 2)), "orientation": xyz((0, 0, 0.6, 0.8))}
    return message("FullState", pose=pose, twist={"angular": {"z": 0.5}})


@pytest.mark.parametrize("kind", ["FullState", "Position"])
def test_a_crazyflie_gets_its_own_type_and_is_landed_when_the_filter_ends(probe, kind):
    def command(east):
        return full_state(east) if kind == "FullState" else message(kind, x=east, z=2.0, yaw=90.0)

    def east(sent):
        return sent.pose.position.x if kind == "FullState" else sent.x

    def turn(sent):
        return sent.pose.orientation.z if kind == "FullState" else sent.yaw

    launch(probe, ARENA, "crazyswarm2", "cf231", **{"cmd.timeout": 5.0})
    server, streams = Crazyswarm(probe), Streams(probe)
    answers, streams["cmd"] = server.received[kind], command(0.125)
    streams.next(answers, lambda sent: east(sent) == 0.125)
    streams["cmd"] = command(20.0)
    streams.status("correcting: arena")
    sent = streams.next(answers, lambda sent: east(sent) != 0.125)
    assert east(sent) < 4.8 and turn(sent) == turn(command(0.0))

    server.is_on = False
    streams.status("blind")
    assert turn(streams.next(answers, lambda sent: east(sent) == 0)) == turn(command(0.0))
    server.is_on, streams["cmd"] = True, command(0.25)
    streams.next(answers, lambda sent: east(sent) == 0.25)

    assert not server.calls
    probe.group.processes["safety_filter"].send_signal(signal.SIGINT)
    notice, landing = probe.until(lambda: server.calls if len(server.calls) == 2 else None)
    assert notice.remain_valid_millisecs == 0
    assert (landing.height, landing.duration.sec) == (0, 5)


def test_a_crazyflie_is_not_left_to_fall_after_a_correction_that_no_command_asked_for(probe):
    launch(probe, ARENA, "crazyswarm2", "cf231")
    server, streams = Crazyswarm(probe), Streams(probe)
    server.position, streams["cmd"] = (4.8, 0.0, 2.0), full_state(20.0)
    streams.status("correcting: arena")
    streams["cmd"] = None
    probe.until(lambda: len(server.calls) == 2)
    assert server.calls[1].height == 0


def test_a_crazyflie_is_landed_when_a_filter_in_shadow_mode_ends(probe):
    launch(probe, ARENA, "crazyswarm2", "cf231", **{"filter.shadow": True})
    server, streams = Crazyswarm(probe), Streams(probe)
    streams["cmd"] = full_state(20.0)
    streams.status("shadow, correcting")
    assert streams.next(server.received["FullState"]).pose.position.x == 20
    probe.group.processes["safety_filter"].send_signal(signal.SIGINT)
    probe.until(lambda: len(server.calls) == 2)


def test_a_crazyflie_gets_velocities_only_once_its_controller_flies_them(probe):
    launch(probe, ARENA, "crazyswarm2", "cf231")
    server, streams = Crazyswarm(probe), Streams(probe)
    streams["cmd"] = message("VelocityWorld", vel=xyz((0.25, 0, 0)), yaw_rate=45.0)
    streams.status("only under its PID controller")
    assert not any(server.received.values())
    server.parameters[server.CONTROLLER] = 1
    sent = streams.next(server.received["VelocityWorld"], lambda sent: sent.vel.x == 0.25)
    assert sent.yaw_rate == 45 and server.firmware[server.CONTROLLER] == 1

    streams["cmd"] = None
    probe.until(lambda: len(server.calls) == 2)
    assert server.received["VelocityWorld"][-1].yaw_rate == 0


def test_the_doctor_reads_the_autopilots_parameters_through_mavros(probe, cli, tmp_path):
    mavros = Mavros(probe, "ardupilot")
    mavros.rates[mavros.POSITION] = 30.0
    mavros.parameters |= {"GUID_TIMEOUT": 3.0, "FENCE_ENABLE": 0, "WPNAV_ACCEL": 50.0}
    own = parameter_file(
        tmp_path / "own.yaml", f"state.autopilot_namespace: {probe.group.namespace}/mavros"
    )
    configs = [
        word for file in ("uav_velocity", "mavros", ARENA, own) for word in ("--config", file)
    ]
    with probe.spinning():
        status, output, _ = cli("doctor", *configs, "--namespace", probe.group.namespace)
    assert status == 1
    assert "FAIL  limits      WPNAV_ACCEL allows 0.5 m/s²" in output
    assert "WARN  own fence" in output and "PASS  failsafe" in output
