"""Sums over a field, against the table of all its states."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_softmax, logsumexp

import densiwidget as dw
from benchmarks.graph_examples import gaussian
from densiwidget.engine.graph.joint.annealing import Annealed
from densiwidget.engine.graph.joint.elimination import Eliminated, elimination_order
from densiwidget.engine.graph.joint.field import Field
from densiwidget.engine.progress import no_progress

SIZES = (3, 4, 5, 2)


@pytest.mark.parametrize(
    ("summer", "tolerance"),
    [
        (lambda field: Eliminated(field, elimination_order(field, 1)), 1e-12),
        (lambda field: Annealed(field, 1, no_progress), 0.05),
    ],
)
def test_a_cycle_of_four(summer, tolerance):
    rng = np.random.default_rng(0)
    field = Field(
        {j: log_softmax(rng.normal(size=size)) for j, size in enumerate(SIZES)},
        {j: rng.normal(size=size) for j, size in enumerate(SIZES)},
        {
            (j, k): rng.normal(size=(SIZES[j], SIZES[k]))
            for j, k in [(0, 1), (1, 2), (2, 3), (0, 3)]
        },
    )
    states = np.indices(SIZES)
    logs = sum((field.base[j] + field.mains[j])[states[j]] for j in range(4))
    logs += sum(table[states[j], states[k]] for (j, k), table in field.pairs.items())
    truth = np.exp(logs - logsumexp(logs))

    summed = summer(field)
    assert summed.log_total == pytest.approx(logsumexp(logs), abs=tolerance)
    np.testing.assert_allclose(np.exp(summed.last_marginal()), truth.sum((0, 2, 3)), atol=tolerance)
    cells, counts = summed.draw(20000, rng), np.zeros(SIZES)
    np.add.at(counts, tuple(cells[j] for j in range(4)), 1)
    np.testing.assert_allclose(counts / 20000, truth, atol=0.01)


def test_a_complete_graph_is_annealed_and_says_so():
    x = gaussian(np.random.default_rng(0), 400, np.eye(5) - 0.15).data
    graph = dw.graphical_model(x, "gaussian", require=combinations(range(5), 2))
    normal = stats.multivariate_normal(x.mean(axis=0), np.cov(x.T, bias=True))
    density = graph.density()
    assert 0 < density.error < 0.05
    assert "normalised by simulation" in density.notes[0]
    assert np.mean(graph.logpdf(x) - normal.logpdf(x)) == pytest.approx(0, abs=0.06)
    np.testing.assert_allclose(graph.sample(4000, rng=0).cov(), normal.cov, atol=0.15)
