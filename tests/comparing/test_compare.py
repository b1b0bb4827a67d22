import pickle

import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from densiwidget.engine.registry import ESTIMATORS, Estimator, estimators_for

X = np.random.default_rng(0).normal(size=60)


def register(monkeypatch, name, function):
    monkeypatch.setitem(ESTIMATORS, name, Estimator(function, name.title(), ""))


@pytest.mark.parametrize("x", [X, np.column_stack([X, X[::-1] ** 3 + X])], ids=["1", "2"])
def test_every_estimator_is_ranked(x):
    reports = []
    ranking = dw.compare(x, folds=2, progress=lambda fraction, _: reports.append(fraction))
    table = ranking.table()
    assert set(table.index) == set(ranking.fits) == set(estimators_for(x.ndim))
    assert not table["failure"].any()
    assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert table["score"].is_monotonic_decreasing
    np.testing.assert_allclose(table["behind"], table["score"].max() - table["score"], atol=1e-12)
    assert ranking.best.data.size == 60
    assert reports == sorted(reports)
    assert 0 == reports[0] < 0.9 < reports[-1] <= 1
    assert repr(pickle.loads(pickle.dumps(ranking))) == repr(ranking)


def test_the_score_is_the_held_out_log_density(monkeypatch):
    register(monkeypatch, "fixed", lambda sample: dw.kde(sample, 0.5))
    (standing,) = dw.compare(X, "fixed", folds=60).standings
    scores = []
    for i, x in enumerate(X):
        rest = np.delete(X, i)
        scale = min(rest.std(ddof=1), stats.iqr(rest) / 1.349)
        net = stats.cauchy.pdf(x, np.median(rest), scale)
        scores.append(np.log((stats.norm.pdf(x, rest, 0.5).sum() + net) / 60))
    assert standing.score == pytest.approx(np.mean(scores))
    assert standing.standard_error == pytest.approx(stats.sem(scores))


def test_a_poor_estimator_is_clearly_behind(monkeypatch):
    register(monkeypatch, "blurred", lambda sample: dw.kde(sample, 3))
    first, second = dw.compare(X, ["blurred", "kde"]).standings
    assert (first.name, first.contends, second.contends) == ("kde", True, False)


def test_a_point_outside_a_histogram_costs_a_finite_amount():
    near, far = (dw.compare(x, "histogram").standings[0].score for x in (X, np.r_[X, 1e4]))
    assert near - 1 < far < near


def test_a_failure_is_shown_and_the_rest_go_on(monkeypatch):
    def fussy(sample):
        if sample.size < 60:
            raise dw.DataError("Too few.")
        return dw.kde(sample)

    register(monkeypatch, "broken", lambda sample: sample.size / 0)
    register(monkeypatch, "fussy", fussy)
    ranking = dw.compare(X, ["broken", "fussy", "kde"])
    assert [each.failure for each in ranking.standings] == [
        "",
        "ZeroDivisionError: division by zero",
        "With a fold held out: Too few.",
    ]
    assert list(ranking.fits) == ["kde", "fussy"]
    assert "division by zero" in repr(ranking)
    assert dw.compare(X, "broken").best is None


def test_cancelling_is_not_taken_for_a_failure():
    calls = []

    def cancel(fraction, phrase):
        calls.append((fraction, phrase))
        if len(calls) == 3:
            raise ValueError("stop")

    with pytest.raises(ValueError, match="stop"):
        dw.compare(X, ["mixture", "kde"], progress=cancel)


def test_counts_equal_repetition_and_weights_count():
    counts = np.arange(60) % 3 + 1
    one, other = dw.compare(X, "kde", counts=counts), dw.compare(X.repeat(counts), "kde")
    assert one.standings[0].score == other.standings[0].score
    light = dw.compare(np.r_[X, X + 30], "kde", weights=np.repeat([1, 1e-6], 60))
    assert light.standings[0].score == pytest.approx(stats.norm.logpdf(X).mean(), abs=0.2)


def test_a_large_sample_is_scored_on_a_part():
    ranking = dw.compare(np.random.default_rng(1).normal(size=200_000), "kde")
    assert "fitting 40,000 observations and holding out 10,000" in ranking.notes[0]
    assert ranking.best.data.size == 200_000
    assert ranking.standings[0].score == pytest.approx(-stats.norm.entropy(), abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"estimators": ["kdee"]}, "Did you mean 'kde'"),
        ({"estimators": []}, "Choose from"),
        ({"folds": 1}, "folds"),
        ({"x": [1, 2, 3]}, "too few"),
        ({"x": [0] * 9 + [1]}, "the same"),
        ({"x": X.reshape(20, 3)}, "one or two variables"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dw.DataError, match=message):
        dw.compare(**{"x": X, **arguments})


def test_estimators_may_be_given_as_functions():
    assert set(dw.compare(X, [dw.kde, "histogram"]).fits) == {"kde", "histogram"}
    with pytest.raises(dw.DataError, match="called 'len'"):
        dw.compare(X, [len])
