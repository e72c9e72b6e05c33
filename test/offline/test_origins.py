"""Each stretch of a log is placed by its own origin."""

import json
import struct

import numpy as np
import pytest

for library in ("rosbags", "pyulog", "pymavlink", "matplotlib"):
    pytest.importorskip(library)

from cases import CASES, FENCE, flight, ned, replayed
from helpers import parameter_file
from pymavlink.dialects.v20 import common
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from safe_barrier_ros.fence.geodesy import Origin, east_north
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.recordings.writer import build

T, P, V, U = flight()
FIELD = CASES / "origin" / "fence.yaml"
HOME, ELSEWHERE = Origin(50.5, 9.5, 200.0), Origin(50.503, 9.506, 230.0)
AT_HOME = {"fence__origin": list(HOME)}


def seen_from(origin, positions):
    """Return positions that count from HOME as they count from another origin."""
    turns = np.array([(0, 0), (1e-4, 0), (0, 1e-4)])
    at_home = east_north(*(HOME[:2] + turns).T, HOME)
    places = HOME[:2] + positions[:, :2] @ np.linalg.solve(at_home[1:], turns[1:])
    heights = positions[:, 2] + HOME.height - origin.height
    return np.column_stack([east_north(*places.T, origin), heights])


def assert_is_the_flight(result):
    assert result["min_clearance_m"] == pytest.approx(-0.80, abs=0.02)
    assert result["first_crossing_s"] == pytest.approx(13.55, abs=0.051)
    assert len(result["outside"]) == 1


@pytest.mark.parametrize("name", ["two_flights.tlog", "two_flights.ulg"])
@pytest.mark.parametrize("changes", [{}, {"fence__origin": [50.501, 9.502]}])
def test_a_breach_before_the_origin_moves_is_found(name, changes):
    result = replayed(CASES / "origin" / name, FIELD, **changes)
    assert result["first_crossing_s"] == pytest.approx(11.7, abs=0.11)
    assert result["min_clearance_m"] == pytest.approx(-10.0, abs=0.02)
    assert {"time_s": 32.2, "cause": "the origin moved by 15.0 m"} in result["findings"]


def test_a_fence_in_metres_moves_with_the_origin_as_in_flight():
    result = replayed(CASES / "origin" / "two_flights.ulg", CASES / "wide_fence.yaml")
    assert result["min_clearance_m"] == pytest.approx(40)
    assert "a fence in metres moves with it" in " ".join(result["warnings"])


def test_a_flight_far_from_the_fences_origin_is_refused(cli, tmp_path):
    far = parameter_file(tmp_path / "far.yaml", "fence.origin: [48.5, 9.5]")
    configs = "--config", "uav_velocity", "--config", FENCE, "--config", far
    status, _, errors = cli("replay", CASES / "origin" / "two_flights.ulg", *configs)
    assert (status, "222 km from fence.origin" in errors) == (2, True)


def px4_export(path, origins):
    """Write the flight as ulog2csv would, with position setpoints that lead it by a second."""
    goals = P + U
    rows = [
        [T[i] * 1e6, *ned([*seen_from(o, P[[i]]), V[i], *seen_from(o, goals[[i]])]).flat, *o, 1]
        for i, o in enumerate(origins)
    ]
    names = "timestamp,x,y,z,vx,vy,vz,ux,uy,uz,ref_lat,ref_lon,ref_alt,xy_valid"
    np.savetxt(path, rows, delimiter=",", header=names, comments="")
    return path


def test_positions_heights_and_setpoints_are_converted_to_the_fences_origin(tmp_path):
    plain = px4_export(tmp_path / "a.csv", [HOME] * len(T))
    moved = px4_export(tmp_path / "b.csv", [ELSEWHERE] * 100 + [HOME] * 50 + [ELSEWHERE] * 151)
    expected, result = (replayed(path, kind="position", **AT_HOME) for path in (plain, moved))
    assert_is_the_flight(result)
    assert 0.05 < expected["intervention_fraction"] < 0.7
    assert result["intervention_fraction"] == pytest.approx(
        expected["intervention_fraction"], abs=0.01
    )
    assert "30.0 m above it, so the positions were converted" in " ".join(result["warnings"])


def test_an_origin_with_no_height_leaves_the_heights_as_they_are(tmp_path):
    path = px4_export(tmp_path / "a.csv", [ELSEWHERE._replace(height=HOME.height)] * len(T))
    assert_is_the_flight(replayed(path, kind="position", fence__origin=list(HOME[:2])))


def telemetry(path, origins, named, boots):
    """Write the flight's local positions, and name an origin after each of some rows."""
    link, data = common.MAVLink(None, 1, 1), b""
    for i, origin in enumerate(origins):
        motion = *ned(seen_from(origin, P[[i]])[0]), *ned(V[i])
        messages = [link.local_position_ned_encode(round(1e3 * boots[i]), *motion)]
        if i in named:
            place = np.round(np.multiply(origin, [1e7, 1e7, 1e3])).astype(int)
            messages.append(link.gps_global_origin_encode(*place))
        for message in messages:
            data += struct.pack(">Q", round(1e6 * (1.7e9 + T[i]))) + message.pack(link)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("boots", [T + 60, np.where(T < 5, T + 60, T)], ids=["reset", "restart"])
def test_an_origin_that_is_named_late_counts_from_where_it_began(tmp_path, boots):
    origins = [HOME] * 100 + [ELSEWHERE] * 201
    path = telemetry(tmp_path / "a.tlog", origins, (20, 140), boots)
    assert_is_the_flight(replayed(path, **AT_HOME))


def test_a_stretch_whose_origin_is_never_given_is_left_out_of_the_verdict(tmp_path):
    origins, boots = [HOME] * 100 + [ELSEWHERE] * 201, np.where(T < 5, T + 60, T)
    result = replayed(telemetry(tmp_path / "a.tlog", origins, (20,), boots), **AT_HOME)
    assert "wherever it was recorded, which is not throughout" in result["verdict"]
    assert "the origin of the local frame is not known" in json.dumps(result["warnings"])


def test_a_mavros_bag_is_placed_by_the_origin_that_it_holds(tmp_path):
    store, point = get_typestore(Stores.ROS2_JAZZY), "geographic_msgs/msg/GeoPoint"
    stamped, pose = f"{point}Stamped", "geometry_msgs/msg/PoseStamped"
    store.register(get_types_from_msg("float64 latitude\nfloat64 longitude\nfloat64 alt", point))
    store.register(get_types_from_msg("std_msgs/Header header\nGeoPoint position", stamped))
    origin = ELSEWHERE._replace(height=HOME.height)
    with Writer(tmp_path / "bag", version=8) as bag:
        poses = bag.add_connection("/mavros/local_position/pose", pose, typestore=store)
        origins = bag.add_connection("/mavros/global_position/gp_origin", stamped, typestore=store)
        on_ellipsoid = store.types[point](*origin[:2], origin.height + 47)
        message = store.types[stamped](build("std_msgs/msg/Header", {}), on_ellipsoid)
        bag.write(origins, 101 * 10**9, store.serialize_cdr(message, stamped))
        for time, position in zip(100 + T, seen_from(origin, P), strict=True):
            message = build(pose, {"header": header(time), "pose": {"position": xyz(position)}})
            bag.write(poses, round(1e9 * time), store.serialize_cdr(message, pose))
    assert_is_the_flight(replayed(tmp_path / "bag", **AT_HOME))
