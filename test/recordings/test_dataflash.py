import struct

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("pymavlink")

from cases import CASES, Read, flight, ned

from safe_barrier_ros.recordings.recording import RecordingError

T, P, V, U = flight()
CODES = {"Z": "64s", "N": "16s"}
TARGETS = "QBfffbffffff", "TimeUS,Type,pX,pY,pZ,Terrain,vX,vY,vZ,aX,aY,aZ"


class Log:
    def __init__(self, firmware):
        self.data, self.numbers = b"", {}
        self.add("MSG", "QZ", "TimeUS,Message", 0, firmware.encode())

    def add(self, name, codes, columns, *values):
        layout = struct.Struct("<" + "".join(CODES.get(code, code) for code in codes))
        if name not in self.numbers:
            self.numbers[name] = len(self.numbers) + 1
            texts = (text.encode() for text in (name, codes, columns))
            fields = struct.pack("<BB4s16s64s", self.numbers[name], layout.size + 3, *texts)
            self.data += b"\xa3\x95\x80" + fields
        self.data += b"\xa3\x95" + bytes([self.numbers[name]]) + layout.pack(*values)

    def state(self, i, core=0, shift=0.0, name="XKF1"):
        values = stamp(i), core, 0, *ned(V[i]), *ned(P[i] + shift)
        self.add(name, "QBfffffff", "TimeUS,C,Yaw,VN,VE,VD,PN,PE,PD", *values)

    def target(self, i, vector, kind=4, terrain=0):
        position, velocity = (vector, [0] * 3) if kind < 4 else ([0] * 3, vector)
        self.add("GUIP", *TARGETS, stamp(i), kind, *position, terrain, *velocity, 0, 0, 0)

    def save(self, folder, multiplier=None):
        if multiplier:
            ids = b"F-" + multiplier * 3 + b"-" + multiplier * 6
            self.add(
                "FMTU", "QBNN", "TimeUS,FmtType,UnitIds,MultIds", 0, self.numbers["GUIP"], b"", ids
            )
        (folder / "a.BIN").write_bytes(self.data)
        return folder / "a.BIN"


def stamp(i):
    return round(1e6 * (50 + T[i]))


def guided(firmware, commands, kind=4):
    log = Log(firmware)
    for i, command in enumerate(commands):
        log.state(i)
        log.target(i, command, kind)
    return log


@pytest.mark.parametrize(
    ("firmware", "multiplier", "factors", "stated"),
    [
        ("V4.3.7", b"B", [100, 100, -100], "up (by the firmware), in cm"),
        ("V4.5.0", None, [100, 100, -100], "up (by the firmware), in cm"),
        ("V4.7.0-dev", b"B", [100, 100, -100], "up (by the firmware), in cm"),
        ("V4.7.0-dev", b"0", [1, 1, -1], "up (by the motion), in m"),
        ("V4.7.0-dev", b"0", [1, 1, 1], "down (by the motion), in m"),
        ("V4.8.1", None, [1, 1, 1], "down (by the motion), in m"),
    ],
)
def test_guided_targets_are_read_as_each_firmware_wrote_them(
    tmp_path, firmware, multiplier, factors, stated
):
    read = Read(guided(f"ArduCopter {firmware}", ned(U) * factors).save(tmp_path, multiplier))
    read.assert_is_the_flight()
    assert stated in read.streams["cmd"].read_as


@pytest.mark.parametrize("down", [1, -1])
def test_position_targets_show_their_direction_too(tmp_path, down):
    path = guided("ArduCopter V4.7.0-dev", ned(P) * [1, 1, down], kind=2).save(tmp_path, b"0")
    np.testing.assert_allclose(Read(path, kind="position").commands, P, atol=1e-5)
    assert np.isnan(Read(path).setpoints[:, 3:]).all()


def test_a_guided_target_keeps_its_feed_forward(tmp_path):
    log, up = Log("ArduCopter V4.5.0"), [100, 100, -100]
    for i in range(len(T)):
        log.state(i)
        log.add("GUIP", *TARGETS, stamp(i), 3, *ned(P[i]) * up, 0, *ned(U[i]) * up, 10, 20, 30)
    expected = np.hstack([P, U, np.tile([0.2, 0.1, 0.3], (len(T), 1))])
    read = Read(log.save(tmp_path), kind="trajectory")
    np.testing.assert_allclose(read.setpoints, expected, atol=1e-5)


