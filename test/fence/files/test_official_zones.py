"""No-fly zones, heights, national files, and fences of several files."""

import io
import json
import math
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from helpers import ROOT, dotted, parameter_file

from safe_barrier_ros.api import SettingsError, load_settings
from safe_barrier_ros.cli.main import main
from safe_barrier_ros.runtime.site import Site
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import build_fence, fence_warnings
from trials.national_files import ORIGIN, degrees, ed318_zones, square
from trials.sites import push

ZONES = ROOT / "test" / "data" / "cases" / "zones"
FIELD = square(0, 0, 300)
TOWER = square(100, 0, 40)


def site(file=None, **fence):
    files = {key: [str(p) for p in fence[key]] for key in fence if key.endswith("_files")}
    given = {"origin": ORIGIN, "file": file and str(file), **fence, **files}
    return Settings({f"fence.{key}": value for key, value in given.items()})


def feature(*rings, layer=None, **properties):
    geometry = {"type": "Polygon", "coordinates": rings, "layer": layer}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def layer(lower, upper, reference="AGL", uom="m"):
    references = {"lowerReference": reference, "upperReference": reference}
    return {"lower": lower, "upper": upper, "uom": uom, **references}


def face(ring, height=0, mode="clampToGround", extrude=0):
    places = " ".join(f"{lon},{lat},{z[0] if z else height}" for lon, lat, *z in ring)
    return (
        f"<Polygon><extrude>{extrude}</extrude><altitudeMode>{mode}</altitudeMode><outerBoundaryIs>"
        f"<LinearRing><coordinates>{places}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
    )


def kml(folder="Survey", **placemarks):
    body = "".join(
        f"<Placemark><name>{name}</name><MultiGeometry>{shapes}</MultiGeometry></Placemark>"
        for name, shapes in placemarks.items()
    )
    return f"<kml><Folder><name>{folder}</name>{body}</Folder></kml>"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a"):
        if isinstance(content, list):
            content = {"type": "FeatureCollection", "features": content}
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def span(settings):
    (zone,) = build_fence(settings).zones
    return zone.extent.low[2], zone.extent.high[2]


@pytest.mark.parametrize(
    ("name", "point", "clearance"),
    [
        ("ed318_polygon.json", (70, 0, 20), -44.50),
        ("ed269.json", (70, 0, 20), -44.50),
        ("ed318_circle.json", (0, 0, 20), 20.95),
        ("two_groups.waypoints", (0, 0, 20), 111.24),
        ("two_groups.waypoints", (140, 0, 20), 111.24),
        ("px4_geofence.txt", (0, 0, 20), 111.24),
        ("px4_geofence.txt", (0, 0, 710), -10),
        ("quoted.fen", (0, 0, 20), 111.24),
    ],
)
def test_each_format_gives_its_true_clearance(name, point, clearance):
    assert build_fence(site(ZONES / name)).clearance(point) == pytest.approx(clearance, abs=0.01)


def test_replay_finds_a_flight_in_a_prohibited_zone(cli):
    configs = "--config", "uav_velocity", "--config", ZONES / "ed318_polygon.yaml"
    status, output, _ = cli("replay", ZONES / "inside_the_zone.csv", *configs)
    assert status == 0
    assert "-44.50 m" in output


def test_check_prints_a_greek_name_on_an_ascii_terminal(saved, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    path = saved([feature(TOWER, type="PROHIBITED", name="Ω")])
    config = parameter_file(tmp_path / "a.yaml", f"fence: {{file: {path}, origin: {ORIGIN}}}")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output := io.BytesIO(), "ascii"))
    assert main(["check", "uav_velocity", str(config), "--out", str(tmp_path / "out")]) == 0
    sys.stdout.flush()
    assert rb"0 keep-in and 1 keep-out" in output.getvalue()
    assert rb"keep-out zone '\u03a9'" in output.getvalue()


def test_a_no_break_space_is_named_with_its_line():
    with pytest.raises(SettingsError, match=r"line 4: .* U\+00A0, no-break space"):
        load_settings(ZONES.parent / "messages" / "no_break_space.yaml")


