import pickle

import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.modes import bootstrap

GALAXIES = dw.datasets.load("galaxies").iloc[:, 0].to_numpy(float)


def z(n):
    return stats.norm.ppf((np.arange(n) + 0.5) / n)


def count_maxima(x, h, derivative=0, size=20_001):
    u = (np.linspace(x.min() - 3 * h, x.max() + 3 * h, size)[:, None] - x) / h
    slope = ([-u, u * u - 1][derivative] * np.exp(-u * u / 2)).sum(axis=1)
    return int(((slope[:-1] > 0) & (slope[1:] <= 0)).sum())


@pytest.mark.parametrize(("modes", "derivative"), [(1, 0), (2, 0), (3, 0), (6, 0), (1, 1), (3, 1)])
def test_the_count_changes_at_the_critical_bandwidth(modes, derivative):
    h = dw.critical_bandwidth(GALAXIES, modes, derivative=derivative)
    assert count_maxima(GALAXIES, h * 1.0001, derivative) <= modes
    assert count_maxima(GALAXIES, h * 0.9999, derivative) > modes


def test_it_follows_the_units():
    # Other units give other draws, so the p-values agree only to their sampling error.
    plain = dw.mode_test(GALAXIES, 3, resamples=10_000)
    for scale, shift in [(1e-9, 0), (-1e9, 0), (1, 1e9)]:
        moved = dw.mode_test(GALAXIES * scale + shift, 3, resamples=10_000)
        assert moved.critical_bandwidth / abs(scale) == pytest.approx(
            plain.critical_bandwidth, 1e-4
        )
        assert moved.pvalue == pytest.approx(plain.pvalue, abs=0.02)


def test_counts_are_repetitions_and_no_weight_is_no_row():
    values, counts = np.array([1.0, 2, 3, 4, 5]), np.array([10, 60, 15, 50, 10])
    assert dw.mode_test(values, counts=counts).pvalue == dw.mode_test(values.repeat(counts)).pvalue
    padded = dw.critical_bandwidth(np.r_[GALAXIES, 1e6], weights=np.r_[np.ones(82), 0])
    assert padded == dw.critical_bandwidth(GALAXIES)


def test_the_pvalue_agrees_with_a_direct_bootstrap():
    rng = np.random.default_rng(3)
    x = rng.normal(size=40) + 2.5 * rng.integers(2, size=40)
    test = dw.mode_test(x, resamples=4000)
    h, draws = test.critical_bandwidth, 1000
    noisy = rng.choice(x, (draws, 40)) + h * rng.normal(size=(draws, 40))
    resamples = (noisy - x.mean()) / np.hypot(1, h / x.std(ddof=1))
    direct = np.mean([count_maxima(each, h, size=300) > 1 for each in resamples])
    assert 0.05 < direct < 0.95
    assert test.pvalue == pytest.approx(direct, abs=0.05)


def test_hall_and_york_reject_at_5_percent_with_their_factor():
    # Their factor for that level is 1.1294.
    chances = 0.05 + 1.1294 - bootstrap.HALL_YORK_FACTORS
    assert bootstrap.hall_york_pvalue(chances) == pytest.approx(0.05, abs=1e-3)
    x = np.r_[z(100), z(100) + 2.7]
    assert dw.mode_test(x, calibration="hall-york").pvalue < dw.mode_test(x).pvalue


def test_it_holds_its_level_on_rounded_data():
    rng = np.random.default_rng(0)
    with quiet():
        tests = [dw.mode_test(rng.normal(0, 2, 200).round(), resamples=99) for _ in range(25)]
    assert sum(test.pvalue <= 0.05 for test in tests) <= 3
    assert all("rounded" in test.notes[0] for test in tests)
    assert dw.mode_test(rng.binomial(12, 0.5, 20_000)).pvalue == 1


def test_it_finds_real_modes_in_rounded_data_and_shoulders_in_the_slope():
    assert dw.mode_test(np.r_[2 * z(100), 2 * z(100) + 8].round()).pvalue < 0.01
    shouldered = np.r_[z(7000), 0.6 * z(1500) + 1.9]
    assert dw.mode_test(shouldered, window=(-2, 3)).pvalue > 0.2
    bumps = dw.mode_test(shouldered, derivative=1, window=(-2, 3))
    assert bumps.pvalue < 0.05
    assert "more than 1 bump" in bumps.reading


