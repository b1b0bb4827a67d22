"""Penalised least squares in the coordinates that make it diagonal, and the choice of λ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.numerics.search import ladder, local_minima

#: Rounding errors of a matrix's spectrum stay below this share of its norm.
ROUNDING = 16 * float(np.finfo(float).eps)
#: Data that a rough fit predicts this much better than the trend does are taken as noiseless.
_NOISELESS = 1e-3
#: What stand for λ = 0 and λ = ∞, as multiples of the least and of the greatest eigenvalue.
_NO_PENALTY, _ALL_PENALTY = 1e-11, 1e14
#: A warning names a λ that is this many times the chosen one, if its deviance is this much lower.
_MUCH_SMOOTHER, _MUCH_LIKELIER = 20, 25


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The data as uncorrelated components, each of which a fit only shrinks.

    With the penalty ``p = rate * λ``, a fit keeps the share ``e / (e + p)`` of a component with
    eigenvalue e. So everything that depends on λ costs O(n).

    Attributes
    ----------
    eigenvalues, components
        One for each penalised direction that the noisy observations see.
    rest
        The sum of squares that no fit explains, such as that between replicates.
    size
        The number of noisy observations.
    unpenalised
        The degrees of freedom that every fit spends, on its trend.
    rate
        The penalty for a λ of 1: n, in the units that the eigenvalues have.
    floor
        Eigenvalues below this are rounding error.
    """

    eigenvalues: FloatArray
    components: FloatArray
    rest: float
    size: int
    unpenalised: int
    rate: float
    floor: float

    @cached_property
    def _ends(self) -> Interval:
        """The smallest and the largest eigenvalue, or stand-ins for them."""
        sound = np.maximum(self.eigenvalues, self.floor)
        return (float(sound.min()), float(sound.max())) if sound.any() else (1.0, 1.0)

    @property
    def is_singular(self) -> bool:
        """Whether rounding error rules out a fit with no penalty at all."""
        return self._ends[0] <= self.floor

    @property
    def window(self) -> Interval:
        """The range of λ over which the fit changes."""
        least, most = self._ends
        low = least if self.is_singular else min(least / 1e3, self._precise_penalty / 10)
        return max(low, least * _NO_PENALTY) / self.rate, most * 1e3 / self.rate

    @property
    def _unreachable(self) -> int:
        """The degrees of freedom that no fit spends."""
        return self.size - self.unpenalised - len(self.eigenvalues)

    @property
    def _precise_penalty(self) -> float:
        """Where GCV is least, if the noise in `rest` is so slight that nothing is shrunk much."""
        if not (self.rest and self._unreachable and self.components.any()):
            return math.inf
        bias = np.sum((self.components / self.eigenvalues) ** 2)
        return float(self.rest / self._unreachable * np.sum(1 / self.eigenvalues) / bias)

    def penalty(self, smoothing: float) -> float:
        """Convert λ. Zero and infinity become penalties that differ from them by rounding."""
        least, most = self._ends
        lowest = least if self.is_singular else least * _NO_PENALTY
        return min(max(smoothing * self.rate, lowest), most * _ALL_PENALTY)

    def shrinkage(self, smoothing: float) -> FloatArray:
        """The share of each component that is left in the residuals."""
        penalty = self.penalty(smoothing)
        return penalty / (self.eigenvalues + penalty)

    def residual_squares(self, smoothing: float) -> float:
        """The weighted sum of the squared residuals."""
        return self.rest + float(np.sum((self.shrinkage(smoothing) * self.components) ** 2))

    def residual_df(self, smoothing: float) -> float:
        """The degrees of freedom for error, ``trace(I - A)``."""
        return self._unreachable + float(self.shrinkage(smoothing).sum())

    def noise_variance(self, smoothing: float) -> float:
        """Wahba's estimate of the variance of an observation of weight 1."""
        df = self.residual_df(smoothing)
        return self.residual_squares(smoothing) / df if df else math.nan

    def gcv(self, smoothing: float) -> float:
        """The generalised cross-validation score."""
        df = self.residual_df(smoothing)
        return self.size * self.residual_squares(smoothing) / df**2 if df else math.nan

    def deviance(self, smoothing: float) -> float:
        """Minus twice the log marginal likelihood, but for a constant."""
        shrinkage = self.shrinkage(smoothing)
        squares = self.rest + float(shrinkage @ self.components**2)
        fit = (self.size - self.unpenalised) * math.log(squares) if squares else -math.inf
        return fit - float(np.log(shrinkage).sum())