@pytest.mark.parametrize("key", ["type", "Restriction"])
@pytest.mark.parametrize(
    "kind", ["REQ_AUTHORIZATION", "req_authorisation", "CONDITIONAL", "USPACE"]
)
def test_every_restriction_is_kept_out_of_and_a_zone_with_none_is_not(saved, key, kind):
    zones = [feature(TOWER, **{key: kind}), feature(FIELD, **{key: "NO_RESTRICTION"})]
    fence = build_fence(settings := site(saved(zones)))
    assert [fence.clearance((x, 0)) for x in (0, 100)] == pytest.approx([60, -40], abs=0.05)
    assert "1 NO_RESTRICTION zone" in fence_warnings(settings)[0]


@pytest.mark.parametrize("wrapper", ["UASZoneList", "features", None])
def test_ed269_has_circles_feet_and_times_in_any_wrapper(saved, wrapper):
    (zone,) = json.loads((ZONES / "ed269.json").read_text())["UASZoneList"]
    circle = {"type": "Circle", "center": degrees(100, 0), "radius": 30}
    zone["geometry"][0].update(horizontalProjection=circle, uomDimensions="FT", upperLimit="400")
    zone.update(restriction="new", applicability=[{"permanent": "NO", "endDateTime": "2001-01-01"}])
    settings = site(saved(json.dumps({wrapper: [zone]} if wrapper else [zone])), terrain_relief=0)
    assert span(settings) == pytest.approx((-math.inf, 121.92))
    assert build_fence(settings).clearance((0, 0)) == pytest.approx(70, abs=0.05)
    times, radius = fence_warnings(settings)
    assert "at all times: Substation" in times and "read in metres" in radius


@pytest.mark.parametrize(
    ("limits", "changes", "expected", "warning"),
    [
        (layer(250, 400, "AMSL"), {}, (50, 200), None),
        (layer(1000, 2000, "AMSL", "ft"), {}, (104.8, 409.6), None),
        (layer(250, 400, "WGS84"), {"origin_datum": "wgs84"}, (50, 200), None),
        (layer(350, 400, "WGS84"), {}, (40, 310), "another datum"),
        (layer(250, 400, "AMSL"), {"origin": ORIGIN[:2]}, (-math.inf, math.inf), "not known"),
        (layer(150, 400, "AMSL"), {}, (-math.inf, 200), None),
        (layer(50, 120), {}, (35.4, 134.6), "terrain is not known"),
        (layer(50, 120), {"terrain_relief": 5}, (45, 125), None),
        (layer(0, 99999), {}, (-math.inf, math.inf), None),
        (layer(0, 0), {}, (-math.inf, math.inf), "unclear"),
        (layer(50, 120, uom="FL"), {}, (-math.inf, math.inf), "unclear"),
        (layer(50, 120, "STD"), {}, (-math.inf, math.inf), "unclear"),
    ],
)
def test_a_height_is_resolved_or_read_the_stricter_way(saved, limits, changes, expected, warning):
    settings = site(saved([feature(TOWER, layer=limits, type="PROHIBITED")]), **changes)
    assert span(settings) == pytest.approx(expected, abs=0.1)
    assert [warning in text for text in fence_warnings(settings)] == [True] * bool(warning)


def test_a_wide_zone_with_a_raised_floor_leaves_room_under_it_near_the_origin(saved):
    control_zone = feature(square(0, 0, 5000), layer=layer(120, 900), type="CONDITIONAL")
    fence = build_fence(site(saved([control_zone])))
    assert len({zone.name for zone in fence.zones}) == 2
    assert [fence.clearance((x, 0, 20)) for x in (0, 700)] == pytest.approx([40, -100], abs=0.1)
    assert build_fence(site(saved([control_zone]), terrain_relief=0)).clearance((700, 0, 20)) == 100


def test_a_vehicle_with_no_z_keeps_out_of_a_zone_at_any_height(saved):
    settings = site(saved([feature(TOWER, layer=layer(50, 120), type="PROHIBITED")]))
    assert build_fence(settings.updated({"state.names": ["x", "y"]})).dimensions == 2


WALL = [(*TOWER[i], z) for i, z in ((0, 230), (1, 230), (1, 290), (0, 290), (0, 230))]


