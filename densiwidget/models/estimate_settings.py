"""Which density estimate to make, and of what."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any, Self, TypeVar

import numpy as np

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.sample import Sample
from densiwidget.data.types import Name
from densiwidget.engine.density import Density
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.kernel import SELECTORS, select_bandwidth
from densiwidget.engine.kernel.kernels import as_kernel
from densiwidget.engine.logscale import as_drawn, log_scale
from densiwidget.engine.progress import Progress
from densiwidget.engine.registry import ESTIMATORS, Estimator, estimators_for
from densiwidget.models.inputs import ARGUMENTS, Inputs, read_inputs
from densiwidget.models.settings import Settings
from densiwidget.models.source import Script, literal

D = TypeVar("D", bound=Density)


def selectors_for(dimension: int) -> list[str]:
    """Name the bandwidth selectors that work for so many variables."""
    return [name for name, entry in SELECTORS.items() if dimension in entry.dimensions]


@dataclass(frozen=True, eq=False)
class EstimateSettings(Settings[D]):
    """The settings of a density model.

    `tuning` and `groups` are records of the last fit. So are `bandwidth` and the kernel's
    `correlation`, while there is a `selector`.
    """

    inputs: Inputs
    estimator: str = "kde"
    options: Mapping[str, Any] = field(default_factory=lambda: MappingProxyType({}))
    selector: str | None = "auto"
    bandwidth: Any = None
    correlation: float = 0.0
    tuning: Tuning | None = None
    groups: Mapping[Any, D] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name in ARGUMENTS:
            return self.inputs.given[name]
        raise AttributeError(name)

    @property
    def column(self) -> Name:
        """The one column of a univariate estimate."""
        return self.inputs.sample.names[0]

    @property
    def kernel(self) -> str:
        """The kernel, for an estimator that has one."""
        return str(self.options.get("kernel", "gaussian"))

    @property
    def entry(self) -> Estimator:
        """The estimator's entry in the registry."""
        return ESTIMATORS[self.estimator]

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. Smoothing set by hand survives new data, but not a change of variable."""
        if "column" in changes:
            column = changes["column"]
            changes = changes | {"columns": None if column is None else (column,)}
        return self._with_inputs(changes)._with_estimator(changes)._with_bandwidth(changes)

    def fit(self, previous: D | None, progress: Progress) -> D:  # noqa: ARG002
        """Fit. The engine keeps its summaries with the sample, so a new bandwidth is cheap."""
        progress(0, "Fitting")
        return self._fit(self.inputs.sample, progress)

    def is_slow(self, previous: D | None) -> bool:
        """Only a bandwidth by hand, on data already summarised, is quick at any size."""
        sample, drawn = self.inputs.drawn, previous and as_drawn(previous)
        summarised = getattr(drawn, "data", None) is sample and hasattr(drawn, "bandwidth")
        if summarised and self.entry.has_bandwidth and not self.selector:
            return self.groups.keys() != self.inputs.groups.keys()
        laborious = (
            self.entry.has_bandwidth and self.selector and not SELECTORS[self.selector].basic
        )
        return bool(laborious) or sample.points.size > self.entry.quick_size

    def resolved(self, fit: D, progress: Progress) -> Self:
        """Record the selector's choice and the criterion, and fit the groups."""
        drawn: Any = as_drawn(fit)
        new = self
        if self.selector and self.entry.has_bandwidth:
            tilt = float(drawn.selection.correlation[0, -1]) if fit.dimension > 1 else 0.0
            new = replace(
                self, bandwidth=_as_bandwidth(drawn.bandwidth, fit.dimension), correlation=tilt
            )
        elif self.bandwidth is None:
            automatic = select_bandwidth(drawn.data).bandwidth
            new = replace(self, bandwidth=_as_bandwidth(automatic, fit.dimension))
        groups = {}
        for label, sample in self.inputs.groups.items():
            try:
                groups[label] = self._fit(sample, progress)
            except DataError as error:
                raise DataError(f"In the group {label!r}: {error}") from None
        progress(1, "Tracing the criterion")
        return replace(new, tuning=drawn.tuning, groups=groups)

    def code(self) -> str:
        """Write the call, and another for any groups."""
        script = Script()
        data, inputs = self.inputs.write(script)
        by = inputs.pop("by", None)
        options = {name: literal(value) for name, value in self._arguments.items()} | inputs
        function = f"dw.{self.estimator}"
        if np.any(self.log):
            function = f"dw.log_scale({function}{'' if np.all(self.log) else f', {self.log}'})"
        script.call("fit", function, [data], options)
        if by:
            script.call("groups", "dw.by_group", [function, data, by], options)
        return script.text

    @property
    def _arguments(self) -> dict[str, Any]:
        if not self.entry.has_bandwidth:
            return dict(self.options)
        bandwidth = self.selector or self.bandwidth
        if self.correlation and not self.selector:
            (x, y), tilt = self.bandwidth, self.correlation
            bandwidth = [[x * x, tilt * x * y], [tilt * x * y, y * y]]
        return {"bandwidth": bandwidth, **self.options}

    def _fit(self, sample: Sample, progress: Progress) -> D:
        estimator: Any = partial(self.entry.run, progress=progress)
        if np.any(self.log):
            estimator = log_scale(estimator, self.log)
        fit: D = estimator(sample, **self._arguments)
        return fit

    def _with_inputs(self, changes: dict[str, Any]) -> Self:
        arguments = {name: changes[name] for name in ARGUMENTS if name in changes}
        if not arguments:
            return self
        new = replace(
            self, inputs=read_inputs(len(self.columns), arguments, self.inputs), groups={}
        )
        if new.log == self.log and ("columns" not in changes or new.columns == self.columns):
            return new
        tuned = self.tuning and self.tuning.argument
        options = {name: value for name, value in self.options.items() if name != tuned}
        return replace(new, selector=self.selector or "auto", options=MappingProxyType(options))

    def _with_estimator(self, changes: dict[str, Any]) -> Self:
        new, name = self, changes.get("estimator", self.estimator)
        if not isinstance(name, str) or name != self.estimator:
            if name not in (offered := list(estimators_for(len(self.columns)))):
                raise unknown("estimator", name, offered)
            new = replace(self, estimator=name, options=MappingProxyType({}), tuning=None)
        if not changes.keys() & {"options", "kernel"}:
            return new
        options = changes.get("options", new.options)
        if not isinstance(options, Mapping):
            raise DataError(f"The options must map arguments to values, not {options!r}.")
        if "kernel" in changes:
            options = {**options, "kernel": changes["kernel"]}
        if "kernel" in options:
            as_kernel(options["kernel"], len(self.columns))
        for key in options.keys() - set(new.entry.options):
            raise unknown(f"option of {name}", key, new.entry.options)
        return replace(new, options=MappingProxyType(dict(options)))

    def _with_bandwidth(self, changes: dict[str, Any]) -> Self:
        tilt = changes.get("correlation", self.correlation)
        if not (isinstance(tilt, Real) and -1 < float(tilt) < 1):
            raise DataError(f"The correlation must lie between -1 and 1, not {tilt!r}.")
        kept = None if "correlation" in changes else self.selector
        selector, bandwidth = selector_and_bandwidth(
            changes, kept, self.bandwidth, len(self.columns)
        )
        return replace(self, selector=selector, bandwidth=bandwidth, correlation=float(tilt))


def selector_and_bandwidth(
    changes: dict[str, Any], selector: str | None, bandwidth: Any, dimension: int
) -> tuple[str | None, Any]:
    """Give the selector and the bandwidth after some changes. A bandwidth clears the selector."""
    if "bandwidth" in changes:
        selector, bandwidth = None, _as_bandwidth(changes["bandwidth"], dimension)
        if changes.get("selector") is not None:
            raise DataError("Give a bandwidth or a selector to choose one, not both.")
    selector = changes.get("selector", selector)
    if selector is not None and selector not in selectors_for(dimension):
        raise unknown("selector", selector, selectors_for(dimension))
    if selector is None and bandwidth is None:
        raise DataError("Without a selector there must be a bandwidth. Give one.")
    return selector, bandwidth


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
