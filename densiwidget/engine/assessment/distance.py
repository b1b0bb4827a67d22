"""How far apart two densities are."""

import math
from typing import NamedTuple

import numpy as np

from densiwidget.data.errors import DataError, counted
from densiwidget.data.types import BoolArray, FloatArray, Seed
from densiwidget.engine.arguments import as_generator
from densiwidget.engine.assessment.distribution import Distribution, as_distribution
from densiwidget.engine.numerics.quadrature import gauss_legendre_between

#: The first breaks are these quantiles of both densities: a decade at a time in each tail.
_TAIL = np.logspace(-1, -15, 15)
_BODY = np.linspace(0, 1, 33)
_TOLERANCE = 1e-7
_MOST_PIECES, _MOST_HALVINGS = 4096, 60
#: A piece narrower than this many floating-point steps has no room for distinct nodes.
_FINEST = 1024
_DRAWS = 2**16


class Distances(NamedTuple):
    """Three measures of the difference between densities f and g.

    Attributes
    ----------
    l1
        The integral of ``abs(f - g)``: from 0 to 2, and the same in any units.
    squared
        The integral of ``(f - g)**2``, in the inverse of the data's units.
    kullback_leibler
        The integral of ``f * log(f / g)``: infinite if g rules out what f allows.
    """

    l1: float
    squared: float
    kullback_leibler: float

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self._asdict().items())
        return f"Distances({values})"


def distance(f: object, g: object, *, rng: Seed = 0) -> Distances:
    """Measure the L1, squared and Kullback-Leibler distances from one density to another.

    Parameters
    ----------
    f, g
        Fitted densities, known densities, SciPy's continuous distributions or its
        ``gaussian_kde``. The Kullback-Leibler divergence is not symmetric: put the truth first.
    rng
        The source of the draws, for densities of several variables.

    Notes
    -----
    In one dimension the integrals are adaptive, from some thousands of evaluations, and good to
    about six digits. One that diverges in a tail or at a pole is ``inf``. In more dimensions they
    are averages over 65,536 draws from each density, good to about two digits.

    References
    ----------
    Devroye (1982), "Topics in global convergence of density estimates", on why to prefer L1.

    Examples
    --------
    >>> from scipy import stats
    >>> distance(stats.norm(0, 1), stats.norm(1, 1))
    Distances(l1=0.7658, squared=0.1248, kullback_leibler=0.5)
    >>> distance(stats.cauchy(), stats.norm()).kullback_leibler
    inf
    """
    with np.errstate(all="ignore"):  # Tails underflow and poles overflow, as they should.
        first, second = as_distribution("f", f), as_distribution("g", g)
        if first.dimension != second.dimension:
            raise DataError(
                f"f has {counted(first.dimension, 'variable')} but g has {second.dimension}. "
                "Compare densities of the same variables, for example with marginal(axis)."
            )
        if first.dimension > 1:
            return _by_sampling(first, second, as_generator(rng))
        return _by_quadrature(first, second)


def _by_quadrature(f: Distribution, g: Distribution) -> Distances:
    tails = [[each.quantiles(_TAIL, upper=upper) for upper in (False, True)] for each in (f, g)]
    breaks = np.concatenate([f.quantiles(_BODY), g.quantiles(_BODY), np.ravel(tails)])
    breaks = np.unique(breaks[np.isfinite(breaks)])
    breaks, (squared, divergence) = _refine(f, g, breaks)
    # Between crossings, the area between the curves is a difference of probabilities (Scheffé).
    l1 = np.abs(np.diff(f.cdf(breaks) - g.cdf(breaks), prepend=0, append=0)).sum()

    for owner, ladders in enumerate(tails):
        for ladder in ladders:
            last = _last_decades(f, g, ladder)
            if _keeps_growing(last.squares[owner]) and _keeps_growing(last.squared):
                squared = math.inf
            if owner == 0 and _keeps_growing(last.surprise):
                divergence = math.inf
    return Distances(min(float(l1), 2.0), float(squared), max(float(divergence), 0.0))


class _Integrals(NamedTuple):
    """Integrals over each of some pieces. `masses` and `squares` have a row each for f and g."""

    masses: FloatArray
    squares: FloatArray
    absolute: FloatArray
    squared: FloatArray
    surprise: FloatArray

    @property
    def measures(self) -> FloatArray:
        # Adding g - f, whose integral is 0, leaves no negative terms to cancel.
        return np.array([self.squared, self.surprise - self.masses[0] + self.masses[1]])


