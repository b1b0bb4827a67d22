import math

import numpy as np
import pytest

import densiwidget as dw
from densiwidget.engine.progress import no_progress
from densiwidget.engine.teaching.experiment import MEASURES, Experiment
from densiwidget.engine.teaching.repetition import Repetition


@pytest.mark.parametrize("name", ["double-claw", "outlier", "cauchy", "exponential"])
@pytest.mark.parametrize("bandwidth", [0.02, 1.0])
def test_the_quick_errors_are_those_of_distance(name, bandwidth):
    experiment = Experiment(dw.known_density(name), 100, 0)
    fit = dw.kde(experiment.sample, bandwidth)
    np.testing.assert_allclose(experiment.errors(fit), dw.distance(experiment.truth, fit), 0.01)


@pytest.mark.parametrize("measure", MEASURES)
def test_no_bandwidth_beats_the_best(measure):
    experiment = Experiment(dw.known_density("claw"), 60, 1)
    sweep = experiment.sweep(no_progress)
    best = sweep.best(measure)

    def error(width):
        if measure == "mean_squared":
            return sum(experiment.repetition.errors(width))
        return getattr(experiment.errors(dw.kde(experiment.sample, width)), measure)

    assert sweep.error(measure, best) == pytest.approx(error(best))
    rivals = [*sweep.choices.values(), *(best * np.array([0.5, 0.9, 0.97, 1.03, 1.1, 2]))]
    assert error(best) <= min(map(error, rivals))


@pytest.mark.parametrize("h", [0.01, 0.4, 2.5])
def test_the_mean_squared_error_of_a_normal_matches_its_formula(h):
    unit = 1 / (2 * math.sqrt(math.pi))
    bias = unit * (1 + (1 + h * h) ** -0.5 - 2 * (1 + h * h / 2) ** -0.5)
    variance = unit * (1 / h - (1 + h * h) ** -0.5) / 30
    found = Repetition(dw.known_density("gaussian"), 30).errors(h)
    np.testing.assert_allclose(found, (bias, variance), rtol=1e-4)


@pytest.mark.parametrize("name", ["claw", "exponential", "cauchy"])
def test_the_band_matches_a_simulation(name):
    truth, points, size, h = dw.known_density(name), np.array([-0.1, 0.0, 0.25, 2.0]), 20, 0.2
    draws = truth.sample(size * 20_000, rng=0).reshape(-1, size, 1)
    estimates = np.exp(-(((points - draws) / h) ** 2) / 2).mean(axis=1) / h / math.sqrt(2 * math.pi)
    mean, deviation = Repetition(truth, size).band(h, points)
    assert np.abs((estimates.mean(axis=0) - mean) / deviation).max() < 4 / math.sqrt(20_000)
    np.testing.assert_allclose(estimates.std(axis=0), deviation, rtol=0.03)
