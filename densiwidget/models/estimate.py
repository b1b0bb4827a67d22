"""The settings and traits that the one- and two-dimensional density models share."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
from traitlets import Bool

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.types import Name
from densiwidget.engine.density import Density
from densiwidget.engine.kernel import SELECTORS, select_bandwidth
from densiwidget.engine.progress import Progress
from densiwidget.engine.registry import ESTIMATORS, estimators_for
from densiwidget.models.base import Model
from densiwidget.models.inputs import ARGUMENTS, Inputs, read_inputs
from densiwidget.models.settings import Settings
from densiwidget.models.source import Script
from densiwidget.models.traits import Setting, refuse

D = TypeVar("D", bound=Density)


def selectors_for(dimension: int) -> list[str]:
    """Name the bandwidth selectors that work for so many variables."""
    return [name for name, entry in SELECTORS.items() if dimension in entry.dimensions]


@dataclass(frozen=True, eq=False)
class EstimateSettings(Settings[D]):
    """Which density estimate to make, of what.

    While there is a `selector`, `bandwidth` is only a record of its last choice.
    """

    inputs: Inputs
    estimator: str = "kde"
    selector: str | None = "auto"
    bandwidth: Any = None

    def __getattr__(self, name: str) -> Any:
        if name in ARGUMENTS:
            return self.inputs.given[name]
        raise AttributeError(name)

    @property
    def column(self) -> Name:
        """The one column of a univariate estimate."""
        return self.inputs.sample.names[0]

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. A bandwidth set by hand survives new data, but not a change of column."""
        dimension = self.inputs.sample.dimension
        if "column" in changes:
            changes = changes | {"columns": _as_columns(changes["column"])}
        inputs, selector, bandwidth = self.inputs, self.selector, self.bandwidth
        if arguments := {name: changes[name] for name in ARGUMENTS if name in changes}:
            inputs = read_inputs(dimension, arguments, self.inputs)
            if "columns" in changes and inputs.sample.names != self.inputs.sample.names:
                selector = selector or "auto"
        if "bandwidth" in changes:
            selector, bandwidth = None, _as_bandwidth(changes["bandwidth"], dimension)
            if changes.get("selector") is not None:
                raise DataError("Give a bandwidth or a selector to choose one, not both.")
        selector = changes.get("selector", selector)
        if selector is not None and selector not in selectors_for(dimension):
            raise unknown("selector", selector, selectors_for(dimension))
        estimator = changes.get("estimator", self.estimator)
        if estimator not in list(estimators_for(dimension)):
            raise unknown("estimator", estimator, estimators_for(dimension))
        if selector is None and bandwidth is None:
            raise DataError("Without a selector there must be a bandwidth. Give one.")
        return replace(
            self, inputs=inputs, estimator=estimator, selector=selector, bandwidth=bandwidth
        )

    def fit(self, previous: D | None, progress: Progress) -> D:  # noqa: ARG002
        """Fit. The engine keeps its summaries with the sample, so a new bandwidth is cheap."""
        progress(0, "Fitting")
        return cast("D", ESTIMATORS[self.estimator].fit(self.inputs.sample, **self._options))

    def is_slow(self, previous: D | None) -> bool:
        """Only a bandwidth by hand, on data already summarised, is quick at any size."""
        entry, sample = ESTIMATORS[self.estimator], self.inputs.sample
        if entry.has_bandwidth and not self.selector and previous and previous.data is sample:
            return False
        return sample.points.size > entry.quick_size

    def resolved(self, fit: D) -> Self:
        """Record the selector's choice."""
        if self.selector is None:
            return self
        chosen = getattr(fit, "bandwidth", self.bandwidth)
        if chosen is None:
            chosen = select_bandwidth(fit.data, self.selector).bandwidth
        return replace(self, bandwidth=_as_bandwidth(chosen, fit.dimension))

    def code(self) -> str:
        """Write the call."""
        script = Script()
        data, options = self.inputs.write(script)
        own = {name: repr(value) for name, value in self._options.items()}
        return script.call("fit", self.estimator, data, own | options)

    @property
    def _options(self) -> dict[str, Any]:
        has_bandwidth = ESTIMATORS[self.estimator].has_bandwidth
        return {"bandwidth": self.selector or self.bandwidth} if has_bandwidth else {}


def _as_columns(column: Name) -> tuple[Name] | None:
    return None if column is None else (column,)


def _as_bandwidth(value: Any, dimension: int) -> float | tuple[float, ...]:
    """Make plain floats, which compare and print well."""
    if isinstance(value, str):
        raise DataError(f"The bandwidth is a number. To use a rule, set selector={value!r}.")
    try:
        widths = np.broadcast_to(np.asarray(value, dtype=float), dimension).tolist()
    except (TypeError, ValueError):
        widths = [np.nan]
    if not all(0 < width < np.inf for width in widths):
        form = "a positive number" + (", or one per axis" if dimension > 1 else "")
        raise DataError(f"The bandwidth must be {form}, not {value!r}.")
    return widths[0] if dimension == 1 else tuple(widths)


class EstimateModel(Model[EstimateSettings[D], D]):
    """A density estimate that follows its traits. The first fit is made before this returns."""

    dimension: ClassVar[int]

    data = Setting[Any](help="A column or a table. It is copied; set it again to refit.")
    weights = Setting[Any](help="Importance weights: one per row, or the name of a column.")
    counts = Setting[Any](help="Repetitions: one per row, or the name of a column.")
    bounds = Setting[Any](help="The support, as for `kde`. Choosing other columns clears it.")
    estimator = Setting[str](help="The name of the function that makes the estimate.")
    selector = Setting[str | None](help="The rule that chooses the bandwidth; None if you do.")

    show_data = Bool(True, help="Whether to draw the observations.")
    show_modes = Bool(True, help="Whether to mark the modes.")
    show_outliers = Bool(False, help="Whether to frame every observation, not only the bulk.")

    def __init__(self, data: object, columns: object, traits: dict[str, Any]) -> None:
        if isinstance(traits.get("bandwidth"), str):  # As `kde` takes it.
            traits["selector"] = traits.pop("bandwidth")
        arguments = {name: traits.pop(name) for name in ARGUMENTS if name in traits}
        try:
            inputs = read_inputs(self.dimension, {"data": data, "columns": columns} | arguments)
        except DataError as error:
            refuse(error)
        super().__init__(EstimateSettings(inputs), traits)
        _ = self.fit
