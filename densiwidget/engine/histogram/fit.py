"""Fitted histograms and frequency polygons."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.histogram.order import split_sample
from densiwidget.engine.histogram.widths import cross_validate, snapped
from densiwidget.engine.piecewise import MultivariatePiecewise, Piecewise, UnivariatePiecewise
from densiwidget.engine.progress import no_progress


@dataclass(frozen=True, eq=False)
class EvenBins:
    """How equal bins were chosen: `widths` is `adjust` times `base`, perhaps snapped to a step."""

    widths: FloatArray
    base: FloatArray
    adjust: float
    cross_validated: bool


@dataclass(frozen=True, eq=False, repr=False)
class Binned(Piecewise):
    """A histogram or a frequency polygon. Made by `histogram` or `frequency_polygon`.

    Attributes
    ----------
    bin_edges
        One array per axis. A very long empty stretch is a single bin.
    heights
        The histogram's density in each bin.
    choice
        How the bins were chosen; for Van Ryzin's, the number of observations in each.
    """

    bin_edges: tuple[FloatArray, ...]
    heights: FloatArray
    choice: EvenBins | int

    @property
    def edges(self) -> Any:
        """An array for one variable, and a pair of them for two."""
        return self.bin_edges[0] if self.dimension == 1 else self.bin_edges

    @property
    def width(self) -> Any:
        """A float for one variable and an array for two; None for Van Ryzin's bins."""
        if isinstance(self.choice, int):
            return None
        return float(self.choice.widths[0]) if self.dimension == 1 else self.choice.widths

    @property
    def per_bin(self) -> int | None:
        """The observations in each of Van Ryzin's bins; None for equal widths."""
        return self.choice if isinstance(self.choice, int) else None

    @cached_property
    def tuning(self) -> Tuning:
        """The criterion against the width, its multiple for two variables, or the count per bin."""
        if isinstance(self.choice, int):
            return self._count_tuning(self.choice)
        choice, single = self.choice, self.dimension == 1
        along = None if single or choice.cross_validated else choice.base
        trials = cross_validate(self.data, no_progress, along, polygon=not self.flat)
        if single:
            widths = [snapped(self.data, factor * trials.widths)[0] for factor in trials.factors]
            values, value = np.array(widths) / choice.adjust, choice.widths[0] / choice.adjust
        else:
            values, value = trials.factors * trials.widths[0] / choice.base[0], choice.adjust
        return Tuning(
            argument="width" if single else "adjust",
            label="bin width" if single else "bin width factor",
            description="Wider bins are steadier, and narrower ones show more detail.",
            value=float(value),
            automatic=float(values[trials.scores.argmin()]),
            values=tuple(values.tolist()),
            scores=read_only(trials.scores),
            criterion="cross-validated error",
            log=True,
        )

    def _count_tuning(self, per_bin: int) -> Tuning:
        scores = split_sample(self.data, no_progress)
        return Tuning(
            argument="per_bin",
            label="observations per bin",
            description="Fuller bins are steadier, and emptier ones show more detail.",
            value=per_bin,
            automatic=min(scores, key=scores.__getitem__),
            values=tuple(scores),
            scores=read_only(np.array(list(scores.values()))),
            criterion="held-out log loss",
            log=True,
        )

    def _settings(self) -> dict[str, str]:
        if isinstance(self.choice, int):
            return {"per_bin": str(self.choice)}
        numbers = ", ".join(f"{width:.4g}" for width in self.choice.widths)
        return {"width": numbers if self.dimension == 1 else f"({numbers})"}


class UnivariateHistogram(Binned, UnivariatePiecewise):
    """A histogram of one variable."""


class BivariateHistogram(Binned, MultivariatePiecewise):
    """A histogram of two variables."""


class UnivariatePolygon(Binned, UnivariatePiecewise):
    """A frequency polygon of one variable."""


class BivariatePolygon(Binned, MultivariatePiecewise):
    """A frequency polygon of two variables."""
