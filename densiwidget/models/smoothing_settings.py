"""Which smooth function to fit, and to what."""

import inspect
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self, cast

import numpy as np

from densiwidget.data.errors import DataError, unknown
from densiwidget.engine import smoothing as engine
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.progress import Progress
from densiwidget.engine.smoothing.fit import FittedFunction
from densiwidget.engine.smoothing.kriging import Kriging
from densiwidget.engine.smoothing.regression import KernelRegression
from densiwidget.engine.smoothing.variogram import MODELS, Variogram
from densiwidget.models.settings import Settings
from densiwidget.models.smoothing_inputs import INPUTS, GivenFit, Measured, read_measured
from densiwidget.models.source import Script

#: Each method's function in `dw.smoothing`, and its name in a menu.
METHODS = {
    "thin_plate": "Spline",
    "kriging": "Kriging",
    "kernel_regression": "Kernel regression",
    "differentiate": "Derivative",
    "deconvolve": "Deconvolution",
}
#: The settings that go to those methods that take them, each with its value when it is unset.
_OPTIONS = {"order": None, "trend": 0, "noise": 0, "scale": False, "kernel": None, "bounds": None}
#: After a change to one of these, λ, the bandwidth or the range has other units.
_RESCALING = {"method", "order", "scale", "kernel"}
#: Up to this many rows, a fit and its picture take less than about 100 ms.
_QUICK_SIZE = 300