@pytest.mark.parametrize(
    ("shapes", "side", "expected"),
    [
        (face(TOWER, 50), "in", (-math.inf, math.inf)),
        (face(TOWER, 50, "relativeToGround"), "in", (-math.inf, 50)),
        (face(TOWER, 260, "absolute", 1), "in", (-math.inf, 60)),
        (face(TOWER, 260, "absolute", 1), "out", (-math.inf, 60)),
        (face(TOWER, 260, "absolute"), "out", (-math.inf, math.inf)),
        (
            "".join(face(r, z, "absolute") for r, z in ((TOWER, 290), (WALL, 0), (TOWER, 230))),
            "out",
            (30, 90),
        ),
    ],
    ids=range(6),
)
def test_the_heights_of_a_placemark_count(saved, shapes, side, expected):
    assert span(site(**{f"keep_{side}_files": [saved(kml(a=shapes))]})) == expected


def test_an_altitude_to_stay_under_needs_the_origins_height_on_its_datum():
    for changes in ({"origin": ORIGIN[:2]}, {"origin_datum": "wgs84"}):
        with pytest.raises(SettingsError, match=r"above AMSL.* fence\.origin_datum to amsl"):
            build_fence(site(ZONES / "px4_geofence.txt", **changes))


@pytest.mark.parametrize(
    ("autopilot", "height", "top"), [("px4", 200, 200), ("mavros", 200, 310), ("px4", 0, math.inf)]
)
def test_an_autopilots_origin_brings_its_datum(saved, autopilot, height, top):
    path = saved([feature(TOWER, layer=layer(0, 400, "AMSL"), type="PROHIBITED")])
    given = dotted({"fence__file": str(path), "state__autopilot": autopilot})
    placed = Site(load_settings("uav_velocity").updated(given), None)
    placed.place([*ORIGIN[:2], height])
    assert placed.fence.zones[0].extent.high[2] == top
    placed.change({"fence.origin": [*ORIGIN[:2], 100]})
    assert placed.fence.zones[0].extent.high[2] == 300


def test_px4_takes_degrees_minutes_and_seconds(saved):
    corners = "".join(
        f"DMS 50 {a} 9 {b}\n"
        for a, b in (
            ("29 56.4", "29 52.8"),
            ("29 56.4", "30 7.2"),
            ("30 3.6", "30 7.2"),
            ("30 3.6", "29 52.8"),
        )
    )
    fence = build_fence(site(saved(f"# altitudes\n0 230\n{corners}")))
    assert [fence.clearance((0, 0, z)) for z in (-80, 0)] == pytest.approx([110, 30])
    assert fence.clearance((0, 100, -80)) == pytest.approx(11.24, abs=0.01)


def test_the_vehicle_must_be_in_all_areas_of_one_inclusion_group(saved):
    circles = [(1, 0, 100), (1, 100, 100), (2, 400, 50)]
    rows = (
        f"0 0 0 5003 {r} {g} 0 0 {degrees(x, 0)[1]} {degrees(x, 0)[0]} 0 1" for g, x, r in circles
    )
    path = saved("\n".join(["QGC WPL 110", *rows]))
    for keep_in in ("all", "any"):
        fence = build_fence(site(path, keep_in=keep_in))
        clearances = [fence.clearance((x, 0)) for x in (-20, 50, 150, 400)]
        assert clearances == pytest.approx([-20, 50, -50, 50], abs=0.2)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (kml(**{"No-fly zone": face(TOWER)}), "a"),
        (kml(field=face(FIELD), NoFlyZone2=face(TOWER)), "a"),
        (kml("Flugverbotszonen", a=face(TOWER)), "a"),
        (kml(a=face(TOWER)), "nfz_2025.kml"),
        ([feature(TOWER, status="Restricted")], "a"),
        ([feature(TOWER, no_fly=True)], "a"),
    ],
    ids=range(6),
)
def test_an_area_that_reads_as_a_no_fly_zone_is_not_taken_for_a_field(saved, content, name):
    with pytest.raises(SettingsError, match=r"may be a no-fly zone.* fence\.keep_out_files"):
        build_fence(site(path := saved(content, name)))
    assert build_fence(site(keep_out_files=[path])).clearance((100, 0)) < -39


