"""The test of whether the residuals of two variables are uncorrelated.

If either column's regression is right, the mean product of the residuals is zero under conditional
independence. Its bias is the product of the two regressions' errors, so rough models suffice.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import chdtrc

from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.conditional.variables import ORDERS, Variable
from densiwidget.engine.graph.estimate import Shape

#: Each order's share of the significance level.
_SHARES = (0.5, 0.25, 0.25)
#: Past this many products, their covariance matrix is too noisy and too slow to invert.
_MOST_PRODUCTS = 36
#: The most rows from which the variance of a sum of that many squares is estimated.
_VARIANCE_ROWS = 600
#: A link has a direction when its linear part reaches this share of its strength.
_MONOTONE = 0.75
#: Features have variance 1. A residual far below this is determined, and is not magnified.
_VARIANCE_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the residuals say about a pair.

    Attributes
    ----------
    pvalue
        For conditional independence, over all orders.
    order
        The one that describes the link best.
    correlations
        Between the two columns' whitened residuals, at that order.
    freedom
        The rows, less the controls.
    directed
        Whether both columns have an order.
    """

    pvalue: float
    order: int
    correlations: FloatArray
    freedom: int
    directed: bool

    @property
    def gain(self) -> float:
        """Akaike's measure of the link, which still ranks pairs when their p-values underflow."""
        return float(self.freedom * np.sum(self.correlations**2) - 2 * self.correlations.size)

    def describe(self) -> tuple[float, Shape]:
        """Return the strength, the largest canonical correlation beyond chance, and the shape."""
        linear = float(self.correlations[0, 0]) if self.directed else 0.0
        strength = abs(linear)
        if self.correlations.size > 1:
            rows, columns = self.correlations.shape
            chance = min(((rows**0.5 + columns**0.5) ** 2 - 4) / self.freedom, 0.9)
            excess = (np.linalg.norm(self.correlations, 2) ** 2 - chance) / (1 - chance)
            strength = max(strength, float(np.sqrt(np.clip(excess, 0, 1))))
        if not self.directed or abs(linear) < _MONOTONE * strength:
            return strength, "non-monotone"
        return strength, "rising" if linear >= 0 else "falling"


def weigh(
    ends: tuple[Variable, Variable], residuals: tuple[FloatArray, FloatArray], controls: FloatArray
) -> Evidence:
    """Test two columns' residuals against each other, after regressing both on the controls."""
    directed = not (ends[0].nominal or ends[1].nominal)
    freedom = controls.shape[1] - len(controls)
    if freedom < 4:
        return Evidence(1.0, ORDERS[0], np.zeros((1, 1)), 1, directed)
    first, second = _whiten(residuals, controls, freedom)
    correlations = first @ second.T / freedom

    # Orders that come to the same features are one test, with their shares added.
    blocks: dict[tuple[int, int], tuple[int, float]] = {}
    for order, share in zip(ORDERS, _SHARES, strict=True):
        shape = ends[0].width(order), ends[1].width(order)
        lowest, before = blocks.get(shape, (order, 0.0))
        blocks[shape] = lowest, before + share

    pvalue, fits = 1.0, []
    for (rows, columns), (order, share) in blocks.items():
        test = _wald_test if rows * columns <= _MOST_PRODUCTS else _trace_test
        block = correlations[:rows, :columns]
        statistic, tail = test(first[:rows], second[:columns], block, freedom)
        pvalue = min(pvalue, tail / share)
        fits.append((statistic - 2 * block.size, order, block))
    _, order, block = max(fits, key=lambda fit: fit[0])
    return Evidence(pvalue, order, block, freedom, directed)


def canonical_variates(
    evidence: Evidence, residuals: tuple[FloatArray, FloatArray], controls: FloatArray
) -> FloatArray:
    """Return, in a row for each end, the combination of its residuals that carries the link."""
    first, second = _whiten(residuals, controls, evidence.freedom)
    left, _, right = np.linalg.svd(evidence.correlations)
    return np.array([left[:, 0] @ first[: len(left)], right[0] @ second[: len(right)]])


def _whiten(
    residuals: tuple[FloatArray, FloatArray], controls: FloatArray, freedom: int
) -> tuple[FloatArray, FloatArray]:
    """Remove the controls, then make each end's rows orthonormal in order."""
    both = np.concatenate(residuals)
    gram = controls @ controls.T
    gram.flat[:: len(gram) + 1] *= 1 + 1e-9  # Nested categories repeat a control.
    both -= np.linalg.solve(gram, controls @ both.T).T @ controls

    split = len(residuals[0])
    covariance = both @ both.T / freedom
    covariance[:split, split:] = covariance[split:, :split] = 0
    covariance.flat[:: len(both) + 1] += _VARIANCE_FLOOR
    both = np.linalg.inv(np.linalg.cholesky(covariance)) @ both
    return both[:split], both[split:]


def _wald_test(
    first: FloatArray, second: FloatArray, correlations: FloatArray, freedom: int
) -> tuple[float, float]:
    """Return a chi-squared statistic for the mean products, and its p-value.

    Independent residuals would give the products unit covariance, but spreads that vary together
    raise it, so the observed covariance is blended in. One third of it cancels the skewness that
    rare values cause, as the likelihood ratio does for a sparse table. A large sample may raise
    the variance by more than that, but never lower it: a rare event may just not have happened.
    """
    n = first.shape[1]
    products = _products(first, second)
    observed, axes = np.linalg.eigh(products @ products.T * (n / freedom**2))
    trust = np.where(observed > 1, max(1 / 3, n / (n + 200)), 1 / 3)
    variances = 1 + trust * (observed - 1)
    statistic = freedom * float((correlations.ravel() @ axes) ** 2 @ (1 / variances))
    return statistic, float(chdtrc(correlations.size, statistic))


def _trace_test(
    first: FloatArray, second: FloatArray, correlations: FloatArray, freedom: int
) -> tuple[float, float]:
    """Do the same for many products, by the mean and variance of the sum of their squares."""
    n, size = first.shape[1], correlations.size
    scale = n / freedom**2
    mean = max(scale * float((first**2).sum(axis=0) @ (second**2).sum(axis=0)), 1.0)
    excess = freedom * float(np.sum(correlations**2)) - mean

    stride = ceil(n / _VARIANCE_ROWS)
    a, b = (np.ascontiguousarray(end[:, ::stride]) for end in (first, second))
    sampled = squared_overlaps(a, b) * (scale * n / a.shape[1]) ** 2
    variance = 2 * max(sampled, mean**2 / size)

    # Half of Satterthwaite's degrees of freedom, since a sparse table's statistic is more skewed.
    degrees = mean**2 / variance
    standardised = excess / np.sqrt(variance)
    tail = chdtrc(degrees, max(degrees + standardised * np.sqrt(2 * degrees), 0))
    return size + standardised * np.sqrt(2 * size), float(tail)


def squared_overlaps(first: FloatArray, second: FloatArray) -> float:
    """Sum the squared inner products between different observations' products of residuals."""
    # The Gram matrices of a matrix's rows and of its columns have one norm: form the cheaper.
    if 2 * len(first) * len(second) < first.shape[1]:
        products = _products(first, second)
        gram = products @ products.T
    else:
        gram = (first.T @ first) * (second.T @ second)
    with_itself = (first**2).sum(axis=0) * (second**2).sum(axis=0)
    return float(np.vdot(gram, gram) - with_itself @ with_itself)


def _products(first: FloatArray, second: FloatArray) -> FloatArray:
    """Multiply each row of one end's residuals by each of the other's."""
    return (first[:, None] * second).reshape(-1, first.shape[1])
