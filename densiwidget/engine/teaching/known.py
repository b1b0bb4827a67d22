"""Densities whose formula is known, to draw samples from and to judge estimates against."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from densiwidget.data.errors import unknown
from densiwidget.data.types import FloatArray, Interval, Seed
from densiwidget.engine import arguments
from densiwidget.engine.numerics.quantiles import invert_tails

#: A component of a mixture: its weight, a SciPy family, and that family's parameters.
_Part = tuple[float, Any, tuple[float, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class KnownDensity:
    """A mixture of standard distributions, with the methods of a fitted density.

    Attributes
    ----------
    label
        Its name in a menu.
    window
        The range that shows its shape.

    Examples
    --------
    >>> claw = known_density("claw")
    >>> print(claw.pdf(0).round(4), claw.cdf(0).round(4), claw.sample(5, rng=0).shape)
    0.5984 0.5 (5,)
    """

    label: str
    window: Interval
    parts: tuple[_Part, ...]

    def __repr__(self) -> str:
        return f"KnownDensity({self.label!r})"

    @property
    def bounds(self) -> Interval:
        """The ends of the support, infinite where it is open."""
        ends = [family.support(*parameters) for _, family, parameters in self.parts]
        return float(np.min(ends)), float(np.max(ends))

    def pdf(self, points: ArrayLike) -> FloatArray:
        """Evaluate the density."""
        return self._mix("pdf", points)

    def logpdf(self, points: ArrayLike) -> FloatArray:
        """Evaluate the logarithm of the density, which stays finite far into the tails."""
        at = arguments.as_numbers("points", points)
        terms = [np.log(w) + family.logpdf(at, *rest) for w, family, rest in self.parts]
        return np.asarray(special.logsumexp(terms, axis=0))[()]

    def cdf(self, points: ArrayLike) -> FloatArray:
        """Return the probability below each point."""
        return self._mix("cdf", points)

    def sf(self, points: ArrayLike) -> FloatArray:
        """Return the probability above each point."""
        return self._mix("sf", points)

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Invert `cdf`. The probabilities 0 and 1 give the bounds."""
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=True)
        if len(self.parts) == 1:
            return self._mix("ppf", wanted)
        return invert_tails(self.cdf, self.sf, wanted, np.linspace(*self.window), self.bounds)[()]

    def sample(self, size: int, rng: Seed = None) -> FloatArray:
        """Draw independent values, shape ``(size,)``."""
        generator = arguments.as_generator(rng)
        draws = np.empty(arguments.as_whole("size", size, 0))
        choices = generator.choice(len(self.parts), size, p=[part[0] for part in self.parts])
        for index, (_, family, parameters) in enumerate(self.parts):
            chosen = choices == index
            draws[chosen] = family.rvs(*parameters, size=chosen.sum(), random_state=generator)
        return draws

    def _mix(self, method: str, points: ArrayLike) -> FloatArray:
        at = arguments.as_numbers("points", points)
        terms = [w * getattr(family, method)(at, *rest) for w, family, rest in self.parts]
        return np.asarray(np.sum(terms, axis=0))[()]


def _normals(
    label: str, *parts: tuple[float, float, float], window: Interval = (-3, 3)
) -> KnownDensity:
    """Mix normal densities, each given as its weight, mean and standard deviation."""
    return KnownDensity(label, window, tuple((w, stats.norm, (m, s)) for w, m, s in parts))


def _teeth(weight: float, means: Iterable[float], width: float) -> list[tuple[float, float, float]]:
    return [(weight, mean, width) for mean in means]


def _single(label: str, window: Interval, family: Any, *parameters: float) -> KnownDensity:
    return KnownDensity(label, window, ((1, family, parameters),))


def _second_mode(label: str, width: float) -> KnownDensity:
    return KnownDensity(
        label, (0, 4), ((0.8, stats.lognorm, (0.5,)), (0.2, stats.norm, (2, width)))
    )


