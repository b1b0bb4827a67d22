"""The functions that users call."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.errors import DataError, counted, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import Seed
from densiwidget.engine import arguments
from densiwidget.engine.kernel.selection import select
from densiwidget.engine.modes import bootstrap
from densiwidget.engine.modes.counting import MaximaCounter
from densiwidget.engine.modes.critical import Critical, find_critical
from densiwidget.engine.modes.result import ModeTest
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import HIDES_STEP, ties_of

CALIBRATIONS = ("silverman", "hall-york")
#: A critical bandwidth is seldom this many times the automatic one, unless it hides something.
_OVERSMOOTHED = 4
_HIGHEST_DERIVATIVE = 3


def critical_bandwidth(
    x: object,
    modes: int = 1,
    *,
    derivative: int = 0,
    window: ArrayLike | None = None,
    weights: object = None,
    counts: object = None,
    progress: Progress | None = None,
) -> float:
    """Find the smallest bandwidth at which a Gaussian kernel estimate has at most `modes` modes.

    The arguments are those of `mode_test`. The result has about five good digits, and is 0 if
    the data have too few distinct values ever to show more. It costs a sort and a binning.

    Examples
    --------
    Two equal kernels merge when they are two bandwidths apart:

    >>> round(critical_bandwidth([10, 16]), 3)
    3.0
    """
    sample = one_variable(as_sample(x, weights=weights, counts=counts))
    counter = _as_counter(sample, modes, derivative, window)
    warn_of(sample.notes)
    return find_critical(sample, modes, counter, progress or no_progress).bandwidth


def mode_test(
    x: object,
    modes: int = 1,
    *,
    derivative: int = 0,
    calibration: str = "silverman",
    window: ArrayLike | None = None,
    resamples: int = 999,
    rng: Seed = 0,
    weights: object = None,
    counts: object = None,
    progress: Progress | None = None,
) -> ModeTest:
    """Test whether a density has more than `modes` modes.

    Parameters
    ----------
    x
        One variable. Missing values are dropped.
    modes
        The most that the null hypothesis allows.
    derivative
        Count the maxima of this derivative instead. With 1 they are the bumps, or concave
        stretches, which include shoulders that are not modes.
    calibration
        ``"silverman"``, which is conservative; or, for one mode, ``"hall-york"``, which is nearer
        its stated level and so more powerful.
    window
        ``(low, high)``: count only the modes there, so that outliers do not decide the result.
    resamples
        How many to draw. The smallest possible p-value is ``1 / (resamples + 1)``.
    rng
        A seed or a generator.
    weights, counts
        The importance of each row, and how many times it was observed.
    progress
        Called with the fraction done and a phrase. It cancels the test by raising.

    Returns
    -------
    ModeTest

    Notes
    -----
    After a sort and a binning the cost is free of n. Rounded data get rounded resamples.

    References
    ----------
    Silverman (1982), "A bootstrap approach to bump hunting", NASA Workshop on Density Estimation
    and Function Smoothing. Hall & York (2001), Statistica Sinica 11.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> waiting = datasets.load("faithful")["waiting"]
    >>> mode_test(waiting).reading
    'There is strong evidence of more than 1 mode (p = ...).'
    >>> mode_test(waiting, modes=2).pvalue > 0.1
    True
    """
    sample = one_variable(as_sample(x, weights=weights, counts=counts))
    counter = _as_counter(sample, modes, derivative, window)
    resamples = arguments.as_whole("number of resamples", resamples, 1)
    if calibration not in CALIBRATIONS:
        raise unknown("calibration", calibration, CALIBRATIONS)
    calibrated = calibration == "hall-york"
    if calibrated and (modes > 1 or derivative):
        raise DataError(
            "Hall and York's calibration holds only for one mode of the density itself. "
            "Use calibration='silverman'."
        )
    progress = progress or no_progress

    critical = find_critical(sample, modes, counter, progress)
    rounding = ties_of(sample)[0].step
    if critical.bandwidth <= HIDES_STEP * rounding:
        pvalue, resamples = 1.0, 0
    else:
        null = bootstrap.Null.of(sample, critical.bandwidth, rounding, counter)
        factors = bootstrap.HALL_YORK_FACTORS if calibrated else np.ones(1)
        generator = arguments.as_generator(rng)
        chances = bootstrap.exceedances(
            null, counter, modes, factors, resamples, generator, progress
        )
        pvalue = bootstrap.hall_york_pvalue(chances) if calibrated else float(chances[0])

    test = ModeTest(
        modes=int(modes),
        derivative=counter.derivative,
        critical_bandwidth=critical.bandwidth,
        location=critical.newcomer,
        outliers=_outliers(sample, critical),
        oversmoothed=critical.bandwidth > _OVERSMOOTHED * select(sample, "auto").bandwidth,
        pvalue=pvalue,
        calibration=calibration,
        resamples=resamples,
        notes=(*sample.notes, *_tie_notes(sample, critical)),
    )
    test = replace(test, notes=(*test.notes, *_doubts(sample, test)))
    warn_of(test.notes)
    return test


def one_variable(sample: Sample) -> Sample:
    """Refuse a sample of several variables."""
    if sample.dimension > 1:
        raise DataError(
            f"Modes are hunted in one variable, but the data have {sample.dimension}. "
            "Choose one column."
        )
    return sample


def _as_counter(
    sample: Sample, modes: int, derivative: int, window: ArrayLike | None
) -> MaximaCounter:
    derivative = arguments.as_whole("derivative", derivative, 0)
    if derivative > _HIGHEST_DERIVATIVE:
        raise DataError(
            f"The derivative must be from 0 to {_HIGHEST_DERIVATIVE}, not {derivative}."
        )
    # Even a single kernel's derivative has this many maxima.
    arguments.as_whole("number of modes", modes, derivative // 2 + 1)
    if window is None:
        return MaximaCounter(derivative)
    ((low, high),) = arguments.as_window(window, 1)
    if np.diff(tally_of(sample).values.searchsorted([low, np.nextafter(high, np.inf)])) < 2:
        raise DataError(f"The window from {low:g} to {high:g} holds under two values. Widen it.")
    return MaximaCounter(derivative, (low, high))


def _tie_notes(sample: Sample, critical: Critical) -> Iterator[str]:
    (ties,) = ties_of(sample)
    if not critical.bandwidth:
        yield "The data have too few distinct values to show more modes at any bandwidth."
    elif critical.bandwidth <= HIDES_STEP * ties.step:
        yield f"Further modes appear only between values that are rounded to {ties.step:.4g}."
    elif ties.step:
        yield f"The values are rounded to about {ties.step:.4g}, so the resamples were too."
    if ties.step and not ties.regular and 0 < critical.bandwidth < _widest_step(sample):
        yield Caution(
            "The tied values are unevenly spaced, and the wider gaps may pass for antimodes. "
            "If the data were transformed after rounding, test them as they were recorded."
        )
    if ties.point_masses:
        yield Caution(f"The point mass at {ties.point_masses[0].place} counts as a mode.")


def _widest_step(sample: Sample) -> float:
    """Give the widest gap between neighbouring values that are both tied."""
    tally = tally_of(sample)
    tied = tally.counts > 1
    return float(np.diff(tally.values).max(where=tied[:-1] & tied[1:], initial=0))


def _outliers(sample: Sample, critical: Critical) -> int:
    """Count the observations under the extra mode, if they are a few strays in a tail."""
    tally = tally_of(sample)
    if not critical.bandwidth or tally.quantile(0.05) < critical.newcomer < tally.quantile(0.95):
        return 0
    ends = critical.newcomer + critical.bandwidth * np.array([-1.5, 1.5])
    first, last = tally.values.searchsorted(ends)
    support = round(tally.counts[first:last].sum())
    return support if support <= max(sample.size / 1000, min(sample.size / 20, 4)) else 0


def _doubts(sample: Sample, test: ModeTest) -> Iterator[str]:
    if sample.bounds[0] != UNBOUNDED:
        yield "The test ignores the bounds: its kernels are not reflected."
    if test.outliers:
        note = (
            f"The result rests on {counted(test.outliers, 'outlying value')} near "
            f"{test.location:.5g}. To test the bulk of the data, give a window."
        )
        # Outliers can raise a false alarm, or force so wide a kernel that it hides real modes.
        misleads = test.pvalue <= 0.05 or test.critical_bandwidth > tally_of(sample).scale
        yield Caution(note) if misleads else note
    elif test.oversmoothed and test.pvalue > 0.1:
        yield (
            f"The critical bandwidth is over {_OVERSMOOTHED} times the automatic one, and may hide "
            "real modes. Test for more modes, give a window, or test the logarithms."
        )
