import numpy as np
import pytest
from numpy.testing import assert_allclose

from densiwidget.data.sample import as_sample
from densiwidget.engine.binning import pyramid_of
from densiwidget.engine.lattice import bin_densely, dense_box
from densiwidget.engine.stencils import Stencils


def scattered(sample, steps):
    return Stencils(list((sample.points / steps).T)).scatter(sample.mass)


def assert_same(found, expected, tolerance):
    assert found.totals.sum() == pytest.approx(1)
    blocks = found.windows(expected.keys, [range(side) for side in found.shape])
    assert_allclose(blocks, expected.blocks, atol=tolerance * expected.peaks.max())


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_dense_lattice_agrees_with_the_tiles(dimension, weighted):
    rng = np.random.default_rng(0)
    x = rng.normal(1e9, 1, (20_000, dimension)).round(1)
    sample = as_sample(x, weights=rng.random(20_000) if weighted else None)
    steps = np.array([1 / 8, 1 / 4][:dimension])
    dense = bin_densely(sample.points, sample.mass, steps, dense_box(sample.extent, steps, 20_000))
    assert_same(dense, scattered(sample, steps), 1e-3 if dimension == 1 else 1e-12)


@pytest.mark.parametrize("dimension", [1, 2])
def test_coarse_bins_follow_exactly_from_fine_ones(dimension):
    sample = as_sample(np.random.default_rng(0).standard_cauchy((3000, dimension)))
    pyramid_of(sample).bins([0.1] * dimension)
    derived, steps = pyramid_of(sample).bins([1, 0.25][:dimension])
    assert_same(derived, scattered(sample, steps), 1e-12)