def _integrate(f: Distribution, g: Distribution, lows: FloatArray, highs: FloatArray) -> _Integrals:
    nodes, weights = gauss_legendre_between(lows, highs)
    logs = np.reshape([f.logpdf(nodes.ravel()), g.logpdf(nodes.ravel())], (2, *nodes.shape))
    logs[:, ~(logs < np.inf).all(axis=0)] = -np.inf  # A node that rounds onto a pole.
    heights = np.exp(logs)
    gap = np.abs(heights[0] - heights[1])
    surprise = np.where(heights[0] > 0, heights[0] * weights * (logs[0] - logs[1]), 0)
    surprise[~_is_wide(lows, highs)] = 0  # Supports that differ by round-off are the same.
    masses, areas = heights * weights, gap * weights
    terms = masses, masses * heights, areas, areas * gap, surprise
    return _Integrals(*(term.sum(axis=-1) for term in terms))


def _refine(f: Distribution, g: Distribution, breaks: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Halve pieces until they are resolved. Return all breaks, and the totals of `measures`."""
    lows, highs, settled = breaks[:-1], breaks[1:], np.zeros(2)
    for halvings_left in reversed(range(_MOST_HALVINGS)):
        middles = lows / 2 + highs / 2
        parts = _integrate(f, g, np.array([lows, lows, middles]), np.array([highs, middles, highs]))
        whole = _Integrals(*(each[..., 0, :] for each in parts))
        halves = _Integrals(*(each[..., 1:, :].sum(axis=-2) for each in parts))
        totals = settled + halves.measures.sum(axis=1)
        rough = (np.abs(whole.measures - halves.measures) > _TOLERANCE * totals[:, None]).any(
            axis=0
        )
        crossed = halves.absolute - np.abs(halves.masses[0] - halves.masses[1]) > _TOLERANCE / 100
        # A spike that slips between the nodes still shows in the distribution function.
        masses = np.array([each.cdf(highs) - each.cdf(lows) for each in (f, g)])
        missed = (np.abs(masses - halves.masses) > _TOLERANCE + 1e-4 * masses).any(axis=0)
        split = (rough | crossed | missed) & _is_wide(lows, middles)
        if not (split.any() and halvings_left and split.sum() <= _MOST_PIECES):
            break
        settled += halves.measures[:, ~split].sum(axis=1)
        breaks = np.append(breaks, middles[split])
        lows, highs = np.r_[lows[split], middles[split]], np.r_[middles[split], highs[split]]
    return np.sort(breaks), totals


def _is_wide(lows: FloatArray, highs: FloatArray) -> BoolArray:
    return np.abs(highs - lows) > _FINEST * np.spacing(np.maximum(np.abs(lows), np.abs(highs)))


def _last_decades(f: Distribution, g: Distribution, ladder: FloatArray) -> _Integrals:
    """Integrate over the farthest two decades of probability that floating point resolves."""
    rungs = np.flatnonzero(_is_wide(ladder[:-1], ladder[1:]))[-2:]
    ends = np.sort([ladder[rungs], ladder[rungs + 1]], axis=0)
    return _integrate(f, g, ends[0], ends[1])


def _keeps_growing(decades: FloatArray) -> bool:
    """Whether the last decade adds as much as the one before, so that the sum has no end."""
    return len(decades) == 2 and decades[1] >= 0.98 * decades[0] > _TOLERANCE


def _by_sampling(f: Distribution, g: Distribution, rng: np.random.Generator) -> Distances:
    """Average over draws from ``(f + g) / 2``, against which the L1 integrand is bounded."""
    points = np.concatenate([f.sample(_DRAWS, rng), g.sample(_DRAWS, rng)])
    log_f, log_g = f.logpdf(points), g.logpdf(points)
    log_mean = np.logaddexp(log_f, log_g) - math.log(2)
    share_f, share_g = np.exp(log_f - log_mean), np.exp(log_g - log_mean)
    surprise = np.where(share_f > 0, share_f * (log_f - log_g), 0)
    return Distances(
        float(np.mean(np.abs(share_f - share_g))),
        float(np.mean((share_f - share_g) ** 2 * np.exp(log_mean))),
        float(np.mean(surprise - share_f + share_g)),
    )
