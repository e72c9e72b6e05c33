import math
import struct

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("pymavlink")

from cases import CASES, Read, flight, ned
from pymavlink.dialects.v20 import common

from safe_barrier_ros.recordings.recording import RecordingError
from safe_barrier_ros.runtime.frames import setpoint_in_world

T, P, V, U = flight()
VELOCITY_ONLY, POSITION_ONLY = 0b110111000111, 0b110111111000
GROUND = 255, 190


class Link:
    def __init__(self, version=2, pace=1.0, signed=False):
        self.data, self.version, self.pace, self.signed = b"", version, pace, signed

    def add(self, time, name, *values, sender=(1, 1)):
        link = common.MAVLink(None, *sender)
        link.signing.secret_key, link.signing.sign_outgoing = bytes(32), self.signed
        message = getattr(link, f"{name}_encode")(*values)
        self.data += struct.pack(">Q", round(1e6 * (1.7e9 + self.pace * time)))
        self.data += message.pack(link, force_mavlink1=self.version == 1)

    def state(self, i, shift=0.0, boot=60.0, sender=(1, 1)):
        values = round(1e3 * (boot + T[i])), *ned(P[i] + shift), *ned(V[i])
        self.add(T[i], "local_position_ned", *values, sender=sender)

    def command(self, i, vector, target=1, frame=1, mask=VELOCITY_ONLY):
        values = 0, target, 1, frame, mask, *vector, *vector, 0, 0, 0, 0, 0
        self.add(T[i] + 1e-3, "set_position_target_local_ned", *values, sender=GROUND)

    def save(self, folder, name="a.tlog"):
        (folder / name).write_bytes(self.data)
        return folder / name


@pytest.mark.parametrize("options", [{"version": 1}, {"signed": True}, {"pace": 0.2}, {"pace": 3}])
def test_the_flight_is_on_the_autopilots_clock_in_either_version(tmp_path, options):
    link = Link(**options)
    for i in range(len(T)):
        link.state(i)
        link.add(T[i], "vfr_hud", 0, 0, 0, 0, 0, 0)
        link.command(i, ned(U[i]))
    read = Read(link.save(tmp_path, "no suffix"))
    read.assert_is_the_flight()
    assert read.warnings == ""


def test_several_vehicles_are_listed_and_each_gets_its_own_commands(tmp_path):
    link = Link()
    link.add(0, "heartbeat", 18, 8, 0, 0, 4, sender=(1, 191))
    for i in range(len(T)):
        link.state(i, shift=50.0)
        link.state(i, shift=9.0, sender=(1, 191))
        link.state(i, boot=900.0, sender=(2, 1))
        link.command(i, [0, 0, 0], target=1)
        link.command(i, ned(U[i]), target=2)
    choice = "LOCAL_POSITION_NED@1.1 or LOCAL_POSITION_NED@2.1: choose one with --remap state:="
    with pytest.raises(RecordingError, match=choice):
        Read(link.save(tmp_path))
    Read(link.save(tmp_path), "--remap", "state:=LOCAL_POSITION_NED@2.1").assert_is_the_flight()


def test_setpoints_in_the_body_frame_turn_with_the_heading(tmp_path):
    link = Link()
    for i in range(len(T)):
        heading, (north, east, down) = T[i] / 5, ned(U[i])
        link.add(T[i], "attitude", 0, 0, 0, heading, 0, 0, 0)
        link.state(i)
        cos, sin = math.cos(heading), math.sin(heading)
        link.command(i, [cos * north + sin * east, cos * east - sin * north, down], frame=9)
    read = Read(link.save(tmp_path))
    commands = [signal for signal in read.sound if signal.role == "cmd"]
    placed = [
        setpoint_in_world(command.value, command.frame, state.position, state.attitude).velocity
        for command, state in zip(commands, read.values("state"), strict=True)
    ]
    np.testing.assert_allclose(placed, U, atol=1e-3)
    assert read.warnings == ""


def test_an_offset_counts_from_the_vehicle(tmp_path):
    link = Link()
    link.state(100)
    link.command(100, [1, 2, -3], frame=7, mask=POSITION_ONLY)
    (command,) = (signal for signal in Read(link.save(tmp_path)).sound if signal.role == "cmd")
    assert (command.value.position, command.frame) == ((2, 1, 3), "offset")


