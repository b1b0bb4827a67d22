"""What EM needs to know of a kind of component, and what a fitted density needs.

Throughout, `theta` has shape ``(..., k, 1 + q)``: for each of k components its proportion, then its
q own parameters. Leading axes hold several starts, which advance together.
"""

from abc import ABC, abstractmethod

import numpy as np

from densiwidget.data.types import BoolArray, FloatArray, IntArray, Interval


class Components(ABC):
    """Fitted components, in the data's units."""

    @abstractmethod
    def log_pdfs(self, points: FloatArray) -> FloatArray:
        """Evaluate each at points of shape ``(m, d)``, giving ``(k, m)``."""

    @abstractmethod
    def tails(self, points: FloatArray, *, upper: bool) -> FloatArray:
        """Integrate each below, or above, points of shape ``(m,)``, giving ``(k, m)``."""

    @abstractmethod
    def draw(self, which: IntArray, rng: np.random.Generator) -> FloatArray:
        """Draw once from each of the components listed, giving ``(size, d)``."""

    @abstractmethod
    def window(self) -> list[Interval]:
        """Give the range, per axis, that holds all but a trace of each."""

    @abstractmethod
    def nodes(self) -> list[FloatArray]:
        """Give increasing coordinates, per axis, that resolve every one."""

    def sheared_nodes(self) -> tuple[list[FloatArray], FloatArray | None]:
        """Give `nodes`, or better ones with an amount to add to y at each x."""
        return self.nodes(), None

    def marginal(self, axis: int) -> "Components":
        """Integrate out every other variable."""
        raise NotImplementedError

    def climb(self, points: FloatArray, proportions: FloatArray) -> FloatArray:
        """Move from the highest nodes to the mixture's modes, if there is a way to."""
        del proportions
        return points


class Family(ABC):
    """A kind of component, set up for one sample.

    Attributes
    ----------
    size
        The number of parameters of a component, q.
    log_unit
        What `log_density` exceeds the log density in the data's units by.
    softness
        The share of each row that a start spreads over all the components.
    """

    size: int
    log_unit: float = 0.0
    softness: float = 0.0

    @abstractmethod
    def encode(self, points: FloatArray) -> FloatArray:
        """Turn ``(n, d)`` points into ``(c, images, n)`` numbers for the other methods.

        A row has several images if it may have come from beyond a bound and been folded back.
        """

    @abstractmethod
    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Evaluate each component at ``(c, m)`` points, giving a new ``(..., k, m)`` array."""

    @abstractmethod
    def estimate(self, shares: FloatArray, points: FloatArray) -> FloatArray:
        """Fit ``(..., k, q)`` parameters, given ``(..., k, m)`` weights that add up to 1."""

    @abstractmethod
    def scores(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Differentiate each log density by its parameters, giving ``(k, q, m)``."""

    @abstractmethod
    def information(self, theta: FloatArray) -> FloatArray:
        """Give each component's Fisher information per observation, ``(k, q, q)``."""

    @abstractmethod
    def allowed(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Mark the components whose parameters are strictly within their limits."""

    @abstractmethod
    def confine(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Bring new estimates within their limits, in place, and mark those that were outside."""

    @abstractmethod
    def components(self, theta: FloatArray) -> Components:
        """Make the fitted components."""

    def collapsing(self, theta: FloatArray, sizes: FloatArray) -> BoolArray:
        """Mark the components, with so many observations each, that are closing in on a few."""
        del sizes
        return np.zeros(theta.shape[:-1], dtype=bool)

    def limited(self) -> BoolArray:
        """Mark the parameters that are no longer free once `confine` has moved a component."""
        return np.ones(self.size, dtype=bool)

    def tidy(self, theta: FloatArray) -> FloatArray:
        """Choose among parameters that give the same components."""
        return theta

    def natural_units(self, theta: FloatArray) -> FloatArray:
        """Give a unit for each parameter that follows the data's own."""
        del theta
        return np.ones(self.size)

    @abstractmethod
    def moments(self, parameters: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """Unpack ``(k, q)`` changes in the parameters as changes in the means and covariances."""