def test_an_outlier_is_named_and_a_window_sets_it_aside():
    x = np.r_[z(199), 1e4]
    with pytest.warns(dw.FitWarning, match="1 outlying value"):
        assert "long tail" in dw.mode_test(x).reading
    assert dw.mode_test(x, window=(-2, 2)).pvalue > 0.5
    assert dw.mode_test(np.r_[x, z(200) + 5], window=(-2, 7)).pvalue < 0.01


def test_too_few_values_have_no_critical_bandwidth():
    test = dw.mode_test([1, 2, 4], modes=3)
    assert (test.critical_bandwidth, test.pvalue) == (0, 1)
    assert "too few distinct values" in test.notes[0]


def test_values_too_coarse_to_test_are_not_read_as_one_mode():
    assert "too coarsely rounded" in dw.mode_test([0, 10], counts=[100, 100]).reading


def test_uneven_ties_are_a_caution_only_if_the_kernel_can_see_their_gaps():
    logs = np.log(np.random.default_rng(0).poisson(4, 1000) + 1)
    with pytest.warns(dw.FitWarning, match="unevenly spaced"):
        dw.mode_test(logs, resamples=19)
    seconds_as_minutes = dw.datasets.load("faithful")["eruptions"]
    assert not any(
        "uneven" in note for note in dw.mode_test(seconds_as_minutes, resamples=19).notes
    )


def test_it_repeats_pickles_and_can_be_cancelled():
    assert pickle.loads(pickle.dumps(dw.mode_test(GALAXIES))) == dw.mode_test(GALAXIES)

    def cancel(fraction, phrase):
        if fraction > 0 and phrase:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        dw.mode_test(GALAXIES, progress=cancel)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"modes": 0}, "number of modes"),
        ({"derivative": 2}, "2 or more"),
        ({"derivative": 9}, "from 0 to 3"),
        ({"modes": 2, "calibration": "hall-york"}, "only for one mode"),
        ({"calibration": "hall"}, "hall-york"),
        ({"window": (0, 1)}, "Widen"),
        ({"resamples": 0}, "resamples"),
        ({"x": np.eye(3)}, "one column"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dw.DataError, match=message):
        dw.mode_test(**{"x": GALAXIES, **arguments})


def test_the_tree_branches_at_the_critical_bandwidths():
    ladder = np.geomspace(400, 5000, 100)
    tree = dw.mode_tree(GALAXIES, ladder)
    assert len(tree.traces) == tree.mode_counts[-1] == count_maxima(GALAXIES, 400)
    for modes, trace in enumerate(tree.traces[1:], start=1):
        assert 0.96 < trace.bandwidths[0] / dw.critical_bandwidth(GALAXIES, modes) <= 1
        assert trace.parent < modes
        assert trace.junction in tree.traces[trace.parent].locations


def test_a_mode_splits_from_its_own_cluster():
    x = np.concatenate([z(60), z(30) + 5, z(40) + 40, z(20) + 44])
    traces = dw.mode_tree(x, np.geomspace(0.7, 30, 60)).traces
    ends = [round(trace.locations[-1]) for trace in traces]
    parents = {end: ends[t.parent] for end, t in zip(ends[1:], traces[1:], strict=True)}
    assert parents == {40: 0, 5: 0, 44: 40}


def test_the_tree_keeps_to_the_bounds_and_can_leave_out_light_modes():
    x = np.r_[stats.expon.ppf((np.arange(200) + 0.5) / 200), 50]
    (trace,) = dw.mode_tree(x, [0.3, 0.5, 1], min_mass=0.05, bounds=(0, None)).traces
    assert trace.locations.tolist() == [0, 0, 0]


def test_the_tree_takes_weights_and_counts_and_says_what_it_dropped():
    x, ladder = [0, 1, 9, np.nan, 50], [1, 2]
    tree = dw.mode_tree(x, ladder, counts=[3, 1, 2, 1, 1], weights=[1, 1, 1, 1, 0])
    repeated = dw.mode_tree([0, 0, 0, 1, 9, 9], ladder)
    for one, other in zip(tree.traces, repeated.traces, strict=True):
        np.testing.assert_allclose(one.locations, other.locations)
    assert any("missing" in note for note in tree.notes)


def test_a_test_that_a_far_mode_blinds_does_not_claim_chance():
    rng = np.random.default_rng(0)
    x = np.r_[
        rng.normal(0, 1, 300), rng.normal(6, 1, 300), rng.normal([[-60], [66]], 1, (2, 40)).ravel()
    ]
    test = dw.mode_test(x, modes=2)
    assert test.oversmoothed
    assert "chance" not in test.reading
    assert not dw.mode_test(x[:300]).oversmoothed