#: Marron and Wand (1992), "Exact mean integrated squared error", in the order of their numbers.
MARRON_WAND: dict[str, KnownDensity] = {
    "gaussian": _normals("Gaussian", (1, 0, 1), window=(-4, 4)),
    "skewed": _normals("Skewed", (0.2, 0, 1), (0.2, 1 / 2, 2 / 3), (0.6, 13 / 12, 5 / 9)),
    "strongly-skewed": _normals(
        "Strongly skewed",
        *[(1 / 8, 3 * ((2 / 3) ** k - 1), (2 / 3) ** k) for k in range(8)],
        window=(-3.5, 2.5),
    ),
    "kurtotic": _normals("Kurtotic", (2 / 3, 0, 1), (1 / 3, 0, 0.1)),
    "outlier": _normals("Outlier", (0.1, 0, 1), (0.9, 0, 0.1), window=(-2, 2)),
    "bimodal": _normals("Bimodal", *_teeth(0.5, [-1, 1], 2 / 3)),
    "separated-bimodal": _normals("Separated bimodal", *_teeth(0.5, [-1.5, 1.5], 0.5)),
    "asymmetric-bimodal": _normals("Asymmetric bimodal", (0.75, 0, 1), (0.25, 1.5, 1 / 3)),
    "trimodal": _normals("Trimodal", *_teeth(0.45, [-1.2, 1.2], 0.6), (0.1, 0, 0.25)),
    "claw": _normals("Claw", (0.5, 0, 1), *_teeth(0.1, [-1, -0.5, 0, 0.5, 1], 0.1)),
    "double-claw": _normals(
        "Double claw",
        *_teeth(0.49, [-1, 1], 2 / 3),
        *_teeth(1 / 350, [-1.5, -1, -0.5, 0, 0.5, 1, 1.5], 0.01),
    ),
    "asymmetric-claw": _normals(
        "Asymmetric claw",
        (0.5, 0, 1),
        *[(2 ** (1 - k) / 31, k + 0.5, 2**-k / 10) for k in range(-2, 3)],
    ),
    "asymmetric-double-claw": _normals(
        "Asymmetric double claw",
        *_teeth(0.46, [-1, 1], 2 / 3),
        *_teeth(1 / 300, [-1.5, -1, -0.5], 0.01),
        *_teeth(7 / 300, [0.5, 1, 1.5], 0.07),
    ),
    "smooth-comb": _normals(
        "Smooth comb",
        *[(2 ** (5 - k) / 63, (65 - 96 / 2**k) / 21, 32 / 63 / 2**k) for k in range(6)],
        window=(-3.3, 3.3),
    ),
    "discrete-comb": _normals(
        "Discrete comb",
        *_teeth(2 / 7, [-15 / 7, -3 / 7, 9 / 7], 2 / 7),
        *_teeth(1 / 21, [16 / 7, 18 / 7, 20 / 7], 1 / 21),
        window=(-3.3, 3.3),
    ),
}

KNOWN_DENSITIES: dict[str, KnownDensity] = MARRON_WAND | {
    # Schuster and Gregory (1982): the tails that defeat likelihood cross-validation.
    "cauchy": _single("Cauchy", (-8, 8), stats.cauchy),
    # Kooperberg and Stone (1991), sections 6.1 and 6.2.
    "exponential": _single("Exponential", (0, 6), stats.expon),
    "half-normal": _single("Half-normal", (0, 4), stats.halfnorm),
    "gamma": _single("Gamma(5)", (0, 16), stats.gamma, 5),
    "lognormal": _single("Lognormal", (0, 4), stats.lognorm, 0.5),
    "sharp-second-mode": _second_mode("Sharp second mode", 0.07),
    "clear-second-mode": _second_mode("Clear second mode", 0.17),
    "small-second-mode": _second_mode("Small second mode", 0.27),
    # Gu (1991), equation 5.1. Each component loses the same share to the ends of the interval.
    "unit-bimodal": KnownDensity(
        "Bimodal on [0, 1]",
        (0, 1),
        tuple(
            (weight, stats.truncnorm, (-mean / 0.1, (1 - mean) / 0.1, mean, 0.1))
            for weight, mean in [(1 / 3, 0.3), (2 / 3, 0.7)]
        ),
    ),
}


def known_density(name: str) -> KnownDensity:
    """Look up a test density, such as ``"claw"``, ``"cauchy"`` or ``"exponential"``.

    The result has ``pdf``, ``logpdf``, ``cdf``, ``sf``, ``ppf`` and ``sample`` like a fitted
    density, its ``bounds``, and a ``window`` to plot it in. An unknown name lists the others.

    Examples
    --------
    >>> known_density("exponential").bounds
    (0.0, inf)
    """
    if not isinstance(name, str) or name not in KNOWN_DENSITIES:
        raise unknown("known density", name, KNOWN_DENSITIES)
    return KNOWN_DENSITIES[name]