def test_a_files_setting_decides_its_side_but_never_against_its_own_marks(saved):
    named = saved(kml(**{"Restricted test range": face(FIELD)}))
    assert build_fence(site(keep_in_files=[named])).clearance((0, 0)) > 299
    assert (
        build_fence(site(saved([feature(FIELD, name="Unrestricted", restricted=False)]))).clearance(
            (0, 0)
        )
        > 299
    )
    for files, cause in (
        ({"keep_in_files": [saved(kml(field=face(FIELD), NFZ=face(TOWER)))]}, "'NFZ' may be a"),
        ({"keep_in_files": [ZONES / "ed269.json"]}, "only zones to keep out of"),
        ({"keep_out_files": [ZONES / "two_groups.waypoints"]}, "marks 'polygon_1' to keep in"),
    ):
        with pytest.raises(SettingsError, match=cause):
            build_fence(site(**files))


def test_a_field_less_the_official_zones_is_found_from_the_parameter_file(saved, tmp_path):
    saved(kml(field=face(FIELD)), "field.kml")
    saved([feature(TOWER, type="PROHIBITED", identifier="T1"), *ed318_zones(300, 90e3)], "zones")
    line = f"fence: {{keep_in_files: [field.kml], keep_out_files: [zones], origin: {ORIGIN}}}"
    settings = load_settings(parameter_file(tmp_path / "site.yaml", line))
    fence = build_fence(settings)
    assert [zone.name for zone in fence.zones] == ["field", "T1"]
    assert [fence.clearance((x, 0)) for x in (-280, 100)] == pytest.approx([20, -40], abs=0.1)
    assert "300 of the 301 keep-out zones are left out" in fence_warnings(settings)[0]
    assert build_fence(settings.updated({"fence.exempt": ["T1"]})).clearance((100, 0)) > 199
    with pytest.raises(SettingsError, match="did you mean 'T1'"):
        build_fence(settings.updated({"fence.exempt": ["t1"]}))


def test_a_national_file_is_loaded_around_the_origin_and_that_area_is_fenced(saved):
    path = saved(zones := ed318_zones(1000, 150e3))
    fence = build_fence(settings := site(path))
    assert f"{1001 - len(fence.zones)} of the 1000" in fence_warnings(settings)[0]
    assert fence.nearest((0, 10_050, 5000)) == (pytest.approx(-50), fence.zones[-1])
    loaded = {zone.name for zone in fence.zones}
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    corners = np.array([zone["geometry"]["coordinates"][0] for zone in zones])
    nearest = geod.inv(*np.broadcast_arrays(ORIGIN[1], ORIGIN[0], *corners.T))[2].min(axis=0)
    assert {f"Z{i}" for i in np.flatnonzero(nearest < 10e3)} <= loaded
    assert 2 < len(loaded) <= (nearest < 11e3).sum() + 1
    assert build_fence(site(path, origin=None)).zones
    with pytest.raises(SettingsError, match="swapped"):
        build_fence(site(path, origin=ORIGIN[1::-1]))
    with pytest.raises(
        SettingsError, match=r"no-fly zones, name the file in fence\.keep_out_files"
    ):
        build_fence(site(saved([{**zone, "properties": {}} for zone in zones[:99]])))


def test_the_loaded_area_holds_even_where_areas_are_joined(saved):
    fields = saved([feature(FIELD), feature(square(500, 0, 300))])
    fence = build_fence(site(fields, keep_in="any", load_radius=600))
    assert [fence.clearance((x, 0)) for x in (-320, 650)] == pytest.approx([-20, -50], abs=0.1)


def test_a_site_that_lies_wholly_in_a_zone_is_refused_by_its_name(saved):
    path = saved([feature(TOWER, keep="in"), feature(FIELD, type="PROHIBITED", name="Airport")])
    with pytest.raises(SettingsError, match=r"no room.* lies in 'Airport'"):
        build_fence(site(path))


WORLD = [[-180, -90], [180, -90], [180, 90], [-180, 90]]
RING = [degrees(300 * math.cos(a), 300 * math.sin(a)) for a in np.linspace(0, 2 * np.pi, 5000)]


