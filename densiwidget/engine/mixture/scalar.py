"""Poisson, binomial and exponential components, each of which is fixed by its mean."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Interval
from densiwidget.engine.mixture.family import Components, Family

#: A mean this near the end of its range is on it, as for a component of nothing but zeros.
_EDGE = 1e-10
#: The probability that a picture leaves out of each tail.
_UNSEEN = 1e-6
#: The probability of a larger count has too few digits left.
_LARGEST_COUNT = 1e10


class Scalar(Family):
    """A family whose parameter is the mean, from `least` to `most`, in units of `unit`."""

    size = 1
    softness = 0.1  # Or a start with only zeros in a component could never leave them.
    least, most, unit = _EDGE, np.inf, 1.0

    @abstractmethod
    def variance(self, means: FloatArray) -> FloatArray:
        """Give the variance that goes with each mean."""

    def encode(self, points: FloatArray) -> FloatArray:
        """Divide by the unit."""
        return points.T[:, None] / self.unit

    def estimate(self, shares: FloatArray, points: FloatArray) -> FloatArray:
        """Take weighted means."""
        return shares @ points.T

    def scores(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Differentiate each log density by the mean."""
        return ((points - theta[:, 1:]) / self.variance(theta[:, 1:]))[:, None]

    def information(self, theta: FloatArray) -> FloatArray:
        """Invert the variance."""
        return 1 / self.variance(theta[:, 1:, None])

    def allowed(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Mark the means that are inside their range."""
        del held
        return (self.least < theta[..., 1]) & (theta[..., 1] < self.most)

    def confine(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Clip the means to their range."""
        theta[..., 1] = theta[..., 1].clip(self.least, self.most)
        return ~self.allowed(theta, held)

    def moments(self, parameters: FloatArray) -> tuple[FloatArray, None]:
        """Put changes in the means into the data's units."""
        return parameters * self.unit, None


class Poisson(Scalar):
    """Counts with no upper limit."""

    def __init__(self, sample: Sample) -> None:
        _check(sample, "Poisson", whole=True)

    def variance(self, means: FloatArray) -> FloatArray:
        """Equal the mean."""
        return means

    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Evaluate each component."""
        return np.asarray(points * np.log(theta[..., 1:]) - theta[..., 1:] - gammaln(points + 1))

    def components(self, theta: FloatArray) -> Components:
        """Make the fitted components."""
        return ScipyComponents("poisson", {"mu": theta[:, 1:]})


class Binomial(Scalar):
    """Counts of successes in the same number of trials."""

    def __init__(self, sample: Sample, trials: int) -> None:
        _check(sample, "binomial", whole=True)
        if sample.extent[0][1] > trials:
            raise DataError(
                f"The data reach {sample.extent[0][1]:g} successes, but trials={trials}. "
                "Give the number of trials behind each value."
            )
        self.trials, self.most = trials, trials * (1 - _EDGE)

    def variance(self, means: FloatArray) -> FloatArray:
        """Shrink towards both ends."""
        return means * (1 - means / self.trials)

    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Evaluate each component."""
        chance, failures = theta[..., 1:] / self.trials, self.trials - points
        ways = gammaln(self.trials + 1) - gammaln(points + 1) - gammaln(failures + 1)
        return np.asarray(points * np.log(chance) + failures * np.log1p(-chance) + ways)

    def components(self, theta: FloatArray) -> Components:
        """Make the fitted components."""
        trials = np.full((len(theta), 1), self.trials)
        return ScipyComponents("binom", {"n": trials, "p": theta[:, 1:] / self.trials})


class Exponential(Scalar):
    """Waiting times."""

    def __init__(self, sample: Sample) -> None:
        _check(sample, "exponential", whole=False)
        values = sample.points[:, 0]
        self.unit = float(sample.mass @ values)
        self.log_unit = float(np.log(self.unit))
        # On exact zeros a component would collapse.
        self.least = float(values[values > 0].min()) / self.unit / 2

    def variance(self, means: FloatArray) -> FloatArray:
        """Square the mean."""
        return means**2

    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Evaluate each component."""
        return np.asarray(-points / theta[..., 1:] - np.log(theta[..., 1:]))

    def components(self, theta: FloatArray) -> Components:
        """Make the fitted components."""
        return ScipyComponents("expon", {"scale": theta[:, 1:] * self.unit})


@dataclass(frozen=True, eq=False)
class ScipyComponents(Components):
    """Components from one of SciPy's families, with a column of values for each parameter."""

    name: str
    parameters: dict[str, Any]

    def log_pdfs(self, points: FloatArray) -> FloatArray:
        """Evaluate the log densities, or log probabilities."""
        return self._call("logpdf" if self.name == "expon" else "logpmf", points[:, 0])

    def tails(self, points: FloatArray, *, upper: bool) -> FloatArray:
        """Integrate each component."""
        return self._call("sf" if upper else "cdf", points)

    def draw(self, which: IntArray, rng: np.random.Generator) -> FloatArray:
        """Draw once from each of the components listed."""
        chosen = {name: column[which] for name, column in self.parameters.items()}
        draws = ScipyComponents(self.name, chosen)._call(
            "rvs", size=(len(which), 1), random_state=rng
        )
        return draws.reshape(-1, 1)

    def window(self) -> list[Interval]:
        """Cover all the nodes."""
        (nodes,) = self.nodes()
        return [(float(nodes[0]), float(nodes[-1]))]

    def nodes(self) -> list[FloatArray]:
        """List the likely whole numbers, or for waiting times an even grid per component."""
        lows, highs = self._call("ppf", [_UNSEEN, 1 - _UNSEEN]).T
        if self.name == "expon":
            return [np.unique(np.linspace(0, highs, 512))]
        return [np.unique(np.concatenate(list(map(np.arange, (lows - 1).clip(0), highs + 2))))]

    def _call(self, method: str, *arguments: Any, **keywords: Any) -> FloatArray:
        from scipy import stats  # Slow to import, and normal mixtures do without it.

        function = getattr(getattr(stats, self.name), method)
        return np.asarray(function(*arguments, **self.parameters, **keywords), dtype=float)


def _check(sample: Sample, name: str, *, whole: bool) -> None:
    if sample.dimension > 1:
        raise DataError(
            f"The {name} family is of one variable, not {sample.dimension}. Choose one."
        )
    values, (low, high) = sample.points[:, 0], sample.bounds[0]
    wrong = (values < 0) | (whole & (values != values.round()))
    if wrong.any():
        raise DataError(
            f"The {name} family needs {'whole ' * whole}numbers that are not negative, but the "
            f"data have {values[wrong][0]:g}. Use family='normal'."
        )
    if whole and values.max() > _LARGEST_COUNT:
        raise DataError(
            f"The {name} family takes counts up to {_LARGEST_COUNT:g}, but the data have "
            f"{values.max():g}. Use family='normal'."
        )
    if low > 0 or high < np.inf:
        raise DataError(f"The {name} family has its own support. Leave out the bounds.")
