import json
import os
import random
import re
import shutil

import numpy as np
import pytest
from helpers import ARENA, ROOT, dotted, parameter_file

from safe_barrier_ros.api import Cylinder, SettingsError, load_settings
from safe_barrier_ros.messages.markers import fence_markers
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.settings.zones import (
    awaits_origin,
    build_fence,
    fence_warnings,
    require_origin,
)

GEO = ROOT / "test" / "data" / "cases" / "geo"
ORIGIN = [46.25, -72.75, 30.0]
ZONE_COUNTS = {"plan": 3, "waypoints": 3, "geojson": 2, "kml": 2, "fen": 1}
SAMPLES = {kind: (GEO / f"field.{kind}").read_text() for kind in ZONE_COUNTS}
OTHERS = {
    name: (GEO.parent / "zones" / name).read_text()
    for name in ("ed269.json", "ed318_circle.json", "px4_geofence.txt", "two_groups.waypoints")
}
POINTS = [(x, y, 0.0) for x, y in np.random.default_rng(0).uniform(-160, 160, (50, 2))]
SQUARE = [[-72.751, 46.249], [-72.749, 46.249], [-72.749, 46.251], [-72.751, 46.251]]


def site(path, **changes):
    return Settings({"fence.file": str(path), "fence.origin": ORIGIN, **dotted(changes)})


def clearances(settings):
    return np.array([[zone.clearance(p) for p in POINTS] for zone in build_fence(settings).zones])


