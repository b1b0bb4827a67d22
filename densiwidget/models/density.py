"""The state of a density explorer."""

from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from traitlets import Bool, Bunch, TraitType, observe, validate

from densiwidget.data.bounds import as_bounds
from densiwidget.data.errors import DataError
from densiwidget.data.types import IntArray, Interval, Name, read_only
from densiwidget.engine.assessment.compare import compare
from densiwidget.engine.assessment.goodness import Comparison, comparison_distribution
from densiwidget.engine.assessment.ranking import Ranking
from densiwidget.engine.density import Density, UnivariateDensity
from densiwidget.engine.kernel.band import Band, BandedDensity
from densiwidget.engine.logscale import as_drawn
from densiwidget.engine.modes.survey import Survey, survey_modes
from densiwidget.models.estimate import EstimateModel
from densiwidget.models.studies import Study
from densiwidget.models.traits import Choice, Setting, refuse

#: A kernel estimate has the first three; any other estimator has "tuning" in their place.
TABS = ("fixed-point", "roughness", "cv", "tuning", "modes", "compare", "check")

_NO_ROWS: IntArray = read_only(np.empty(0, dtype=np.intp))


class DensityModel(EstimateModel[UnivariateDensity]):
    """The density of one column, as traits to observe, link and set.

    Parameters
    ----------
    data
        A column, or a table.
    column
        Which column of a table; its first numeric one by default.
    **traits
        Initial values of any other traits.

    Examples
    --------
    >>> import densiwidget as dw
    >>> model = DensityModel(dw.datasets.load("faithful"), "eruptions")
    >>> model.selector, round(model.bandwidth, 2)
    ('auto', 0.14)
    >>> model.bandwidth = 0.3
    >>> model.selector, model.fit.bandwidth
    (None, 0.3)
    """

    dimension = 1

    column = Setting[Name](help="The column of `data` whose density is estimated.")
    bandwidth = Setting[float](
        help="The kernel's standard deviation. Setting it clears `selector`."
    )

    tab = Choice(TABS, help="What the side panel shows.")
    show_histogram = Bool(True, help="Whether to draw a histogram behind the density.")
    show_noise = Bool(True, help="Whether to draw the test graph's noise band.")

    band = Choice([None, "pointwise", "simultaneous"], help="Which 95% bootstrap band to draw.")
    region = TraitType[float | None, Any](
        None, allow_none=True, help="The probability in the highest-density region to draw."
    )

    interval = TraitType[Interval | None, Any](
        None, allow_none=True, help="The brushed range, in the data's units."
    )
    selected_rows = TraitType[IntArray, Any](
        _NO_ROWS,
        read_only=True,
        help="The positions in `data` of the rows within `interval`; none for Dask.",
    )

    def __init__(self, data: object, column: Name = None, **traits: Any) -> None:
        super().__init__(data, None if column is None else (column,), traits)

    def ask_modes(self) -> Study[Survey]:
        """Ask how many modes the data support."""
        sample = self._drawn.data
        return self.studies.ask("modes", sample, partial(survey_modes, sample))

    def ask_ranking(self) -> Study[Ranking]:
        """Ask which estimator predicts the data best."""
        sample = self._drawn.data
        return self.studies.ask("compare", sample, lambda report: compare(sample, progress=report))

    def ask_band(self, window: Interval) -> Study[Band] | None:
        """Ask for the band that `band` names, if the estimator has one."""
        fit = self._drawn
        if self.band is None or not isinstance(fit, BandedDensity):
            self.studies.forget("band")
            return None
        make = partial(fit.band, simultaneous=self.band == "simultaneous", window=window)
        return self.studies.ask(
            "band", (fit, self.band, window), lambda report: make(progress=report)
        )

    def comparison(self) -> Comparison:
        """Compare the last result with the data."""
        return comparison_distribution(self._drawn)

    @property
    def _drawn(self) -> Density:
        return as_drawn(self.result or self.fit)

    @observe("tab")
    def _leave_study(self, change: Bunch) -> None:
        self.studies.forget(change.old)

    @validate("region")
    def _check_region(self, proposal: Bunch) -> float | None:
        share = proposal.value
        if not (share is None or (isinstance(share, Real) and 0 < float(share) < 1)):
            refuse(f"The region must hold a probability between 0 and 1, not {share!r}.")
        return None if share is None else float(share)

    @validate("interval")
    def _check_interval(self, proposal: Bunch) -> Interval | None:
        if proposal.value is None:
            return None
        try:
            ((low, high),) = as_bounds(proposal.value, 1)
        except DataError:
            refuse(f"The interval must be an increasing (low, high), not {proposal.value!r}.")
        return low, high

    @observe("column")
    def _forget_interval(self, _: Bunch) -> None:
        self._forget("interval")  # It was in another variable's units.

    @observe("interval", "data", "column")
    def _select_rows(self, _: Bunch) -> None:
        rows = _NO_ROWS
        column = self.settings.inputs.table[self.column]
        if self.interval and not column.chunks:
            values = column.numbers()
            rows = np.flatnonzero((self.interval[0] <= values) & (values <= self.interval[1]))
        if not np.array_equal(rows, self.selected_rows):
            self.set_trait("selected_rows", read_only(rows))
