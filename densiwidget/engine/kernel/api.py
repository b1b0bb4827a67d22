"""The functions that users call."""

from typing import Any

from numpy.typing import ArrayLike

from densiwidget.data.errors import unknown
from densiwidget.data.notes import warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.engine.kernel.duplicates import refuse_duplicates
from densiwidget.engine.kernel.multivariate import MultivariateKDE
from densiwidget.engine.kernel.selection import Selection, select
from densiwidget.engine.kernel.univariate import UnivariateKDE

KERNELS = ("gaussian",)


def kde(
    x: object,
    bandwidth: str | ArrayLike = "auto",
    kernel: str = "gaussian",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Any:
    """Estimate a density by putting a kernel on each observation.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, d)``: a list, array, series or data frame. Rows with a missing
        value are dropped.
    bandwidth
        The kernel's standard deviation in the data's units, one for all axes or one for each; or
        the name of a selector, as for `select_bandwidth`.
    kernel
        The kernel's shape: ``"gaussian"``.
    weights
        The importance of each row.
    counts
        How many times each row was observed.
    bounds
        ``(low, high)``, either of which may be None, or one such pair per axis. The kernels are
        reflected there, so that no mass is lost.

    Returns
    -------
    UnivariateKDE or MultivariateKDE

    Raises
    ------
    DataError
        If the data have no density, or an argument cannot be used.

    Notes
    -----
    Small jobs are summed exactly. Large ones in one or two dimensions are binned once, in O(n),
    and are then within 1e-3 of the peak at a cost free of n, however wide the data's range.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = kde(datasets.load("faithful")["eruptions"])
    >>> fit
    UnivariateKDE(n=272, bandwidth=0.1397, selector='auto')
    >>> fit.modes(min_mass=0.05).round(1)
    array([1.9, 4.5])
    """
    sample = _prepare(x, kernel, weights, counts, bounds)
    fit = (UnivariateKDE if sample.dimension == 1 else MultivariateKDE).fit(sample, bandwidth)
    warn_of(fit.notes)
    return fit


def select_bandwidth(
    x: object,
    selector: str = "auto",
    kernel: str = "gaussian",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Selection:
    """Choose a bandwidth, and keep the criterion and the notes that explain it.

    Parameters
    ----------
    x, kernel, weights, counts, bounds
        As for `kde`. The bounds are checked, but do not change the choice.
    selector
        ``"auto"``, ``"silverman"`` or ``"scott"``; for one or two variables also ``"plug-in"``
        and ``"quasi-optimal"``; for one also ``"sheather-jones"`` and ``"lscv"``.

    Notes
    -----
    The cost is one sort and one binning of the data. No selector goes below 0.6 of the step to
    which the data are rounded.

    References
    ----------
    Scott (1982), "Review of some results in bivariate density estimation", NASA Workshop on
    Density Estimation and Function Smoothing, for the quasi-optimal bandwidth. The others follow
    R's ``bw.SJ``, ``bw.nrd0``, ``bw.nrd``, ``KernSmooth::dpik`` and ``ks::Hpi.diag``.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> selection = select_bandwidth(datasets.load("buffalo"), "quasi-optimal")
    >>> round(selection.bandwidth, 2), selection.curve.label
    (6.59, 'proposed bandwidth β(h)')
    """
    selection = select(_prepare(x, kernel, weights, counts, bounds), selector)
    warn_of(selection.notes)
    return selection


def bandwidth(
    x: object,
    selector: str = "auto",
    kernel: str = "gaussian",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Any:
    """Choose a bandwidth: a float for one variable, and an array for more.

    The arguments are those of `select_bandwidth`.

    Examples
    --------
    >>> round(bandwidth([1, 2, 4, 7, 11], "silverman"), 3)
    2.434
    """
    return select_bandwidth(x, selector, kernel, weights, counts, bounds).bandwidth


def _prepare(x: object, kernel: str, weights: object, counts: object, bounds: object) -> Sample:
    if kernel not in KERNELS:
        raise unknown("kernel", kernel, KERNELS)
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    refuse_duplicates(sample)
    return sample
