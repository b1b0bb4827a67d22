"""The outcome of a mode test, and what it means in plain words."""

from dataclasses import dataclass

from densiwidget.data.errors import counted


@dataclass(frozen=True, repr=False)
class ModeTest:
    """A test that a density has no more than so many modes. Made by `mode_test`.

    Attributes
    ----------
    modes
        The most that the null hypothesis allows.
    derivative
        Whose maxima were counted: 0 for the density's, 1 for those of its slope.
    critical_bandwidth
        The smallest bandwidth at which the Gaussian kernel estimate has no more.
    location
        Where the next one appears at smaller bandwidths; NaN if none does.
    outliers
        If that mode is only a few stray values, how many; otherwise 0.
    oversmoothed
        Whether that bandwidth is so far above the automatic one that real modes may go unseen.
    pvalue
        Small if there are more.
    calibration
        ``"silverman"`` or ``"hall-york"``.
    resamples
        How many were drawn; 0 if the values are too few or too coarse to test.
    notes
        Whatever was decided for the user, a sentence each.
    """

    modes: int
    derivative: int
    critical_bandwidth: float
    location: float
    outliers: int
    oversmoothed: bool
    pvalue: float
    calibration: str
    resamples: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        derivative = f", derivative={self.derivative}" if self.derivative else ""
        return (
            f"ModeTest(modes={self.modes}{derivative}, "
            f"critical_bandwidth={self.critical_bandwidth:.4g}, pvalue={self.pvalue:.3g})"
        )

    @property
    def reading(self) -> str:
        """The result in a sentence."""
        claim = f"more than {counted(self.modes, 'bump' if self.derivative else 'mode')}"
        if self.derivative > 1:
            claim += f" in derivative {self.derivative}"
        if not self.resamples:
            return f"The values are too few or too coarsely rounded to show {claim}."
        figure = f"(p = {self.pvalue:.2g})"
        if self.outliers and self.pvalue <= 0.1:
            return (
                f"The test for {claim} {figure} was decided by "
                f"{counted(self.outliers, 'outlying value')} near {self.location:.5g}, which a "
                "long tail would also give. It says nothing of the rest of the data."
            )
        if self.pvalue <= 0.01:
            return f"There is strong evidence of {claim} {figure}."
        if self.pvalue <= 0.05:
            return f"There is evidence of {claim} {figure}."
        if self.pvalue <= 0.1:
            return f"There is a hint of {claim} {figure}, but it could be chance."
        if self.oversmoothed:
            return f"The test cannot tell if there is {claim} {figure}: its kernel is too wide."
        return f"There is no evidence of {claim} {figure}: any others could well be chance."
