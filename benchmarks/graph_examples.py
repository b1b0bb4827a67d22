"""Simulated tables with known graphs, for the benchmarks and the tests.

Each takes a random generator and a number of rows. Columns are named by their numbers, from 0.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats


class Example(NamedTuple):
    """Columns, the true edges, and the columns that hold labels."""

    columns: list[np.ndarray]
    edges: set[tuple[int, int]]
    categorical: tuple[int, ...] = ()

    @property
    def data(self) -> np.ndarray:
        """The columns as an array with a row per observation."""
        return np.column_stack(self.columns)


def side_by_side(*parts: Example) -> Example:
    """Join independent examples."""
    columns, edges, categorical = [], set(), []
    for part in parts:
        shift = len(columns)
        columns += part.columns
        edges |= {(j + shift, k + shift) for j, k in part.edges}
        categorical += [j + shift for j in part.categorical]
    return Example(columns, edges, tuple(categorical))


def gaussian(rng, n, precision) -> Example:
    """Draw from the normal distribution with this inverse covariance."""
    draws = rng.multivariate_normal(np.zeros(len(precision)), np.linalg.inv(precision), n)
    return Example(list(draws.T), _edges_of(precision))


def chain(rng, n, size=8, correlation=0.6) -> Example:
    """Draw a Gaussian autoregression."""
    columns = [rng.normal(size=n)]
    for _ in range(size - 1):
        columns.append(correlation * columns[-1] + rng.normal(0, (1 - correlation**2) ** 0.5, n))
    return Example(columns, {(j, j + 1) for j in range(size - 1)})


def random_gaussian(rng, n, size=20, density=0.2) -> Example:
    """Draw a Gaussian graph with cycles, and edges of either sign."""
    upper = np.triu(rng.random((size, size)) < density, 1) * rng.choice([-1, 1], (size, size))
    links = upper + upper.T
    return gaussian(rng, n, links + np.eye(size) * (0.4 - np.linalg.eigvalsh(links)[0]))


def tree(rng, n, size=20) -> Example:
    """Grow a random tree of square, absolute, periodic, linear and variance links."""
    links = [
        lambda x, noise: x**2 + noise,
        lambda x, noise: 2 * np.abs(x) + noise,
        lambda x, noise: 1.5 * np.sin(2 * x) + noise,
        lambda x, noise: x + noise,
        lambda x, noise: np.exp(x.clip(-3, 3) / 2) * noise,
    ]
    columns, edges = [rng.normal(size=n)], set()
    for child in range(1, size):
        parent = int(rng.integers(child))
        values = links[child % len(links)](columns[parent], rng.normal(size=n))
        columns.append(stats.norm.ppf(stats.rankdata(values) / (n + 1)))
        edges.add((parent, child))
    return Example(columns, edges)


# Jeon & Lin (2004), section 5.

_CYCLE = np.array(
    [
        [62, -30, 0, 0, -30],
        [-30, 62, -15, 0, 0],
        [0, -15, 62, 13, 0],
        [0, 0, 13, 62, -19],
        [-30, 0, 0, -19, 62],
    ]
)
_FORK = np.array([[62, -30, -30], [-30, 62, 0], [-30, 0, 62]]) / 1.2
_CELLS = np.array(
    [
        [[0.10010, 0.05839, 0.10219], [0.07369, 0.04298, 0.07522]],
        [[0.06239, 0.08592, 0.05155], [0.10850, 0.14942, 0.08965]],
    ]
)


def example_5_2(rng, n=600) -> Example:
    """Draw a dependent pair and two bimodal columns."""
    return side_by_side(_three_clusters(rng, n), _bimodal(rng, n), _bimodal(rng, n))


def example_5_3(rng, n=600) -> Example:
    """Draw a chordless cycle of five."""
    return _truncated_normal(rng, n, _CYCLE)


def example_5_4(rng, n=600) -> Example:
    """Draw two dependent pairs and a bimodal column."""
    return side_by_side(_three_clusters(rng, n), _beta_pair(rng, n), _bimodal(rng, n))


def example_5_5(rng, n=600) -> Example:
    """Draw a cycle of five, a fork of three and a pair."""
    return side_by_side(example_5_3(rng, n), _truncated_normal(rng, n, _FORK), _beta_pair(rng, n))


def example_5_6(rng, n=600) -> Example:
    """Draw three categories and three numbers."""
    cells = rng.choice(_CELLS.size, n, p=_CELLS.ravel() / _CELLS.sum())
    x1, x2, x3 = np.unravel_index(cells, _CELLS.shape)
    betas = np.where(rng.random(n) < 0.6, rng.beta(12, 7, n), rng.beta(3, 11, n))
    x4 = np.where(x2 == 0, _bimodal(rng, n).columns[0], betas)

    # The last two have a density known only up to a constant: draw cells of a fine grid.
    steps = 400
    grid = (np.arange(steps) + 0.5) / steps
    u, v = grid[:, None], grid[None, :]
    r1 = np.exp(-31 * (u - 0.5) ** 2 + 30 * (u - 0.5) * (v - 0.5) - 31 * (v - 0.5) ** 2)
    r2 = stats.beta.pdf(grid, 12, 3) + stats.beta.pdf(grid, 3, 12)
    r3 = stats.beta.pdf(grid, 3, 5)
    last = np.empty((2, n))
    for level, q in enumerate([r1, r1 * np.outer(r2, r3), r1 * np.outer(r2, r2)]):
        drawn = rng.choice(q.size, np.sum(x3 == level), p=q.ravel() / q.sum())
        last[:, x3 == level] = np.unravel_index(drawn, q.shape)
    x5, x6 = (last + rng.random((2, n))) / steps
    edges = {(0, 1), (0, 2), (1, 3), (2, 4), (2, 5), (4, 5)}
    return Example([x1, x2, x3, x4, x5, x6], edges, (0, 1, 2))


JEON_LIN: dict[str, Callable[..., Example]] = {
    "5.2": example_5_2,
    "5.3": example_5_3,
    "5.4": example_5_4,
    "5.5": example_5_5,
    "5.6": example_5_6,
}


def _in_unit_cube(draw, n) -> list[np.ndarray]:
    kept = draw(n)[:0]
    while len(kept) < n:
        batch = draw(n)
        kept = np.vstack([kept, batch[((batch > 0) & (batch < 1)).all(axis=1)]])
    return list(kept[:n].T)


def _normal_mixture(rng, n, shares, means, spread) -> list[np.ndarray]:
    return _in_unit_cube(lambda size: rng.normal(rng.choice(means, size, p=shares), spread), n)


def _bimodal(rng, n) -> Example:
    return Example(_normal_mixture(rng, n, [1 / 3, 2 / 3], [[0.3], [0.7]], 0.1), set())


def _three_clusters(rng, n) -> Example:
    means = [[0.3, 0.5], [0.7, 0.7], [0.75, 0.25]]
    return Example(_normal_mixture(rng, n, [1 / 2, 1 / 3, 1 / 6], means, 1 / 7), {(0, 1)})


def _beta_pair(rng, n) -> Example:
    shape = np.where(rng.random(n) < 2 / 3, 2, 7)
    return Example(list(rng.beta(shape, 4, (2, n))), {(0, 1)})


def _truncated_normal(rng, n, precision) -> Example:
    columns = _in_unit_cube(lambda size: 0.5 + gaussian(rng, size, precision).data, n)
    return Example(columns, _edges_of(precision))


def _edges_of(precision) -> set[tuple[int, int]]:
    return {(int(j), int(k)) for j, k in np.argwhere(np.triu(precision, 1))}


# Awkward columns. Each is drawn given a signal of unit spread, and none follows the fitted model.


def _labels(rng, signal, levels):
    """Draw labels with Zipf's frequencies, so that many are rare."""
    logits = np.outer(signal, rng.normal(size=levels)) - np.log(np.arange(1, levels + 1))
    return (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)


