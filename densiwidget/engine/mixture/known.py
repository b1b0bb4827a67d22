"""Components that the user supplies, so that only their proportions are fitted."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Interval
from densiwidget.engine.assessment.distribution import Distribution, as_distribution
from densiwidget.engine.mixture.family import Components, Family


@dataclass(eq=False)
class Known(Family, Components):
    """A family with no parameters. A row is encoded as its log density under each component."""

    parts: tuple[Distribution, ...]
    size = 0
    softness = 1.0

    @classmethod
    def of(cls, sample: Sample, densities: Iterable[object]) -> "Known":
        """Check the user's densities against the sample."""
        parts = tuple(as_distribution(f"components[{i}]", d) for i, d in enumerate(densities))
        if not parts or any(part.dimension != sample.dimension for part in parts):
            raise DataError(
                f"Give one or more components, each in {sample.dimension} dimensions like the data."
            )
        if np.isfinite(sample.bounds).any():
            raise DataError("Known components have their own support. Leave out the bounds.")
        return cls(parts)

    def encode(self, points: FloatArray) -> FloatArray:
        """Evaluate the components, once and for all."""
        values = self.log_pdfs(points)
        if not (possible := np.isfinite(values.max(axis=0))).all():
            raise DataError(
                f"No component has a finite, positive density at {points[~possible][0].tolist()}. "
                "Add one that covers it, or remove that row."
            )
        return values[:, None]

    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Repeat the encoding for each start."""
        return np.zeros((*theta.shape[:-1], 1)) + points

    def estimate(self, shares: FloatArray, points: FloatArray) -> FloatArray:
        """Estimate nothing."""
        del points
        return shares[..., :0]

    def scores(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Give no scores."""
        return np.empty((len(theta), 0, points.shape[1]))

    def information(self, theta: FloatArray) -> FloatArray:
        """Give empty matrices."""
        return np.empty((len(theta), 0, 0))

    def allowed(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Allow all."""
        del held
        return np.ones(theta.shape[:-1], dtype=bool)

    def confine(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Move none."""
        return ~self.allowed(theta, held)

    def moments(self, parameters: FloatArray) -> tuple[FloatArray, None]:
        """Give no means."""
        return parameters, None

    def components(self, theta: FloatArray) -> Components:
        """Return the components as they were given."""
        del theta
        return self

    def log_pdfs(self, points: FloatArray) -> FloatArray:
        """Evaluate each component."""
        given = points[:, 0] if points.shape[1] == 1 else points
        with np.errstate(divide="ignore"):
            return np.array([part.logpdf(given).reshape(-1) for part in self.parts])

    def tails(self, points: FloatArray, *, upper: bool) -> FloatArray:
        """Integrate each component."""
        below = np.array([part.cdf(points) for part in self.parts])
        return 1 - below if upper else below

    def draw(self, which: IntArray, rng: np.random.Generator) -> FloatArray:
        """Draw once from each of the components listed."""
        draws = np.empty((len(which), self.parts[0].dimension))
        for index in np.unique(which):
            chosen = which == index
            draws[chosen] = self.parts[index].sample(chosen.sum(), rng).reshape(chosen.sum(), -1)
        return draws

    def window(self) -> list[Interval]:
        """Cover all the nodes."""
        return [(float(axis[0]), float(axis[-1])) for axis in self.nodes()]

    def nodes(self) -> list[FloatArray]:
        """Follow the quantiles of many draws, which is all that every kind of density offers."""
        draws = self.draw(np.arange(2**16) % len(self.parts), np.random.default_rng(0))
        shares = np.linspace(0, 1, 4096 if draws.shape[1] == 1 else 200)
        return [
            np.unique(np.r_[np.quantile(axis, shares), axis.min() + np.ptp(axis) * shares[1:-1]])
            for axis in draws.T
        ]

    def marginal(self, axis: int) -> Components:
        """Take each component's own marginal."""
        if not all(hasattr(part.source, "marginal") for part in self.parts):
            raise DataError("Some of the known components have no marginal. Fit that column alone.")
        return Known(
            tuple(as_distribution("marginal", p.source.marginal(axis)) for p in self.parts)
        )