def test_a_direction_that_nothing_shows_needs_the_flag(tmp_path):
    commands = ned(U)
    commands[:, 2] = T > 12  # The vehicle stays level then.
    path = guided("ArduCopter V4.7.0-dev", commands).save(tmp_path, b"0")
    with pytest.raises(RecordingError, match="--frame cmd=neu or --frame cmd=ned"):
        Read(path)
    assert Read(path, "--frame", "cmd=neu").commands[-1, 2] == 1
    assert Read(path, "--frame", "cmd=ned").commands[-1, 2] == -1


def test_a_scale_that_the_motion_contradicts_needs_the_flag(tmp_path):
    path = guided("ArduCopter V4.7.0-dev", ned(U) * [1, 1, -1]).save(tmp_path, b"B")
    with pytest.raises(RecordingError, match="--unit cmd="):
        Read(path)
    Read(path, "--unit", "cmd=m/s").assert_is_the_flight()


@pytest.mark.parametrize(
    ("firmware", "commands"), [("ArduCopter V3.6.9", 301), ("ArduRover V4.5.1", 0)]
)
def test_the_short_target_is_a_velocity_on_an_old_copter_and_none_on_a_rover(
    tmp_path, firmware, commands
):
    log = Log(firmware)
    for i, command in enumerate(ned(U) * [100, 100, -100]):
        log.state(i, name="NKF1")
        log.add("GUID", "QBffffff", "TimeUS,Type,pX,pY,pZ,vX,vY,vZ", stamp(i), 2, 0, 0, 0, *command)
    read = Read(log.save(tmp_path))
    assert (read.roles["state"], len(read.commands)) == ("NKF1", commands)
    np.testing.assert_allclose(read.commands.reshape(-1, 3), U[:commands], atol=1e-5)


def test_the_state_follows_the_core_in_use_and_a_change_is_a_reset(tmp_path):
    log = Log("ArduCopter V4.6.0")
    for i in range(len(T)):
        log.add("XKF4", "QBb", "TimeUS,C,PI", stamp(i), 0, int(i < 100))
        log.state(i)
        log.state(i, core=1, shift=np.array([0, 0, 3.0]))
    read = Read(log.save(tmp_path))
    np.testing.assert_allclose(read.positions[:, 2] - P[:, 2], 3.0 * (T < 5), atol=1e-5)
    assert read.values("reset") == [
        "the autopilot changed to its estimator's core 0; the position steps by 3.00 m"
    ]
    np.testing.assert_allclose(
        Read(tmp_path / "a.BIN", "--remap", "state:=XKF1[0]").positions, P, atol=1e-5
    )


def test_damage_in_the_middle_costs_only_what_it_covers_and_padding_nothing(tmp_path):
    whole, path = (CASES / "logs" / "flight.bin").read_bytes(), tmp_path / "a.bin"
    path.write_bytes(whole + b"\xff" * 200)
    assert (len((read := Read(path)).times), read.warnings) == (301, "")
    path.write_bytes(whole[:20_000] + b"\xa3\x95\xee" * 100 + whole[20_300:])
    read = Read(path)
    assert 297 < len(read.times) < 301
    np.testing.assert_allclose(read.positions, P[np.round(read.times * 20).astype(int)], atol=1e-3)
    assert "damaged" in read.warnings


def test_an_estimator_with_no_horizontal_position_gives_no_silent_verdict(tmp_path):
    def lost_after(seconds):
        log = Log("ArduCopter V4.5.1")
        for i, time in enumerate(T):
            log.state(i)
            for core, located in enumerate((time < seconds, True)):
                status = 0b111111 if located else 0b10100111
                log.add("XKF4", "QBIb", "TimeUS,C,SS,PI", stamp(i), core, status, 0)
        return log.save(tmp_path)

    assert Read(lost_after(99)).warnings == ""
    read = Read(lost_after(12))
    assert (len(read.positions), "no horizontal position for 20 %" in read.warnings) == (301, True)
    with pytest.raises(RecordingError, match="estimator has no horizontal position"):
        Read(lost_after(0))


def test_the_events_of_arming_and_landing_are_read(tmp_path):
    log, events = Log("ArduCopter V4.5.1"), {20: 10, 40: 28, 200: 18, 220: 11, 260: 28}
    for i in range(len(T)):
        if i in events:
            log.add("EV", "QB", "TimeUS,Id", stamp(i), events[i])
        log.state(i)
    reports = Read(log.save(tmp_path)).reports()
    assert reports[:4] == [(1, True, None), (2, True, False), (10, True, True), (11, False, True)]
    assert reports[4:] == [(13, True, False)]