def _with_zeros(rng, signal):
    # Unclipped, one row of a grandchild holds all its variance, and the rest pass nothing on.
    return rng.lognormal(signal.clip(-4, 4) / 2) * (signal + rng.logistic(size=len(signal)) > 0.5)


KINDS = {
    "skewed": lambda rng, s: s + rng.exponential(size=len(s)) ** 1.5,
    "heavy-tailed": lambda rng, s: s + rng.standard_t(2, len(s)) / 2,
    "counts": lambda rng, s: rng.poisson(np.exp(0.5 + 0.7 * s.clip(-4, 4))),
    "five-point": lambda rng, s: np.digitize(s + rng.normal(size=len(s)), [-2, -1, 0, 1.5]),
    "zeros": _with_zeros,
    "rare events": lambda rng, s: s + rng.logistic(size=len(s)) > 3.5,
    "5 levels": partial(_labels, levels=5),
    "50 levels": partial(_labels, levels=50),
}


def awkward(rng, n, kinds, size=8, linked=True) -> Example:
    """Grow a random tree, or independent columns, going round these `KINDS`."""
    columns, signals, edges, categorical = [], [], set(), []
    for child in range(size):
        kind, signal = kinds[child % len(kinds)], rng.normal(size=n)
        if linked and child:
            parent = int(rng.integers(child))
            signal = signals[parent]
            edges.add((parent, child))
        values = effect = KINDS[kind](rng, signal).astype(float)
        if kind.endswith("levels"):
            categorical.append(child)
            effect = rng.normal(size=50)[values.astype(int)]
        columns.append(values)
        signals.append((effect - effect.mean()) / (effect.std() or 1))
    return Example(columns, edges, tuple(categorical))