@dataclass(frozen=True, eq=False)
class SmoothingSettings(Settings[FittedFunction]):
    """Which function to fit, to what.

    `base` is a fit that differs from the one wanted in its smoothness alone, and so has the
    decomposition for it. `tuning` is that of the last fit.
    """

    inputs: Measured | GivenFit
    method: str = "thin_plate"
    smoothing: float | None = None
    variogram: str | Variogram = "spherical"
    order: int | str | None = None
    trend: Any = 0
    noise: Any = 0
    scale: Any = False
    kernel: Any = None
    bounds: Any = None
    base: Any = None
    tuning: Tuning | None = None

    def __getattr__(self, name: str) -> Any:
        if name in INPUTS:
            return self.inputs.given[name]
        raise AttributeError(name)

    @property
    def methods(self) -> list[str]:
        """Those that suit the data."""
        if isinstance(self.inputs, GivenFit):
            return []
        barred = {"differentiate", "deconvolve"} if self.inputs.data.dimension > 1 else set()
        barred |= {"deconvolve"} if self.kernel is None else set()
        barred |= {"kriging"} if self.inputs.weights else set()
        return [method for method in METHODS if method not in barred]

    @property
    def is_kriging(self) -> bool:
        """Whether the variogram decides how smooth the fit is."""
        if isinstance(self.inputs, GivenFit):
            return isinstance(self.inputs.fit, Kriging)
        return self.method == "kriging"

    def takes(self, option: str) -> bool:
        """Whether the method has an argument of that name."""
        parameters = inspect.signature(getattr(engine, self.method)).parameters
        return isinstance(self.inputs, Measured) and option in parameters

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. A smoothness set by hand survives new data, but not new units."""
        own = {name: _plain(value) for name, value in changes.items() if name not in INPUTS}
        rescaled = any(own[name] != getattr(self, name) for name in own.keys() & _RESCALING)
        if changes.keys() - {"smoothing", "variogram"}:
            if isinstance(self.inputs, GivenFit):
                raise DataError("This explorer was given a fit, so only its smoothness can change.")
            own |= {"base": None, "tuning": None}
            if changes.keys() & set(INPUTS):
                own["inputs"] = read_measured(changes, self.inputs)
        if rescaled:
            own = {"smoothing": None, "variogram": _model_of(self.variogram)} | own
        if changes.get("kernel") is not None:
            own = {"method": "deconvolve"} | own
        elif "kernel" in changes and self.method == "deconvolve":
            own = {"method": "thin_plate"} | own
        by_hand = own.get("smoothing") is not None
        if self.order == "gcv" and by_hand and hasattr(self.base, "order"):
            own = {"order": self.base.order} | own  # λ only has a meaning at one order.
        settings = replace(self, **own)
        settings._check()
        return settings

    def fit(self, previous: FittedFunction | None, progress: Progress) -> FittedFunction:  # noqa: ARG002
        """Fit, from the base if there is one."""
        progress(0, "Fitting")
        if self.base and self._retuning:
            name, value = self._retuning
            fit = getattr(self.base, name)(value)
        else:
            arguments = cast("Measured", self.inputs).arguments  # A given fit is always the base.
            options = {k: v for k, v in arguments.items() if k == "weights"} | self._options
            options |= {"progress": progress} if self.takes("progress") else {}
            fit = getattr(engine, self.method)(arguments["points"], arguments["values"], **options)
        return cast("FittedFunction", fit)

    def is_slow(self, previous: FittedFunction | None) -> bool:  # noqa: ARG002
        """Guess from the size of the data."""
        return self.inputs.data.size > _QUICK_SIZE

    def resolved(self, fit: FittedFunction, progress: Progress) -> Self:  # noqa: ARG002
        """Keep the fit's decomposition and its criterion."""
        return replace(self, base=fit, tuning=getattr(fit, "tuning", None))

    def code(self) -> str:
        """Write the call."""
        script = Script()
        if isinstance(self.inputs, Measured):
            arguments, options = self.inputs.write(script)
            options |= {name: _source(script, name, v) for name, v in self._options.items()}
            script.call("fit", f"dw.smoothing.{self.method}", arguments, options)
        elif self._retuning:
            name, value = self._retuning
            given = script.refer("original", self.inputs.fit)
            script.call("fit", f"{given}.{name}", [_source(script, name, value)], {})
        return script.text

    @property
    def _retuning(self) -> tuple[str, object] | None:
        """The method of a fit that gives it the smoothness wanted, and its argument."""
        if self.is_kriging:
            return None if isinstance(self.variogram, str) else ("with_variogram", self.variogram)
        local = isinstance(self.base, KernelRegression)
        automatic = "cv" if local else "gcv"
        wanted = automatic if self.smoothing is None else self.smoothing
        return "with_bandwidth" if local else "with_smoothing", wanted

    @property
    def _options(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _OPTIONS}
        options = {k: v for k, v in given.items() if v != _OPTIONS[k] and self.takes(k)}
        if self.is_kriging:
            return {"variogram": self.variogram} | options
        if self.smoothing is not None:
            options["smoothing" if self.takes("smoothing") else "bandwidth"] = self.smoothing
        return options

    def _check(self) -> None:
        if isinstance(self.inputs, Measured) and self.method not in self.methods:
            if self.method not in METHODS:
                raise unknown("method", self.method, METHODS)
            raise DataError(
                f"The method {self.method!r} does not suit these data. Derivatives and "
                "deconvolution need one variable, and deconvolution a kernel. Kriging takes no "
                "weights."
            )
        if not isinstance(self.variogram, Variogram) and self.variogram not in MODELS:
            raise unknown("variogram model", self.variogram, MODELS)
        if isinstance(self.inputs, GivenFit) and self.is_kriging and not self._retuning:
            raise DataError(
                "This explorer was given a fit, so give a Variogram with its parameters."
            )
        wanted = self.smoothing
        if wanted is not None and self.is_kriging:
            raise DataError("Kriging has no smoothing to set. Give its variogram a larger nugget.")
        if wanted is not None and not (isinstance(wanted, Real) and float(wanted) >= 0):
            raise DataError(f"The smoothing must be None or a number, 0 or more, not {wanted!r}.")


def _plain(value: Any) -> Any:
    """Copy an array into plain numbers, which compare and print well."""
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _model_of(variogram: str | Variogram) -> str:
    return variogram if isinstance(variogram, str) else variogram.model


def _source(script: Script, name: str, value: object) -> str:
    if isinstance(value, Variogram):
        parameters = ", ".join(f"{key}={each!r}" for key, each in vars(value).items())
        return f"dw.smoothing.Variogram({parameters})"
    if value == float("inf"):
        return "float('inf')"
    return script.refer(name, value) if callable(value) else repr(value)
