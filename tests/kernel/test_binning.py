import numpy as np
import pytest
from numpy.testing import assert_allclose

from densiwidget.data.sample import as_sample
from densiwidget.engine.binning.dense import bin_densely, dense_box
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.binning.stencils import CHUNK, Stencils
from densiwidget.engine.kernel.axis import AxisKernel
from densiwidget.engine.kernel.binned import BinnedSum, derivative_factor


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


@pytest.mark.parametrize("h", [0.004, 0.0625, 0.1249, 3])
def test_a_line_smooths_as_the_tiles_do(h):
    rng = np.random.default_rng(0)
    x = np.r_[rng.standard_t(3, 300), 1e9]
    source = BinnedSum.of(pyramid_of(as_sample(x)), (AxisKernel(h),), 0.25)
    terms = [[[derivative_factor(order)]] for order in (0, 2)]
    # Across every gap and off both ends, and so many that they go by tiles when taken together.
    points = np.sort(np.r_[np.linspace(-60, 60, CHUNK), 1e9 + h * np.arange(-50, 50), -1e12, 1e12])
    expected = source.at(points[:, None], terms)
    taps = list(map(source.taps, terms))
    found = [source.line.at(part / source.steps, taps) for part in np.array_split(points, 40)]
    assert_allclose(np.hstack(found), expected, atol=1e-9 * expected.max())


def test_preparing_finer_bins_takes_no_finer_ones_than_asked():
    pyramid = pyramid_of(as_sample(np.random.default_rng(0).normal(size=(20_000, 2))))
    pyramid.bins([0.5, 0.5])
    pyramid.prepare([0.25, 0.25])
    assert min(pyramid._levels) == (-2, -2)