def test_a_restart_of_the_autopilot_is_a_reset_and_time_goes_on(tmp_path):
    link = Link()
    for i in range(len(T)):
        link.state(i, boot=60.0 if i < 100 else -4.0)
    read = Read(link.save(tmp_path))
    np.testing.assert_allclose(read.times, T, atol=1e-5)
    assert len(read.values("reset")) == 1
    assert "restarted" in read.warnings


def test_a_late_packet_is_no_state_but_its_position_counts(tmp_path):
    link = Link()
    for i in (100, 102, 101, 103):
        link.state(i)
    read = Read(link.save(tmp_path))
    np.testing.assert_allclose(read.times, [0, 0.1, 0.15], atol=1e-5)
    np.testing.assert_allclose(read.values("position"), [P[101]], atol=1e-5)


def test_without_a_local_position_the_global_one_is_projected(tmp_path):
    link = Link()
    link.add(0, "global_position_int", 1, 0, 0, 0, 0, 0, 0, 0, 0)
    places = np.loadtxt(CASES / "csv" / "lat_lon.csv", delimiter=",", skiprows=1)[:, 1:4]
    for time, place, velocity in zip(T, places * [1e7, 1e7, 1e3], ned(V) * 100, strict=True):
        latitude, longitude, height, *speeds = map(round, (*place, *velocity))
        link.add(
            time,
            "global_position_int",
            round(1 + 1e3 * time),
            latitude,
            longitude,
            0,
            height,
            *speeds,
            0,
        )
    read = Read(link.save(tmp_path))
    np.testing.assert_allclose(read.positions, P, atol=0.01)
    np.testing.assert_allclose(read.velocities, V, atol=0.01)


def test_a_bad_packet_or_stray_bytes_cost_only_themselves(tmp_path):
    link = Link()
    for i in range(len(T)):
        link.state(i)
        if i == 100:
            link.data = link.data[:-20] + b"\x7f" * 4 + link.data[-16:]
        link.data += b"Init ArduCopter \xfe\xf0\xfd" * (i % 50 == 7)
    read = Read(link.save(tmp_path))
    np.testing.assert_allclose(read.positions, np.delete(P, 100, axis=0), atol=1e-5)
    assert "damaged" in read.warnings


def test_a_local_and_a_global_position_give_the_origin(tmp_path):
    link = Link()
    link.state(299)
    place = np.loadtxt(CASES / "csv" / "lat_lon.csv", delimiter=",", skiprows=1)[300, 1:4]
    latitude, longitude, height = map(round, (place + np.array([0, 0, 30])) * [1e7, 1e7, 1e3])
    link.add(15, "global_position_int", 75_000, latitude, longitude, height, 0, 0, 0, 0, 0)
    origin = Read(link.save(tmp_path)).signals.recording.origin
    assert origin[:2] == pytest.approx((46.25, -72.75), abs=2e-7)
    assert origin.height == pytest.approx(30, abs=0.01)


def test_a_vehicle_that_is_heard_after_its_last_position_is_warned_of(tmp_path):
    link = Link()
    link.add(0, "heartbeat", 6, 8, 0, 0, 4, sender=GROUND)
    for i in range(101):
        link.state(i)
    link.add(15, "heartbeat", 2, 3, 0, 0, 4)
    link.add(99, "heartbeat", 6, 8, 0, 0, 4, sender=GROUND)
    assert "covers only 5.0 s of the recording's 15.0 s" in Read(link.save(tmp_path)).warnings


def test_the_vehicles_own_heartbeat_and_landed_state_are_read(tmp_path):
    link = Link()
    for i, time in enumerate(T):
        link.add(time, "heartbeat", 2, 3, 128 * (time >= 1), 0, 4)
        link.add(time, "extended_sys_state", 0, 1 if time < 2 else 2)
        link.add(time, "heartbeat", 6, 8, 0, 0, 4, sender=GROUND)
        link.state(i)
    reports = Read(link.save(tmp_path)).reports()
    assert reports == [(0, False, True), (1, True, True), (2, True, False)]
