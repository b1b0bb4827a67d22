import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, minimize

from benchmarks.smoothing_examples import SETS, ellipse, overlap, projected_events
from densiwidget import DataError, FitWarning
from densiwidget.engine.smoothing import convex_set, shadow
from densiwidget.engine.smoothing.polygons import Profile, as_field

ANGLES = np.arange(5) * np.pi / 5


def test_profiles_of_a_disc_and_a_box():
    at = np.array([-3, -1.2, 0, 0.7])
    disc = Profile(as_field(2), 0.4)
    assert_allclose(disc.width(at), 2 * np.sqrt(np.maximum(4 - at**2, 0)), atol=1e-3)
    assert_allclose(disc.area_below(np.array([-2, 0, 9])), [0, 2 * np.pi, 4 * np.pi], atol=1e-3)
    for quarter, (middle, width) in enumerate([(1, 5), (2, 2), (-1, 5), (-2, 2)]):
        box = Profile(as_field([(0, 2), (0, 5)]), quarter * np.pi / 2)
        assert_allclose(box.width(np.array([box.low, middle, box.high])), width)


@pytest.mark.parametrize("background", [0, 6])
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP, in SciPy 1.15.
def test_no_unimodal_shadow_with_that_top_is_likelier(rng, background):
    events = np.sort(projected_events(SETS["ellipse"], 0.0, rng, background=6, intensity=70))
    fit = shadow(events, 0, 1, background=background, top_width=0.2)
    base = background * Profile(fit.field, 0).width(events)
    edges = np.r_[events[events < fit.top[0]], fit.top, events[events > fit.top[1]]]
    peak, lengths = np.sum(events < fit.top[0]), np.diff(edges)
    step = (
        np.where(
            events <= fit.top[0], edges.searchsorted(events, "right"), edges.searchsorted(events)
        )
        - 1
    )
    rises = (
        np.diff(np.eye(len(lengths)), axis=0)
        * np.where(np.arange(len(lengths) - 1) < peak, 1, -1)[:, None]
    )
    brute = minimize(
        lambda u: lengths @ u - np.log(base + u[step]).sum(),
        np.full(len(lengths), 10.0),
        method="SLSQP",
        bounds=[(1e-9, None)] * len(lengths),
        constraints=LinearConstraint(rises, 0),
        options={"ftol": 1e-10, "maxiter": 500},
    )
    ours = np.diff(fit.edges) @ fit.heights - np.log(fit.intensity(events)).sum()
    assert ours == pytest.approx(brute.fun, abs=1e-4)
    slopes = np.sign(np.diff(fit.heights))
    assert np.all(np.diff(slopes) <= 0)


def test_a_shadow_approaches_the_sets_width(rng):
    events = projected_events(SETS["ellipse"], 1.0, rng, background=2000, intensity=20000)
    fit, at = shadow(events, 1.0, 1), np.linspace(-1, 1, 400)
    truth = 18000 * Profile(SETS["ellipse"], 1.0).width(at)
    assert np.abs(fit.predict(at) - truth).sum() < 0.1 * truth.sum()
    assert fit.background == pytest.approx(2000, rel=0.1)


@pytest.mark.parametrize("name", SETS)
def test_the_outline_is_found(rng, name):
    fit = convex_set([projected_events(SETS[name], a, rng) for a in ANGLES], ANGLES, 1)
    assert overlap(fit, SETS[name]) > 0.8
    assert_allclose([fit.background, fit.intensity], [500, 5000], rtol=0.15)


def test_the_outline_follows_the_units_and_offset(rng):
    events, square = [projected_events(SETS["ellipse"], a, rng) for a in ANGLES], as_field(1)
    fit, shift = convex_set(events, ANGLES, square), np.array([5e9, -2e9])
    moved = [1e6 * e + shift @ [np.cos(a), np.sin(a)] for e, a in zip(events, ANGLES, strict=True)]
    other = convex_set(moved, ANGLES, 1e6 * square + shift)
    assert other.area == pytest.approx(1e12 * fit.area, rel=1e-3)
    assert_allclose((other.outline.mean(axis=0) - shift) / 1e6, fit.outline.mean(axis=0), atol=1e-3)


def test_no_set_and_two_sets_are_cautioned(rng):
    flat = [projected_events(SETS["ellipse"], a, rng, 500, 500) for a in ANGLES[:3]]
    with pytest.warns(FitWarning, match="No set stands out"):
        convex_set(flat, ANGLES[:3], 1)
    spots = [ellipse((x, 0), (0.15, 0.15), 0) for x in (-0.4, 0.4)]
    two = [np.concatenate([projected_events(s, a, rng, 100) for s in spots]) for a in ANGLES[:3]]
    with pytest.warns(FitWarning, match="fits poorly"):
        convex_set(two, ANGLES[:3], 1)


def test_a_faint_set_is_cautioned_as_rough(rng):
    faint = [projected_events(SETS["ellipse"], a, rng, 100, 400) for a in ANGLES[:3]]
    with pytest.warns(FitWarning, match="outline and area are rough"):
        convex_set(faint, ANGLES[:3], 1)


def test_unusable_projections_are_refused(rng):
    events = rng.uniform(-1, 1, 50)
    with pytest.raises(DataError, match="three or more different directions"):
        convex_set([events] * 3, [0, 1, np.pi], 1)
    with pytest.raises(DataError, match="field runs from"):
        shadow(2 * events, 0, 1)
    with pytest.raises(DataError, match="not convex"):
        shadow(events, 0, [(-2, -2), (2, -2), (0, 0), (2, 2), (-2, 2)])
    with pytest.raises(DataError, match="20 or more"):
        shadow(events[:5], 0, 1)
