"""The fitted series, and the function that users call."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.features.basins import find_summits
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.piecewise import MultivariatePiecewise, Piecewise, UnivariatePiecewise
from densiwidget.engine.series.spectrum import criterion, spectrum_of
from densiwidget.engine.summaries.duplicates import refuse_duplicates
from densiwidget.engine.summaries.ties import ties_of


@dataclass(frozen=True, eq=False, repr=False)
class Series(Piecewise):
    """A damped cosine series, made nowhere negative. Made by `series_density`.

    Attributes
    ----------
    smoothing
        A cosine of angular frequency w is multiplied by ``1 / (1 + (smoothing * scale * w)**4)``,
        where the scale is a robust standard deviation of the data.
    """

    smoothing: float

    @cached_property
    def tuning(self) -> Tuning:
        """The cross-validated error against the smoothing."""
        values, scores = criterion(self.data)
        return Tuning(
            argument="smoothing",
            label="smoothing",
            description="How strongly fine waves are damped, relative to the data's spread.",
            value=self.smoothing,
            automatic=float(values[scores.argmin()]),
            values=tuple(values.tolist()),
            scores=scores,
            criterion="cross-validated error",
            log=True,
        )

    def _settings(self) -> dict[str, str]:
        return {"smoothing": f"{self.smoothing:.4g}"}


class UnivariateSeries(Series, UnivariatePiecewise):
    """A series estimate of one variable."""


class BivariateSeries(Series, MultivariatePiecewise):
    """A series estimate of two variables."""

    def _modes(self, min_mass: float) -> FloatArray:
        """Take the surface as smooth, or each slanting ridge would be a chain of modes."""
        # On the cells' own numbers, since a cell in a long gap is wider than the others.
        margin, box = 3, tuple((0.0, len(nodes) - 1.0) for nodes in self.nodes)
        total = np.trapezoid(np.trapezoid(self.values))
        masses = np.pad(self.values / total, margin, "reflect")
        tiles = Tiles(np.zeros((1, 2), np.intp), masses[None])
        summits = find_summits(Mesh(tiles, np.full(2, -float(margin)), np.ones(2), box), min_mass)
        pairs = zip(summits.T, self.nodes, strict=True)
        return np.column_stack([np.interp(at, np.arange(len(nodes)), nodes) for at, nodes in pairs])


def series_density(
    x: object,
    smoothing: float | str = "auto",
    *,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Any:
    """Estimate a density by a cosine series whose fine terms are damped.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, 2)``. Rows with a missing value are dropped.
    smoothing
        About the width of the smallest detail kept, as a fraction of the data's standard
        deviation; or ``"auto"`` for least-squares cross-validation.
    weights, counts
        The importance of each row, and how many times it was observed.
    bounds
        ``(low, high)``, either of which may be None, or one such pair per axis. The series spans
        them, or at an open end goes a little beyond the data.

    Returns
    -------
    UnivariateSeries or BivariateSeries

    Notes
    -----
    The data are binned once, in O(n). Each smoothing then costs one cosine transform. Where the
    series dips below zero it is cut off, and the rest is lowered evenly to keep the mass at 1.
    Long empty stretches between the values are skipped, so outliers cost the bulk no detail
    until they lie about 1e15 times its spread away.

    References
    ----------
    Wahba (1981), as described by Scott (1982), "Review of some results in bivariate density
    estimation", section 3.3.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> series_density(datasets.load("faithful")["waiting"]).modes(min_mass=0.05).round()
    array([53., 80.])
    """
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    if sample.dimension > 2:
        raise DataError(f"A series suits one or two variables, not {sample.dimension}. Use kde.")
    refuse_duplicates(sample)
    notes = list(sample.notes)
    if isinstance(smoothing, str) and smoothing == "auto":
        values, scores = criterion(sample)
        smoothing = float(values[scores.argmin()])
        notes += _remarks(sample, smoothing)
    smoothing = arguments.as_positive("smoothing", smoothing)

    warn_of(notes)
    kind = UnivariateSeries if sample.dimension == 1 else BivariateSeries
    spectrum = spectrum_of(sample, smoothing)
    density = read_only(spectrum.density(smoothing))
    return kind(sample, tuple(notes), spectrum.nodes, density, False, smoothing)


def _remarks(sample: Sample, smoothing: float) -> list[str]:
    notes: list[str] = []
    steps = [f"{ties.step:.4g}" for ties in ties_of(sample) if ties.step]
    if steps and spectrum_of(sample).truncated(smoothing):
        notes.append(
            f"Waves fine enough to show the rounding to {' and '.join(steps)} were left out."
        )
    elif smoothing == criterion(sample)[0][0]:
        notes.append(
            Caution(
                "The data have finer detail than the series can show over their whole range. "
                "Remove any far outliers, or use kde or mixture."
            )
        )
    if any(ties.point_masses for ties in ties_of(sample)):
        notes.append(Caution("There is a point mass. The smoothing was chosen without it."))
    return notes
