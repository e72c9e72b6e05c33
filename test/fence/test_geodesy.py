import numpy as np
import pytest

from safe_barrier_ros.fence.geodesy import PROJECTIONS, Origin, east_north, px4_east_north

pyproj = pytest.importorskip("pyproj")

ORIGINS = [
    Origin(46.25, -72.75, 30),
    Origin(-35.36, 149.17, 585),
    Origin(-16.8, 179.999, 0),
    Origin(65.5, -179.999, 4000),
    Origin(0, 0, -50),
]


def ring(origin, distance):
    """The latitudes and longitudes at a distance from the origin, all round it."""
    start = [np.full(72, value) for value in (origin.longitude, origin.latitude)]
    bearings = np.arange(0.0, 360, 5)
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(*start, bearings, np.full(72, distance))
    return latitude, longitude


@pytest.mark.parametrize("distance", [1, 1e3, 1e5])
@pytest.mark.parametrize("origin", [*ORIGINS, Origin(89.999, 10, 0)])
def test_the_projection_is_projs_own_within_a_micrometre(origin, distance):
    latitude, longitude = ring(origin, distance)
    plane = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
        "+lat_0={} +lon_0={} +h_0={}".format(*origin)
    )
    east, north, _ = plane.transform(longitude, latitude, np.full(72, origin.height))
    assert (
        pytest.approx(np.array([east, north]), abs=1e-6, rel=0)
        == east_north(latitude, longitude, origin).T
    )


@pytest.mark.parametrize("origin", ORIGINS)
def test_px4s_projection_keeps_bearings_and_distances_on_its_sphere(origin):
    latitude, longitude = ring(origin, 1e3)
    sphere = pyproj.Proj(proj="aeqd", R=6371000, lat_0=origin.latitude, lon_0=origin.longitude)
    assert (
        pytest.approx(np.array(sphere(longitude, latitude)), abs=1e-4)
        == px4_east_north(latitude, longitude, origin).T
    )


def test_ardupilots_projection_has_its_metres_for_each_degree_across_180():
    metres = PROJECTIONS["ardupilot"](60.005, -179.995, Origin(59.995, 179.995))
    assert metres == pytest.approx([1113.18845 / 2, 1113.18845])


@pytest.mark.parametrize(
    ("latitude", "px4", "ardupilot"),
    [(0, 5.6, 6.7), (30, 3.1, 4.2), (45, 2.8, 1.7), (60, 3.6, 2.5)],
)
def test_the_spheres_differ_at_1_km_as_the_manual_says(latitude, px4, ardupilot):
    origin = Origin(latitude, 0)
    places = ring(origin, 1e3)
    for name, metres in (("px4", px4), ("ardupilot", ardupilot)):
        errors = PROJECTIONS[name](*places, origin) - east_north(*places, origin)
        assert np.hypot(*errors.T).max() == pytest.approx(metres, abs=0.05)