def collection(*features):
    members = [
        {"type": "Feature", "properties": given, "geometry": {"type": kind, "coordinates": places}}
        for kind, places, given in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": members})


@pytest.fixture
def saved(tmp_path):
    def save(text, name="fence", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize("kind", ZONE_COUNTS)
def test_every_format_gives_the_true_zones_within_a_centimetre(kind):
    true = clearances(load_settings(GEO / "enu.yaml"))[: ZONE_COUNTS[kind]]
    assert clearances(site(GEO / f"field.{kind}")) == pytest.approx(true, abs=0.01)


def test_a_real_plan_gives_its_clearances(shared_data):
    plan = shared_data / "real" / "qgc_plan" / "simple.plan"
    fence = build_fence(site(plan, fence__origin=[-35.3632621, 149.1652374, 585]))
    measured = [zone.clearance((0, 0, 0)) for zone in fence.zones]
    assert measured == pytest.approx([99.31, 331.55], abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
@pytest.mark.parametrize("kind", ZONE_COUNTS)
def test_a_file_reads_the_same_however_it_was_saved(saved, kind, line_end, encoding):
    path = saved(f"\n{SAMPLES[kind]}".replace("\n", line_end), f"A.{kind.upper()}", encoding)
    assert (clearances(site(path)) == clearances(site(GEO / f"field.{kind}"))).all()


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("fen", r"\t", ", "),
        ("fen", r"\t", ","),
        ("fen", r"\.", ","),
        ("fen", "-", "\N{MINUS SIGN}"),
        ("fen", r"46\.", "４６．"),
        ("fen", r"\A.*", "# no return point"),
        ("fen", r"\S+", r'"\g<0>"'),
        ("fen", r"(\S+)\.(\S+)\t(\S+)\.(\S+)", r'"\1,\2","\3,\4"'),
        ("waypoints", r"[^\t\n]+", r'"\g<0>"'),
        ("waypoints", r"\t", "  "),
        ("waypoints", r"\t5000\t", "\t16\t"),
        ("kml", ",", " , "),
        ("kml", r",0\n", "\n"),
        ("kml", r"<(/?)(?=\w)", r"<\1kml:"),
        ("kml", "<Polygon>", "<LineString><coordinates>1 2</coordinates></LineString><Polygon>"),
        ("kml", "<kml ", "<!DOCTYPE kml><kml "),
        ("kml", "(?s)<Polygon>.*</Polygon>", r"<MultiGeometry>\g<0></MultiGeometry>"),
        ("geojson", r"(46\.\d+)", r"\1, 12"),
        ("geojson", '"field"', lambda _: '"' + '[{\\"' * 50 + '\\\\"'),
    ],
)
def test_a_file_reads_the_same_however_it_was_typed(saved, kind, old, new):
    text = re.sub(old, new, SAMPLES[kind])
    assert text != SAMPLES[kind]
    assert (clearances(site(saved(text))) == clearances(site(GEO / f"field.{kind}"))).all()


def test_properties_make_keep_out_zones_and_circles_and_other_shapes_get_a_warning(saved):
    text = collection(
        ("Polygon", [SQUARE], None),
        ("Point", [-72.75, 46.25], {"Name": "mast\n", "keep": "OUT", "radius": 5}),
        ("Point", [-72.75, 46.2501], {"name": "mast", "inclusion": False, "radius": 1}),
        ("LineString", SQUARE, {}),
    )
    fence = build_fence(settings := site(saved(text)))
    assert [(z.name, z.keep_in) for z in fence.zones] == [
        ("area", True),
        ("mast", False),
        ("mast_2", False),
    ]
    assert isinstance(fence.zones[1], Cylinder)
    assert fence.clearance((0, 0)) == pytest.approx(-5)
    (warning,) = fence_warnings(settings)
    assert "1 LineString" in warning


def test_a_placemark_can_be_marked_to_keep_out_of(saved):
    data = '<ExtendedData><Data name="keep"><value>out</value></Data></ExtendedData>'
    text = re.sub("(?s)<innerBoundaryIs>.*</innerBoundaryIs>", "", SAMPLES["kml"])
    fence = build_fence(site(saved(text.replace("<Polygon>", data + "<Polygon>"))))
    assert fence.clearance((0, 0)) == pytest.approx(-8, abs=0.01)


def test_an_area_that_is_split_at_180_degrees_is_joined_again(saved):
    halves = [
        [[[edge, -17.001], [end, -17.001], [end, -16.999], [edge, -16.999]]]
        for edge, end in ((180, 179.99), (-180, -179.99))
    ]
    settings = site(saved(collection(("MultiPolygon", halves, {}))), fence__origin=[-17, 180])
    with pytest.raises(SettingsError, match=r"unless fence\.keep_in is any"):
        build_fence(settings)
    fence = build_fence(settings.updated({"fence.keep_in": "any"}))
    assert fence.clearance((0, 0)) == pytest.approx(110.7, abs=0.1)


def test_a_round_return_point_beyond_180_degrees_is_not_taken_for_altitudes(saved):
    text = "-17 180\n-17.1 -179.9\n-16.9 -179.9\n-17 179.9\n-17.1 -179.9"
    assert build_fence(site(saved(text), fence__origin=[-17, 180, 0])).dimensions == 2


def test_the_floor_the_ceiling_and_listed_zones_hold_beside_a_file():
    heights = site(GEO / "field.kml", fence__z_min=-1, fence__z_max=30)
    fence = build_fence(heights)
    assert [fence.clearance((-40, 0, z)) for z in (1, 33)] == pytest.approx([2, -3])
    assert {point["z"] for point in fence_markers(fence, "map")[1]["points"]} == {-1, 30}
    both = build_fence(heights.updated(load_settings(ARENA).given))
    assert both.nearest((-40, 0, 2))[1].name == "arena"


def test_an_autopilots_sphere_moves_the_fence():
    sphere = build_fence(site(GEO / "field.fen", fence__projection="px4"))
    # The west wall is at 120 m, and a degree of longitude is 0.29 % shorter on PX4's sphere.
    assert sphere.clearance((-119, 0)) == pytest.approx(1 - 120 * 0.00286, abs=0.01)


def test_without_an_origin_the_file_is_checked_but_not_placed(saved):
    waiting = site(GEO / "field.plan", fence__origin=None)
    assert awaits_origin(waiting)
    assert len(build_fence(waiting).zones) == 3
    with pytest.raises(SettingsError, match=r"fence\.origin is not set"):
        require_origin(waiting)
    with pytest.raises(SettingsError, match="holds no fence"):
        build_fence(site(saved("{}"), fence__origin=None))
    with pytest.raises(SettingsError, match="spans 1,11"):
        build_fence(site(saved("0 0\n0 1\n10 0\n0 0"), fence__origin=None))
    assert not awaits_origin(site(GEO / "field.plan"))
    assert not awaits_origin(load_settings(ARENA))


def test_a_relative_path_starts_at_the_parameter_file_that_holds_it(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    path = shutil.copy(GEO / "field.plan", tmp_path / "site" / "a.plan")
    parameter_file(tmp_path / "site" / "a.yaml", "fence: {file: a.plan}")
    monkeypatch.chdir(tmp_path)
    assert load_settings("site/a.yaml", ARENA).fence.file == str(path)


@pytest.mark.parametrize(
    ("origin", "cause"),
    [
        ([-72.75, 46.25, 30], "latitude and longitude are swapped"),
        ([149.2, -35.4, 30], "fence.origin has the latitude 149.2 .* look swapped"),
        ([46.25, 72.75, 30], "a sign is wrong"),
        ([46.45, -72.75, 30], "implausibly far from fence.origin, up to 22 km"),
        ([-46.25, 107.25, 30], "implausibly far"),
    ],
)
def test_a_far_origin_is_refused_with_its_likely_cause(origin, cause):
    with pytest.raises(SettingsError, match=cause):
        build_fence(site(GEO / "field.plan", fence__origin=origin))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no fence"),
        ('{"geoFence": {"polygons": [], "circles": [], "version": 2}}', "holds no fence"),
        (re.sub(r"\t500\d\t", "\t16\t", SAMPLES["waypoints"]), "holds no fence"),
        (collection(("LineString", SQUARE, {})), "holds no fence"),
        ("<kml><Placemark><Point/></Placemark></kml>", "holds no fence"),
        (collection(("Polygon", [[p[::-1] for p in SQUARE]], {})), "are swapped"),
        (collection(("Polygon", [[[5e5, 4e6], [6e5, 4e6], [5e5, 5e6]]], {})), "must be degrees"),
        (collection(("Polygon", [[SQUARE[i] for i in (0, 2, 1, 3)]], {})), "must not cross"),
        (collection(("Polygon", [SQUARE], {"keep": "away"})), "must be in or out"),
        (collection(("Polygon", [SQUARE * 501], {})), "3 to 2000 corners"),
        (collection(*[("Polygon", [SQUARE], {})] * 257), "limit of 256"),
        (SAMPLES["plan"].replace('"version": 2', '"version": 1'), "only 2 can be read"),
        (SAMPLES["plan"].replace('"version": 1', '"version": 2'), "centred on the vehicle's home"),
        (SAMPLES["plan"].replace("false", '"no"'), "must be true or false"),
        (SAMPLES["plan"].replace('"radius": 15', '"radius": NaN'), "radius must be positive"),
        ("\n".join(SAMPLES["plan"].split("\n")[:30]), "line 30: not JSON"),
        (SAMPLES["waypoints"].replace("\t5004", "\t5,004"), "5.004 is not a whole number"),
        (SAMPLES["waypoints"].replace("\t1\n", "\tn/a\n", 1), "line 2 .*'n/a' is no number"),
        (SAMPLES["waypoints"].replace("5004", "5005"), "centred on the vehicle's home"),
        ("\n".join(SAMPLES["waypoints"].split("\n")[:7]), "line 3: the polygon has 5 of its 6"),
        ("\n".join(SAMPLES["fen"].split("\n")[:7]), "cut short"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("<kml>&a;</kml>", "undefined entity"),
        ("<a>" * 5000, "limit of 32"),
        ("[" * 5000, "limit of 32"),
        ("PK\x03\x04", "KMZ"),
        ("0 0\n46.249 -72.751\n46.249 -72.749\n46.251 -72.749", "lower and a higher altitude"),
        ("0 900\nDMS 46 15 0 -72 45 0", "line 2: .* all three must be negative"),
        (
            SAMPLES["waypoints"].replace("6.00000000\t0.0", "6\t1.0", 1),
            "line 4: .* inclusion group",
        ),
        ('{"features": [{"restriction": "PROHIBITED", "geometry": []}]}', "a volume of 'area'"),
        (collection(("Polygon", [SQUARE], {"type": "NO_RESTRICTION"})), "no restriction"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(SettingsError, match=cause):
        build_fence(site(saved(text)))


def test_a_file_that_is_missing_or_too_large_is_refused(saved, tmp_path):
    with pytest.raises(SettingsError, match="there is no file"):
        build_fence(site(tmp_path))
    os.truncate(large := saved(""), 50_000_001)
    with pytest.raises(SettingsError, match="limit of 50000000 bytes"):
        build_fence(site(large))


JUNK = [
    *("null", "true", "[]", "{}", '""', "[[]]", '"Feature"', '"\\ud800"', "<a>", "</a>", "&a;"),
    *("-0", "0", "3", "-1", "90", "5001", "5003", "1e999", "1e-320", "NaN", "nan", "9" * 5000),
    *("*a", "&a", "\0", "é", ",", " ", "\n", ": ", "~x/"),
]


def damaged(text, seed):
    """Replace, drop, repeat or swap a few of a text's words."""
    choose, words = random.Random(seed), re.findall(r'"[^"]*"|<[^>]*>|[\w.-]+|\s+|.', text)
    for _ in range(choose.randint(1, 3)):
        i, j = (choose.randrange(len(words)) for _ in range(2))
        ways = [choose.choice(JUNK)], [], [words[j]], words[j : j + choose.randrange(20)]
        words[i : i + choose.choice((1, 1, 1, choose.randrange(20)))] = choose.choice(ways)
        words.append("")
    return "".join(words)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [*ZONE_COUNTS, "yaml", *OTHERS])
def test_a_damaged_file_gives_a_fence_or_one_line_of_error(saved, kind, seeds=range(120)):
    yaml = f"{(GEO / 'enu.yaml').read_text()}      file: {GEO}/field.fen\n      origin: {ORIGIN}\n"
    outcomes = set()
    for seed in seeds:
        path = saved(damaged((SAMPLES | OTHERS).get(kind, yaml), seed))
        origin = [50.5, 9.5, 200.0] if kind in OTHERS else ORIGIN
        try:
            settings = load_settings(path) if kind == "yaml" else site(path, fence__origin=origin)
            fence = build_fence(settings)
        except SettingsError as error:
            assert "\n" not in str(error), seed
            outcomes.add("refused")
        else:
            assert np.isfinite(fence.clearance((0, 0, 0))), seed
            outcomes.add("read")
    assert outcomes == {"refused", "read"}


@pytest.mark.parametrize("form", ["fence.projection: wgs84", "fence: {projection: wgs84}"])
def test_px4_brings_its_own_projection_and_a_users_file_overrides_it(tmp_path, form):
    paths = ["uav_velocity", "px4", parameter_file(tmp_path / "site.yaml", form)]
    assert load_settings(*paths[:2]).fence.projection == "px4"
    assert load_settings(*paths).fence.projection == "wgs84"
