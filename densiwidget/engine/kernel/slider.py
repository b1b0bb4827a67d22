"""The range of a bandwidth slider, and the work that makes every move within it quick."""

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.caching import marginals
from densiwidget.engine.kernel.binned import STEP
from densiwidget.engine.kernel.compact import Polynomial
from densiwidget.engine.kernel.kernels import Kernel, as_kernel
from densiwidget.engine.kernel.moments import moment_tree
from densiwidget.engine.kernel.selection import select
from densiwidget.engine.kernel.selectors import SELECTORS
from densiwidget.engine.summaries.spread import scale_of

#: Data on this many tiles have such long tails that a third of their bandwidth would take seconds
#: to draw, as thousands of specks.
_SPRAWLING = 300
#: For more rows than this, the bins that chose the bandwidth usually serve down to half of it.
#: A third would take a second pass, onto four times the nodes.
_LARGE = 2**18


def slider_range(sample: Sample, kernel: str | Kernel = "gaussian") -> FloatArray:
    """Span the bandwidths worth trying, from too rough to too smooth: shape ``(d, 2)``.

    The data are binned now for the whole span, so that no bandwidth in it costs a pass over them.
    """
    bump = as_kernel(kernel, sample.dimension)
    automatic = np.array(select(sample, "auto").bandwidths)
    if sample.dimension == 1:
        pyramid_of(sample).prepare(automatic / 400)  # As fine as any selector will look.
        basic = [name for name, entry in SELECTORS.items() if entry.basic]
        choices = np.array([select(sample, name).bandwidth for name in basic]) / automatic
        sane = choices[(choices > 1 / 50) & (choices < 50)]
        low, high = automatic * min(sane.min() / 2, 1 / 6), automatic * max(2 * sane.max(), 6)
    else:
        scales = np.array([scale_of(marginal) for marginal in marginals(sample)])
        low = automatic / (2 if len(sample.points) > _LARGE else 3)
        high = np.clip(scales / 2, 4 * automatic, 20 * automatic)
        if sample.dimension == 2 and len(pyramid_of(sample).bins(automatic)[0]) > _SPRAWLING:
            low = automatic / 1.5
    span = bump.equivalent(sample.dimension) * np.column_stack([low, high])
    if sample.dimension <= 2:
        _prepare(sample, span, bump)
    if sample.dimension == 2:
        for axis, marginal in enumerate(marginals(sample)):
            _prepare(marginal, span[[axis]], bump)
    return np.asarray(span)


def _prepare(sample: Sample, span: FloatArray, kernel: Kernel) -> None:
    if sample.dimension == 1 and isinstance(kernel.shape, Polynomial):
        moment_tree(sample)
    low, high = span.T
    steps = STEP[sample.dimension] * kernel.shape.traits.fineness * low
    while (steps < high).any():
        pyramid_of(sample).prepare(steps)
        steps = 2 * steps