@dataclass(frozen=True)
class Choice:
    """A value of λ, the rule that chose it if any did, and what there is to say about it."""

    smoothing: float
    rule: str | None
    notes: tuple[str, ...] = ()


def choose(spectrum: Spectrum, smoothing: object) -> Choice:
    """Resolve a ``smoothing`` argument: ``"gcv"``, or λ itself."""
    if isinstance(smoothing, str) and smoothing == "gcv":
        return cross_validate(spectrum, spectrum.gcv)
    if isinstance(smoothing, bool) or not isinstance(smoothing, Real) or not float(smoothing) >= 0:
        raise DataError(f"The smoothing must be 'gcv' or a number, 0 or more, not {smoothing!r}.")
    least = spectrum.window[0]
    if spectrum.is_singular and float(smoothing) < least * (1 - 1e-9):
        raised = (
            f"The smoothing was raised to {least:.3g}: with less, rounding error would decide the "
            "fit. Some observations nearly repeat others, or the order is high."
        )
        return Choice(least, None, (Caution(raised),))
    return Choice(float(smoothing), None)


def cross_validate(
    spectrum: Spectrum,
    score: Callable[[float], float],
    rule: str = "gcv",
    per_octave: int = 4,
    window: Interval | None = None,
) -> Choice:
    """Minimise a cross-validation score over λ.

    Near interpolation a score rests on a few components, and often dips by chance. So where
    there are several minima, the marginal likelihood decides between them.
    """
    name = rule.upper()
    if not len(spectrum.eigenvalues):
        return Choice(0.0, rule, ("The observations leave nothing to smooth.",))
    low, high = window or spectrum.window
    if spectrum.size - spectrum.unpenalised < 2:
        few = f"There are too few observations for {name}, so the fit is the smoothest there is."
        return Choice(high, rule, (Caution(few),))

    minima = local_minima(score, low, high, per_octave)
    # A score that is level but for rounding counts as falling towards the smooth end.
    if not minima or score(high) <= score(high / 1.2) * (1 + 1e-12):
        minima.insert(0, high)
    if score(low) < score(low * 1.2):
        minima.append(low)
    best, lowest = min(minima, key=spectrum.deviance), min(minima, key=score)

    notes: list[str] = []
    if score(lowest) < score(best) * (1 - 1e-6):
        df = spectrum.size - spectrum.residual_df(lowest)
        notes.append(
            f"{name} has a lower minimum at λ = {lowest:.3g}, with {df:.1f} degrees of freedom. "
            "It was passed over, because the data are less likely under it."
        )
    if best == high:
        notes.append(
            f"{name} finds nothing beyond the trend, so the fit is the smoothest there is."
        )
    elif best == low:
        notes.append(_unsmoothed(name, spectrum, low, score(low) / score(high)))
    likeliest = min(ladder(best, high, per_octave=1).tolist(), key=spectrum.deviance)
    gain = spectrum.deviance(best) - spectrum.deviance(likeliest)
    if likeliest > _MUCH_SMOOTHER * best and gain > _MUCH_LIKELIER:
        rough = (
            f"{name} has probably smoothed too little, as it now and then does. The data are far "
            f"likelier with smoothing={likeliest:.2g}."
        )
        notes.append(Caution(rough))
    return Choice(best, rule, tuple(notes))


def _unsmoothed(name: str, spectrum: Spectrum, low: float, gain: float) -> str:
    """Explain a choice of the least λ, at which the score is `gain` times the trend's."""
    note = f"{name} is lowest with the least smoothing that can be computed."
    if spectrum.residual_df(low) < 1 and gain > _NOISELESS:
        return Caution(
            f"{note} The fit interpolates, so if the data are noisy its intervals are too narrow: "
            "set the smoothing yourself."
        )
    if spectrum.is_singular and gain > _NOISELESS**2:
        return Caution(
            f"{note} Rounding error may be hiding detail: lower the order, or leave out any "
            "points that lie very far from the rest."
        )
    return note
