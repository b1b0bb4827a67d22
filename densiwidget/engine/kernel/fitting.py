"""From the ``bandwidth`` argument, in any of its forms, to a kernel estimate."""

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.kernel.estimate import KernelEstimate
from densiwidget.engine.kernel.kernels import Kernel, why_not_tilted
from densiwidget.engine.kernel.multivariate import MultivariateKDE
from densiwidget.engine.kernel.selection import select
from densiwidget.engine.kernel.tilted import TiltedKDE
from densiwidget.engine.kernel.univariate import UnivariateKDE

_SMALLEST, _LARGEST = np.finfo(float).tiny * 2**20, np.finfo(float).max / 2**20


def fit_kernel(sample: Sample, bandwidth: str | ArrayLike, kernel: Kernel) -> KernelEstimate:
    """Fit a prepared sample with a selector, a number for all axes or for each, or a matrix."""
    if isinstance(bandwidth, str):
        selection = select(sample, bandwidth, kernel)
        notes, bandwidths, correlation = (
            selection.notes,
            selection.bandwidths,
            selection.correlation,
        )
    else:
        selection, notes = None, sample.notes
        bandwidths, correlation = _read(bandwidth, sample)
    if sample.dimension == 1:
        return UnivariateKDE(sample, notes, bandwidths, selection, kernel)
    if np.count_nonzero(correlation) == sample.dimension:
        return MultivariateKDE(sample, notes, bandwidths, selection, kernel)
    if reason := why_not_tilted(sample, kernel):
        raise DataError(f"{reason} Give one bandwidth per axis, with no tilt.")
    return TiltedKDE(sample, notes, bandwidths, selection, kernel, read_only(correlation))


def _read(given: ArrayLike, sample: Sample) -> tuple[tuple[float, ...], FloatArray]:
    """Check numbers, and return the kernel's standard deviations and its correlation matrix."""
    values, dimension = arguments.as_lengths("bandwidths", given, sample), sample.dimension
    if dimension == 1 and values.size >= max(len(sample.points), 3):
        raise DataError(
            "The second argument is the bandwidth. For two variables pass one table, such as "
            "np.column_stack([x, y])."
        )
    matrix = values if values.shape == (dimension, dimension) else None
    if matrix is not None:
        values = np.sqrt(np.diag(matrix).clip(min=0))
    if (
        values.shape not in ((), (dimension,))
        or not ((values > _SMALLEST) & (values < _LARGEST)).all()
    ):
        others = f", one for each of {dimension} axes, a covariance matrix" if dimension > 1 else ""
        raise DataError(
            f"The bandwidth must be a positive number{others} or the name of a selector such "
            f"as 'auto', not {given!r:.60}."
        )
    bandwidths = tuple(np.broadcast_to(values, dimension).tolist())
    if matrix is None:
        return bandwidths, np.eye(dimension)
    correlation = matrix / values / values[:, None]
    symmetric = np.isfinite(correlation).all() and np.allclose(correlation, correlation.T)
    if not symmetric or np.linalg.eigvalsh(correlation).min() < 1e-12:
        raise DataError(
            "A bandwidth matrix is the kernel's covariance, so it must be symmetric and positive "
            f"definite, but it is {matrix.tolist()}."
        )
    return bandwidths, (correlation + correlation.T) / 2
