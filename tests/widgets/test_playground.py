import gc
import weakref

import numpy as np
import pytest
from scipy import integrate

import densiwidget as dw
from densiwidget.engine.kernel import SELECTORS
from densiwidget.plots.words import number
from tests.widgets.reading import control, drag, marks, part, press, text


@pytest.fixture
def playground():
    opened = dw.Playground("bimodal", 10)
    yield opened
    assert part(opened, "status").value.count("dw-error") == 0
    opened.close()


def test_it_shows_the_estimate_the_truth_and_kernels_that_add_up(playground):
    chart, model = part(playground, "estimate"), playground.model
    ((x, y),) = marks(chart, "blue")
    np.testing.assert_allclose(y, model.fit.pdf(x), atol=1e-9)
    np.testing.assert_allclose(marks(chart, "ink")[-1][1], model.truth.pdf(x))
    ((across, up),) = marks(chart, "green")
    bumps = zip(
        *(np.append(each, np.nan).reshape(10, -1)[:, :-1] for each in (across, up)), strict=True
    )
    total = sum(np.interp(x, *bump, left=0, right=0) for bump in bumps)
    assert integrate.trapezoid(np.abs(total - y), x) < 0.01
    press(playground, "100")
    model.wait()
    assert marks(chart, "green") == []


def test_the_truth_can_be_hidden(playground):
    press(playground, "truth")
    assert marks(part(playground, "estimate"), "orange", filled=True) == []
    assert "truth" not in text(part(playground, "estimate"))


def test_the_code_reproduces_the_fit_and_the_errors_shown(playground):
    press(playground, "Claw")
    press(playground, "New sample")
    press(playground, "LSCV")
    scope, model = {}, playground.model
    exec(playground.code(), scope)
    assert scope["fit"].pdf(0.3) == model.fit.pdf(0.3)
    np.testing.assert_allclose(model.errors, scope["errors"], rtol=0.01)
    model.wait()
    assert f"L1 {number(model.errors.l1)}" in text(playground)


def test_a_bandwidth_by_hand_survives_a_new_sample_but_not_a_new_density(playground):
    model = playground.model
    control(playground, "h").value = 100
    width, before = model.bandwidth, model.fit.data.points
    press(playground, "New sample")
    assert (model.selector, model.fit.bandwidth) == (None, width)
    assert not np.array_equal(model.fit.data.points, before)
    press(playground, "Gamma(5)")
    assert model.fit.bandwidth == dw.bandwidth(model.fit.data)


@pytest.mark.filterwarnings("ignore::densiwidget.FitWarning")
def test_the_best_stands_beside_every_selector(playground):
    model = playground.model
    press(playground, "Squared")
    press(playground, "Best")
    table = text(part(playground, "about"))
    assert f"Best {number(model.bandwidth)} {number(model.errors.squared)}" in table
    for name, selector in SELECTORS.items():
        if 1 in selector.dimensions:
            assert f"{selector.label} {number(dw.bandwidth(model.fit.data, name))}" in table


def test_smoothing_trades_variance_for_bias(playground):
    def gap_and_spread(place):
        drag(part(playground, "errors"), (place, 0.5))
        chart = part(playground, "repeated")
        ((x, mean),), ((_, band),) = marks(chart, "purple"), marks(chart, "blue", filled=True)
        return np.abs(mean - playground.model.truth.pdf(x)).max(), (band[: len(x)] - mean).max()

    (rough_bias, rough_spread), (smooth_bias, smooth_spread) = map(gap_and_spread, (0.4, 0.9))
    assert rough_bias < smooth_bias / 10
    # The bandwidths are 18 times apart, and the spread falls at least as their square root.
    assert rough_spread > 4 * smooth_spread


def test_an_infinite_error_is_explained(playground):
    playground.model.update(density="cauchy", measure="kullback_leibler")
    playground.model.wait()
    assert "Infinite at every bandwidth" in text(playground)
    press(playground, "Best")
    assert "Choose another measure" in text(playground)
    press(playground, "L1")


@pytest.mark.parametrize(
    ("traits", "message"),
    [
        ({"density": "clow"}, "Did you mean 'claw'"),
        ({"density": [1, 2]}, "no known density"),
        ({"size": 1}, "5 or more"),
        ({"size": 10**7}, "at most 10,000"),
        ({"seed": 0.5}, "seed must be a whole number"),
        ({"bandwidth": -1}, "positive number"),
        ({"meassure": "l1"}, "Did you mean 'measure'"),
    ],
)
def test_bad_settings_are_refused(traits, message):
    with pytest.raises(dw.DataError, match=message):
        dw.Playground(**traits)


def test_it_has_a_static_picture_and_leaves_nothing_behind():
    playground = dw.Playground()
    assert "image/png" in playground._repr_mimebundle_()
    sample = weakref.ref(playground.model.fit.data)
    playground.close()
    del playground
    gc.collect()
    assert sample() is None
