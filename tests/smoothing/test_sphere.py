import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from scipy.special import eval_legendre

from benchmarks.smoothing_examples import stations
from densiwidget import DataError
from densiwidget.engine.smoothing import on_sphere, wind_field
from densiwidget.engine.smoothing.sphere import Sphere, local_axes


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_kernel_is_the_legendre_series(order):
    latitudes, degrees = np.array([89.0, 60, 7.3, -45, -90]), np.arange(1, 20000)[:, None]
    terms = (2 * degrees + 1) / (4 * np.pi * (degrees * (degrees + 1.0)) ** order)
    legendre = np.polynomial.legendre.legvander(np.sin(np.radians(latitudes)), 19999).T[1:]
    kernel = Sphere(order).kernel(
        np.column_stack([0 * latitudes, latitudes]), np.array([[0, 90.0]])
    )
    assert_allclose(kernel[:, 0], np.sum(terms * (legendre - 1), axis=0), atol=1e-9)


def test_a_harmonic_is_shrunk_as_its_roughness_says():
    count = np.arange(400)  # A Fibonacci lattice, which is nearly even.
    heights = 1 - (2 * count + 1) / 400
    places = np.column_stack([count * 137.50776, np.degrees(np.arcsin(heights))])
    fit = on_sphere(places, eval_legendre(3, heights), 1e-3)
    assert fit.predict([0, 90]) == pytest.approx(1 / (1 + 4 * np.pi * 1e-3 * 12**2), rel=0.01)


def test_there_is_no_seam_and_a_pole_is_one_point(rng):
    places = np.vstack([stations(60, rng), [(0, 90), (100, 90), (-180, 5), (180, 5)]])
    values = rng.normal(local_axes(places)[2][:, 0], 0.1)
    fit = on_sphere(places, values)
    assert fit.notes == ("Treated 2 rows at the same point as another as replicates.",)
    assert_allclose(fit.predict([(-180, 20), (7, 90)]), fit.predict([(180, 20), (250, 90)]))
    assert_allclose(fit.with_values(2 * values).fitted, 2 * fit.fitted, atol=1e-6)
    with pytest.raises(DataError, match="longitude then latitude"):
        on_sphere(places[:, ::-1], values)


@pytest.mark.parametrize("order", [2, 3])
def test_solid_rotation_has_vorticity_and_no_divergence(rng, order):
    places, at = stations(300, rng), np.vstack([stations(50, rng), [(0, 90), (30, -90)]])
    fit = wind_field(places, 20 * np.cos(np.radians(places[:, 1])), np.zeros(300), order=order)
    most = 2 * 20 / 6.371e6
    assert_allclose(fit.vorticity(at), most * np.sin(np.radians(at[:, 1])), atol=0.02 * most)
    assert_allclose(fit.divergence(at), 0, atol=0.02 * most)


def test_divergence_and_vorticity_are_the_papers_formulas(rng):
    fit = wind_field(stations(40, rng), *rng.normal(size=(2, 40)), 1e-5, radius=2)
    at, step = stations(10, rng), 1e-3
    (u, v), latitude = fit.predict(at).T, np.radians(at[:, 1])
    (u_lon, v_lon), (u_lat, v_lat) = (
        (fit.predict(at + shift) - fit.predict(at - shift)).T / np.radians(2 * step)
        for shift in step * np.eye(2)
    )
    cos, tan = np.cos(latitude), np.tan(latitude)
    assert_allclose(fit.vorticity(at), (v_lon / cos - u_lat + u * tan) / 2, atol=1e-5)
    assert_allclose(fit.divergence(at), (u_lon / cos + v_lat - v * tan) / 2, atol=1e-5)


def test_the_wind_does_not_depend_on_where_the_poles_are(rng):
    places = stations(150, rng)
    u, v = rng.normal([0 * places[:, 1], np.cos(np.radians(places[:, 1]))], 0.1)
    east, north, up = local_axes(places)
    turn = Rotation.from_rotvec([0.7, -1.1, 0.2])
    x, y, z = turn.apply(up).T
    moved = np.degrees(np.column_stack([np.arctan2(y, x), np.arcsin(z)]))
    wind = turn.apply(u[:, None] * east + v[:, None] * north)
    fit = wind_field(places, u, v, radius=1)
    other = wind_field(moved, *(np.vecdot(wind, axis) for axis in local_axes(moved)[:2]), radius=1)
    assert_allclose(other.divergence(moved), fit.divergence(places), atol=1e-5)
    assert fit.noise == pytest.approx(0.1, rel=0.15)


def test_a_reduced_basis_smooths_each_component_of_the_wind_as_on_sphere_does(rng):
    places, (u, v) = stations(120, rng), rng.normal(size=(2, 120))
    east, north, _ = local_axes(places)
    components = (u[:, None] * east + v[:, None] * north).T
    each = np.transpose([on_sphere(places, c, 1e-4, order=3, knots=40).fitted for c in components])
    expected = np.column_stack([np.vecdot(each, east), np.vecdot(each, north)])
    assert_allclose(wind_field(places, u, v, 1e-4, knots=40).fitted, expected, atol=1e-9)


@pytest.mark.parametrize(("lat", "lon"), [("lat", "lon"), ("Latitude", "LNG")])
def test_plain_names_say_which_is_the_latitude(rng, lat, lon):
    places = rng.uniform(-80, 80, (60, 2))
    values = rng.normal(np.sin(np.radians(places[:, 1])), 0.1)
    named = {lat: places[:, 1], lon: places[:, 0]}
    asked = {"LAT": [50], "height": [3], "long": [10]}
    for smoother, data in (on_sphere, [values]), (wind_field, [values, values]):
        plain, fit = smoother(places, *data), smoother(named, *data)
        assert f"{lon!r} as the longitude" in fit.notes[0]
        for each in plain, fit:
            assert_allclose(each.predict(named), plain.fitted)
            assert_allclose(each.predict(asked), plain.predict([[10, 50]]))
        assert_allclose(fit.predict(places), plain.fitted)
