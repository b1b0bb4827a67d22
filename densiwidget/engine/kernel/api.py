"""The functions that users call."""

from typing import Any

from numpy.typing import ArrayLike

from densiwidget.data.notes import warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.engine.kernel.fitting import fit_kernel
from densiwidget.engine.kernel.kernels import as_kernel
from densiwidget.engine.kernel.selection import Selection, select
from densiwidget.engine.summaries.duplicates import refuse_duplicates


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
        The kernel's standard deviation in the data's units, one for all axes or one for each;
        its covariance matrix, of shape ``(d, d)``; or the name of a selector, as for
        `select_bandwidth`.
    kernel
        ``"gaussian"``, ``"epanechnikov"``, ``"biweight"``, ``"triangular"`` or ``"rectangular"``,
        each a product over the axes; ``"radial-epanechnikov"``; or, for one variable,
        ``"student-t"``, with 5 degrees of freedom or as in ``"student-t(29)"``.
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
    The `pdf` of a kernel with ends is always exact, in O(log n) a point for one variable.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = kde(datasets.load("faithful")["eruptions"])
    >>> fit
    UnivariateKDE(n=272, bandwidth=0.1397, selector='auto')
    >>> fit.modes(min_mass=0.05).round(1)
    array([1.9, 4.5])
    """
    sample = _prepare(x, weights, counts, bounds)
    fit = fit_kernel(sample, bandwidth, as_kernel(kernel, sample.dimension))
    warn_of(fit.notes)
    return fit


def select_bandwidth(
    x: object,
    selector: str = "auto",
    kernel: str = "gaussian",
    *,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Selection:
    """Choose a bandwidth, and keep the criterion and the notes that explain it.

    Parameters
    ----------
    x, kernel, weights, counts, bounds
        As for `kde`. Only ``"auto"`` heeds the bounds: a jump at one is no sharp feature.
    selector
        ``"auto"``, ``"silverman"`` or ``"scott"``; for one or two variables also ``"plug-in"``
        and ``"quasi-optimal"``; for one also ``"sheather-jones"``, ``"lscv"``,
        ``"likelihood-cv"`` and ``"likelihood-split"``; for two also ``"plug-in-matrix"``.

    Notes
    -----
    The cost is one sort and one binning of the data. No selector goes below what hides the
    step to which the data are rounded: 0.6 of it, for the Gaussian kernel.

    References
    ----------
    Scott (1982), "Review of some results in bivariate density estimation", NASA Workshop on
    Density Estimation and Function Smoothing, for the quasi-optimal bandwidth; Schuster, in the
    same volume, for the likelihoods; Lee and Kim (1990), Commun. Statist. Simula. 19, for exact
    least-squares cross-validation. The others follow R's ``bw.SJ``, ``bw.nrd0``, ``bw.nrd``,
    ``KernSmooth::dpik``, ``ks::Hpi.diag`` and ``ks::Hpi``.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> selection = select_bandwidth(datasets.load("buffalo"), "quasi-optimal")
    >>> round(selection.bandwidth, 2), selection.curve.label
    (6.59, 'proposed bandwidth β(h)')
    """
    sample = _prepare(x, weights, counts, bounds)
    selection = select(sample, selector, as_kernel(kernel, sample.dimension))
    warn_of(selection.notes)
    return selection


def bandwidth(
    x: object,
    selector: str = "auto",
    kernel: str = "gaussian",
    *,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
) -> Any:
    """Choose a bandwidth: a float for one variable, and an array for more.

    The arguments are those of `select_bandwidth`, whose result also has the kernel's full
    ``covariance``.

    Examples
    --------
    >>> round(bandwidth([1, 2, 4, 7, 11], "silverman"), 3)
    2.434
    """
    selection = select_bandwidth(x, selector, kernel, weights=weights, counts=counts, bounds=bounds)
    return selection.bandwidth


def _prepare(x: object, weights: object, counts: object, bounds: object) -> Sample:
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    refuse_duplicates(sample)
    return sample
