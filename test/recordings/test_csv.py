import numpy as np
import pytest

pytest.importorskip("rosbags")

from cases import CASES, FENCE, Read, flight, ned
from helpers import parameter_file

from safe_barrier_ros.offline.placement import place_fence
from safe_barrier_ros.recordings.csv.cells import Numbers, clock_time
from safe_barrier_ros.recordings.recording import RecordingError

T, P, V, U = flight()
FOOT = 0.3048
PLACES = np.loadtxt(CASES / "csv" / "lat_lon.csv", delimiter=",", skiprows=1)[:, 1:4]
USUAL = "t,x,y,z,vx,vy,vz,ux,uy,uz"


@pytest.fixture
def saved(tmp_path):
    def save(header=USUAL, t=T, p=P, v=V, u=U, name="a.csv", **options):
        table = np.column_stack([part for part in (t, p, v, u) if part is not None])
        options = {"delimiter": ",", "comments": "", "fmt": "%.17g", "encoding": "utf-8"} | options
        np.savetxt(tmp_path / name, table, header=header, **options)
        return tmp_path / name

    return save


def header(time, *vectors):
    return ",".join([time, *(vector.format(axis) for vector in vectors for axis in "xyz")])


@pytest.mark.parametrize(
    ("names", "parts"),
    [
        (header("time_ns", "{}_cm", "v{}_cm_s", "u{}_cmps"), (T * 1e9, P * 100, V * 100, U * 100)),
        (
            header("TimeUS", "{}[ft]", "v{}(ft/s)", "u{}_fps"),
            (T * 1e6, P / FOOT, V / FOOT, U / FOOT),
        ),
        (header("t (μs)", "pos_{}_mm", "vel_{}_ms", "u{} [m s⁻¹]"), (T * 1e6, P * 1e3, V, U)),
        (header("time_boot_ms", "p{}", "v{} (km/h)", "cmd_v{}"), (T * 1e3 + 5e4, P, V * 3.6, U)),
        (header("%time", "{}", "v{}", "u{}"), (T * 1e9 + 1.7e18, P, V, U)),
        (header("t", "{} (NED)", "v{}", "u{}"), (T, ned(P), ned(V), ned(U))),
        (header("t [h]", "{} (in)", "v{}", "u{}"), (T / 3600, P * 12 / FOOT, V, U)),
        (header("t", "{} [yd]", "v{} [dm/s]", "u{}"), (T, P / 3 / FOOT, V * 10, U)),
        (header("t", "{} [cm NED]", '"v{} (NED, cm/s)"', "u{}"), (T, *ned([P * 100, V * 100, U]))),
        ("t,PN,PE,PD,VN,VE,VD,ux,uy,uz", (T, ned(P), ned(V), ned(U))),
        ("t,north,east,alt,ve,vn,vu,un,ue,ud", (T, P[:, [1, 0, 2]], V, ned(U))),
        (f"{USUAL}\nms,cm,cm,cm,m/s,m/s,m/s,,,", (T * 1e3, P * 100, V, U)),
        (
            "timestamp,position[0],position[1],position[2],velocity[0],velocity[1],velocity[2],"
            "ux,uy,uz,pose_frame",
            (T * 1e6, ned(P), ned(V), np.column_stack([ned(U), T * 0 + 1])),
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_the_header_settles_each_columns_unit_and_direction(saved, names, parts):
    read = Read(saved(names, *parts))
    read.assert_is_the_flight()
    assert read.warnings == ""


@pytest.mark.parametrize(
    ("names", "delimiter"),
    [
        (USUAL, ","),
        (USUAL, " "),
        (USUAL.replace(",", " "), "\t"),
        ("t [s] " + USUAL[2:].replace(",", " "), " "),
    ],
)
def test_savetxts_header_need_not_be_separated_as_its_numbers_are(saved, names, delimiter):
    Read(saved(names, delimiter=delimiter, comments="# ", fmt="%14.6f")).assert_is_the_flight()


@pytest.mark.parametrize(
    ("parts", "named", "flags"),
    [
        ({"t": T * 1e3}, "--time-unit ms", "--time-unit ms"),
        ({"t": T * 1e6}, "--time-unit us", "--time-unit us"),
        ({"t": T / 86_400}, "--unit time=days", "--unit time=days"),
        ({"p": P * 1e3}, "--unit position=", "--unit position=mm"),
        ({"p": P / [1, 1, FOOT]}, "--unit position=", None),
        ({"v": V * 100}, "--unit velocity=", "--unit velocity=cm/s"),
        ({"u": U * 100}, "--unit cmd=", "--unit cmd=cm/s"),
        (
            {"p": P * 100, "v": V * 100, "u": U * 100},
            "--unit position=",
            "--unit position=cm --unit velocity=cm/s --unit cmd=cm/s",
        ),
        ({"v": ned(V)}, "--frame velocity=", "--frame velocity=ned"),
        ({"v": V * [1, 1, -1]}, "--frame velocity=", None),
        ({"u": ned(U)}, "--frame cmd=", "--frame cmd=ned"),
    ],
    ids=lambda value: "".join(value) if isinstance(value, dict) else "",
)
def test_a_file_that_contradicts_its_motion_is_refused_with_the_flag(saved, parts, named, flags):
    with pytest.raises(RecordingError, match=named):
        Read(saved(**parts))
    if flags:
        Read(saved(**parts), *flags.split()).assert_is_the_flight()


def test_what_the_user_has_settled_is_only_warned_of(saved):
    assert "against the velocities" in Read(saved(v=ned(V)), "--frame", "enu").warnings


def test_unmarked_ned_is_refused_where_it_would_decide_the_verdict(cli, saved):
    path = saved(p=ned(P), v=ned(V), u=ned(U))
    status, _, errors = cli("replay", path, "--config", "uav_velocity", "--config", FENCE)
    assert (status, "add --frame ned, or --frame enu" in errors) == (2, True)
    Read(path, "--frame", "ned").assert_is_the_flight()


def test_a_body_frame_velocity_is_replaced_by_the_positions_slope(saved):
    turned = (V[:, 0] + 1j * V[:, 1]) * np.exp(-1j * (1 + T / 10))
    read = Read(saved(v=np.column_stack([turned.real, turned.imag, V[:, 2]])))
    read.assert_is_the_flight(velocity_within=0.15)
    assert "body frame" in read.warnings


def test_positions_alone_are_enough(saved):
    read = Read(saved("t,x,y,z", v=None, u=None))
    np.testing.assert_allclose(read.positions, P)
    assert "cmd" not in read.roles


def test_heights_above_the_sea_need_the_fences_origin(cli, tmp_path, saved):
    places = PLACES * [1e7, 1e7, 1] + [0, 0, 585]
    path = saved("t,latitude,longitude,altitude,vn,ve,vd,ux,uy,uz", p=places, v=ned(V))
    Read(path, fence__origin=[46.25, -72.75, 585.0]).assert_is_the_flight()
    high = parameter_file(tmp_path / "f.yaml", "fence.arena.min: [-3, -4, -1]")
    configs = "--config", "uav_velocity", "--config", FENCE, "--config", high
    status, _, errors = cli("replay", path, *configs)
    assert (status, "may be above the sea: set fence.origin" in errors) == (2, True)


def test_a_row_with_no_time_counts_unless_it_is_a_summary(saved):
    path = saved()
    path.write_text(path.read_text() + "#N/A,9,0,1,,,,,,\nTotal,500,500,500,,,,,,\n")
    read = Read(path)
    assert [*read.positions[301:].tolist(), *read.values("position")] == [[9, 0, 1]]
    assert "2 rows have no usable time, the first at line 303" in read.warnings


def test_a_file_that_ends_within_a_number_loses_only_that_row(saved):
    path = saved()
    path.write_text(path.read_text() + "15.05,8.9,0.5,1")
    read = Read(path)
    assert (len(read.positions), "cut short" in read.warnings) == (301, True)


def test_px4s_export_keeps_its_validity_and_its_resets(saved):
    extra = np.column_stack([ned(U), T > 1, T > 10, T * 0 - 2.5])
    names = "timestamp,x,y,z,vx,vy,vz,ux,uy,uz,xy_valid,z_reset_counter,delta_z"
    read = Read(saved(names, T * 1e6, ned(P), ned(V), extra))
    assert read.times[0] == pytest.approx(1.05)
    (reset,) = read.values("reset")
    assert "height by 2.50 m" in reset


@pytest.mark.parametrize(
    ("names", "flags", "cause"),
    [
        (USUAL, "--column cmd=vx,vy,vz", "'vx' is the measured velocity"),
        (USUAL.replace("ux", "ux [m/s^2]"), "", "cmd.kind asks for a unit like m/s"),
        (USUAL.replace(",z,", ",down,"), "", "could be ENU or NED"),
        (
            USUAL.replace("x,y,z", "lat,east,up"),
            "--column position=lat,east,up",
            "three directions",
        ),
        (USUAL.replace("t,", "t [m],"), "", "no time"),
    ],
)
def test_columns_that_make_no_sense_are_named(saved, names, flags, cause):
    with pytest.raises(RecordingError, match=cause):
        Read(saved(names), *flags.split())


@pytest.mark.parametrize(
    ("cell", "others", "number"),
    [
        ("1,500", "0.5", 1500),
        ("1,500", "0,5", 1.5),
        ("1.500", "0,5", 1500),
        ("1.500", "0.5", 1.5),
        ("1.234,5", "", 1234.5),
        ("1 234,5", "", 1234.5),
        ("(2.5)", "", -2.5),
        ("−１．５", "", -1.5),
    ],
)
def test_a_number_is_read_by_the_marks_that_its_file_uses(cell, others, number):
    assert Numbers([cell, others])(cell) == number


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("1970-01-02T00:00:01.5Z", 86_401.5),
        ("1970-01-02 05:30:01,5+05:30", 86_401.5),
        ("1970/01/01 19:00:00-0500", 86_400),
        ("14/03/2026 1:00:02 PM", 46_802),
        ("02:03.5", 123.5),
    ],
)
def test_times_of_day_are_read_in_their_usual_spellings(cell, seconds):
    assert clock_time(cell) == seconds


def test_a_flight_goes_on_past_midnight(tmp_path):
    (tmp_path / "a.csv").write_text("time,x,y,z\n23:59:59.9,0,0,1\n00:00:00.1,0,0,1\n")
    assert Read(tmp_path / "a.csv").times.tolist() == [0, 0.2]


@pytest.mark.parametrize("on_the_ground", [0, 1000])
def test_unmarked_ned_is_refused_by_a_fence_with_no_floor_too(saved, on_the_ground):
    positions = np.vstack([np.zeros((on_the_ground, 3)), ned(P)])
    path = saved("t,x,y,z", np.arange(len(positions)) / 20, positions, None, None)
    signals = Read(path, fence__arena__min=[-9, -9, -50], fence__arena__max=[8, 10, 50]).signals
    with pytest.raises(RecordingError, match="add --frame ned, or --frame enu"):
        place_fence(signals)


def test_a_fence_below_the_zero_lets_a_negative_z_be_enu(saved):
    path = saved("t,x,y,z", p=P * [1, 1, -1], v=None, u=None)
    signals = Read(path, fence__arena__min=[-9, -9, -50], fence__arena__max=[9, 9, 0]).signals
    place_fence(signals)
    assert "read as ENU" in signals.recording.warnings[0]


def test_a_negative_z_only_warns_if_the_fence_holds_the_flight_either_way(saved):
    path = saved(p=P * [1, 1, -1], v=V * [1, 1, -1], u=U * [1, 1, -1])
    signals = Read(path, fence__arena__min=[-99] * 3, fence__arena__max=[99] * 3).signals
    place_fence(signals)
    assert "read as ENU" in signals.recording.warnings[0]


def test_a_crawl_in_metres_is_not_taken_for_degrees_if_its_velocities_agree(saved):
    crawl = Read(saved(p=P / 1e3 + 2, v=V / 1e3, u=U / 1e3)).signals
    assert place_fence(crawl)[1].clearance(crawl.positions[0]) > 0


@pytest.mark.parametrize(
    ("kept", "whole"), [(T >= 0, True), (T < 10, False), (abs(T - 7) > 2, False)]
)
def test_the_verdict_says_if_it_covers_only_a_part(saved, cli, kept, whole):
    path = saved("t,x,y,z", p=np.where(kept[:, None], P / 9 + 1, np.nan), v=None, u=None)
    path.write_text(path.read_text().replace("nan", ""))
    output = cli("replay", path, "--config", "uav_velocity", "--config", FENCE)[1]
    assert "stayed inside" in output
    assert ("stayed inside the fence." in output) == whole


def test_a_frame_that_is_neither_enu_nor_ned_is_refused(saved):
    with pytest.raises(RecordingError, match="in the frame nwu: name each column"):
        Read(saved(header("t", "{} (NWU)", "v{}", "u{}")))


def test_px4s_export_in_a_frame_of_unknown_heading_needs_the_flag(saved):
    extra = np.column_stack([ned(U), T * 0 + 2])
    path = saved(f"timestamp{USUAL[1:]},pose_frame", T * 1e6, ned(P), ned(V), extra)
    with pytest.raises(RecordingError, match="not aligned with north: add --frame ned"):
        Read(path)
    Read(path, "--frame", "ned").assert_is_the_flight()


def test_px4s_export_of_its_setpoints_is_not_passed_off_as_the_path(saved):
    name = "log_vehicle_local_position_setpoint_0.csv"
    path = saved("timestamp,x,y,z", T * 1e6, ned(P), None, None, name)
    assert "seems to be a setpoint" in Read(path).warnings


RADIANS = np.column_stack([np.radians(PLACES[:, :2]), PLACES[:, 2]])


@pytest.mark.parametrize(
    ("places", "changes", "cause"),
    [
        (RADIANS, {}, "small enough to be radians"),
        (RADIANS, {"fence__origin": [46.25, -72.75]}, "100 km from fence.origin"),
        (PLACES[:, [1, 0, 2]], {"fence__origin": [46.25, -72.75]}, "check their order"),
        (PLACES + np.array([4570, -12200, 0]), {}, "decimal degrees"),
    ],
    ids=["radians", "radians and an origin", "swapped", "degrees and minutes"],
)
def test_places_that_are_not_decimal_degrees_are_refused(saved, places, changes, cause):
    with pytest.raises(RecordingError, match=cause):
        Read(saved("t,lat,lon,alt", p=places, v=None, u=None), **changes)


def test_radians_are_read_once_they_are_named(saved):
    Read(saved(USUAL.replace("x,y,z", "lat [rad],lon [rad],alt"), p=RADIANS)).assert_is_the_flight()


def test_degrees_that_are_called_x_and_y_are_not_taken_as_metres(saved):
    path = saved("t,X,Y,Z", p=PLACES[:, [1, 0, 2]], v=None, u=None)
    with pytest.raises(RecordingError, match="name the columns lon and lat"):
        place_fence(Read(path).signals)
    place_fence(Read(path, "--unit", "position=m").signals)


@pytest.mark.parametrize("changes", [{}, {"fence__origin": [46.25, -72.75]}])
def test_heights_that_may_be_above_the_sea_are_not_kept_silently(saved, changes):
    read = Read(saved("t,lat,lon,alt", p=PLACES + np.array([0, 0, 30]), v=None, u=None), **changes)
    assert "'alt' starts at 31.5 m, and is taken as it is" in read.warnings
    with pytest.raises(RecordingError, match="may be above the sea"):
        place_fence(read.signals)


def test_an_open_quotation_mark_hides_no_rows(saved):
    path = saved(f"{USUAL},note")
    lines = path.read_text().splitlines(keepends=True)

    def noted(note):
        path.write_text("".join([*lines[:100], f"{lines[100].strip()},{note}\n", *lines[101:]]))
        return path

    Read(noted('"a gust,\nof 5, or 6"')).assert_is_the_flight()
    with pytest.raises(RecordingError, match="line 101: a quotation mark is not closed"):
        Read(noted('"a gust'))


@pytest.mark.parametrize(("last", "rows"), [("1", 301), ("12.5", 301), ("12.500", 302)])
def test_a_last_cell_with_fewer_decimals_than_its_column_is_cut_short(saved, last, rows):
    path = saved("t,x,y,z", v=None, u=None, fmt="%.3f")
    path.write_text(f"{path.read_text()}15.050,8.900,0.500,{last}")
    read = Read(path)
    positions = [*read.positions, *read.values("position")]
    assert (len(positions), "cut short" in read.warnings) == (rows, rows == 301)


@pytest.mark.parametrize("kept", [T <= 10, T >= 5], ids=["ends early", "starts late"])
def test_positions_that_cover_only_a_part_of_the_file_are_warned_of(saved, kept):
    path = saved("t,x,y,z", p=np.where(kept[:, None], P, np.nan), v=None, u=None)
    path.write_text(path.read_text().replace("nan", ""))
    assert "covers only 10.0 s of the recording's 15.0 s" in Read(path).warnings


def test_djis_export_is_read_with_its_heights_above_the_take_off():
    read = Read(CASES / "messages" / "dji_export.csv", fence__origin=[50.5, 9.5, 2.0])
    np.testing.assert_allclose(read.times, np.arange(30) / 10, atol=1e-5)
    np.testing.assert_allclose(read.positions[-1], [2.06, 0, 2.9], atol=0.01)


def test_a_row_of_text_is_never_listed_as_the_columns(tmp_path):
    text = (CASES / "messages" / "dji_export.csv").read_text().replace("OSD.l", "GPS.l")
    (tmp_path / "a.csv").write_text(text.replace("Test Quad", "up", 1))
    with pytest.raises(RecordingError, match=r"columns found: CUSTOM\.updateTime, GPS\.latitude"):
        Read(tmp_path / "a.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_a_unit_is_read_in_each_encoding_wherever_the_sample_ends(saved, encoding):
    path = saved(f"t [µs]{USUAL[1:]},note", T * 1e6)
    names, *rows = path.read_text(encoding="utf-8").splitlines()
    lines = [names, *(f"{row},{'°' * 150}" for row in rows), "\0" * 1_100_000]
    path.write_bytes("\r\n".join(lines).encode(encoding))
    Read(path).assert_is_the_flight()