@pytest.mark.parametrize(
    ("rings", "expected"),
    [
        ([FIELD, TOWER], {100: 40, 150: -10, 290: -10, 320: 20}),
        ([TOWER, square(-100, 0, 40)], {-100: -40, 0: 60, 100: -40}),
        ([WORLD, FIELD], {0: 300, 350: -50}),
        ([[TOWER[i] for i in (0, 2, 1, 3)]], {65: -5, 135: -5, 0: 60}),
        ([RING], {290: -10, -310: 10}),
    ],
    ids=["hole", "part written as a hole", "world mask", "crossed", "5000 corners"],
)
def test_a_zone_that_is_no_simple_polygon_is_kept_out_of(saved, rings, expected):
    fence = build_fence(site(saved([feature(*rings, type="PROHIBITED")])))
    assert {x: fence.clearance((x, 0)) for x in expected} == pytest.approx(expected, abs=0.1)


def test_a_vehicle_in_a_hole_stays_in_it(saved):
    fence = build_fence(site(saved([feature(FIELD, square(0, 0, 15), type="PROHIBITED")])))
    flown = np.abs(push(fence, (0, 0, 10), (6, 4, 0), 8).positions)[:, :2]
    assert 12 < flown.max() < 15


def test_a_closed_line_is_a_zone_in_a_file_to_keep_out_of(saved):
    line = face(TOWER).partition("<outerBoundaryIs>")[2].partition("</outer")[0]
    path = saved(kml(a=line.replace("LinearRing", "LineString")))
    assert build_fence(site(keep_out_files=[path])).clearance((100, 0)) < -39


def kmz(path, method=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_kmz_gives_the_zones_of_all_its_documents(tmp_path):
    members = {"doc.kml": "<kml><NetworkLink/></kml>", "a/B.KML": kml(a=face(FIELD))}
    path = kmz(tmp_path / "a.kmz", **members, **{"__MACOSX/._doc.kml": "\0", "icon.png": "x"})
    assert build_fence(site(path)).clearance((0, 0)) == pytest.approx(300, abs=0.1)
    with pytest.raises(SettingsError, match="packed with deflate"):
        build_fence(site(kmz(path, zipfile.ZIP_BZIP2, **members)))


CAPPED = """
import resource, sys
from safe_barrier_ros.api import SettingsError
from safe_barrier_ros.fence.files.formats import Path, read_fence_file
import bs4
pages = int(Path("/proc/self/statm").read_text().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 100_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        read_fence_file(Path(path), "fence.file")
    except SettingsError as error:
        print(error)
"""


def test_a_file_past_a_limit_is_refused_within_100_mb(saved, tmp_path):
    bomb = kmz(tmp_path / "bomb", **{"doc.kml": bytes(120_000_000)})
    raw = bomb.read_bytes().replace((120_000_000).to_bytes(4, "little"), (9).to_bytes(4, "little"))
    (tmp_path / "liar").write_bytes(raw)
    causes = {
        bomb: "unpacks to 120000000 bytes, and the limit is 50000000",
        tmp_path / "liar": "damaged",
        saved("[" + "[]," * 3_000_000, "lists"): "more values than the limit",
        saved("<a/>" * 2_000_001, "tags"): "more tags and attributes than the limit",
        saved("1 2\n" * 1_200_001, "rows"): "more line ends than the limit",
    }
    lines = subprocess.check_output([sys.executable, "-c", CAPPED, *causes], text=True, cwd=ROOT)
    for cause, line in zip(causes.values(), lines.splitlines(), strict=True):
        assert cause in line


def test_a_keep_in_file_is_refused_if_one_of_its_areas_is_described_as_a_no_fly_zone(saved):
    areas = [feature(FIELD, name="Field"), feature(TOWER, name="Barn", description="No-fly zone")]
    with pytest.raises(SettingsError, match="may be a no-fly zone"):
        build_fence(site(keep_in_files=[saved(areas)]))


def test_a_zone_with_no_shape_or_one_that_lies_underground_is_named_in_a_warning(saved):
    areas = [feature(TOWER, name="Cellar", z_min=-9, z_max=-1), feature() | {"geometry": None}]
    warnings = " ".join(fence_warnings(site(keep_out_files=[saved(areas)])))
    assert "end below the origin" in warnings and "feature with no geometry" in warnings
