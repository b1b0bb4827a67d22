"""The state of the playground."""

from dataclasses import dataclass, replace
from typing import Any, Self

from traitlets import Bool

from densiwidget.data.errors import DataError
from densiwidget.engine import arguments
from densiwidget.engine.assessment.distance import Distances
from densiwidget.engine.kernel import UnivariateKDE, kde
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.teaching.experiment import MEASURES, Experiment, Sweep
from densiwidget.engine.teaching.known import KnownDensity, known_density
from densiwidget.models.base import Model
from densiwidget.models.estimate_settings import selector_and_bandwidth
from densiwidget.models.settings import Settings
from densiwidget.models.source import Script
from densiwidget.models.traits import Choice, Setting, refuse

FEWEST_DRAWS, MOST_DRAWS = 5, 10_000
_DRAW = ("density", "size", "seed")


@dataclass(frozen=True, eq=False)
class PlaygroundSettings(Settings[UnivariateKDE]):
    """What to draw, and how to smooth it.

    `errors` and `sweep` are records of the last fit. So is `bandwidth`, while there is a
    `selector`.
    """

    density: str
    experiment: Experiment
    selector: str | None = "auto"
    bandwidth: Any = None
    errors: Distances | None = None
    sweep: Sweep | None = None

    @classmethod
    def drawing(cls, density: Any, size: Any, seed: Any) -> Self:
        """Check what is to be drawn."""
        truth, size = known_density(density), arguments.as_whole("size", size, FEWEST_DRAWS)
        if size > MOST_DRAWS:
            raise DataError(
                f"The playground draws at most {MOST_DRAWS:,} values, not {size:,}. "
                "For more, use known_density, kde and distance themselves."
            )
        return cls(density, Experiment(truth, size, arguments.as_whole("seed", seed, 0)))

    @property
    def size(self) -> int:
        """The number of draws."""
        return self.experiment.size

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self.experiment.seed

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. A bandwidth set by hand survives a new sample, but not a new density."""
        new, before = self, {name: getattr(self, name) for name in _DRAW}
        after = before | {name: changes[name] for name in _DRAW if name in changes}
        if after != before:
            new = self.drawing(**after)
        kept = self.selector or (None if new.density == self.density else "auto")
        selector, bandwidth = selector_and_bandwidth(changes, kept, self.bandwidth, 1)
        return replace(new, selector=selector, bandwidth=bandwidth)

    def fit(self, previous: UnivariateKDE | None, progress: Progress) -> UnivariateKDE:  # noqa: ARG002
        """Estimate the density from the sample."""
        fit: UnivariateKDE = kde(self.experiment.sample, self.selector or self.bandwidth)
        return fit

    def is_slow(self, previous: UnivariateKDE | None) -> bool:
        """Only a new sample is: it is measured at every bandwidth."""
        return previous is None or previous.data is not self.experiment.sample

    def resolved(self, fit: UnivariateKDE, progress: Progress) -> Self:
        """Record the selector's choice and the errors."""
        sweep, errors = self.experiment.sweep(progress), self.experiment.errors(fit)
        return replace(self, bandwidth=fit.bandwidth, errors=errors, sweep=sweep)

    def code(self) -> str:
        """Write the draw, the fit and its errors."""
        script = Script()
        script.call("truth", "dw.known_density", [repr(self.density)], {})
        draws = f"truth.sample({self.size}, rng={self.seed})"
        script.call("fit", "dw.kde", [draws], {"bandwidth": repr(self.selector or self.bandwidth)})
        script.call("errors", "dw.distance", ["truth", "fit"], {})
        return script.text


class PlaygroundModel(Model[PlaygroundSettings, UnivariateKDE]):
    """A kernel estimate of a density that is known, as traits to observe, link and set.

    Examples
    --------
    >>> model = PlaygroundModel("gaussian", size=50, bandwidth=0.02)
    >>> rough = model.errors.l1
    >>> model.bandwidth = model.best_bandwidth
    >>> model.errors.l1 < rough / 2
    True
    """

    density = Setting[str](help="The true density, from which the sample is drawn.")
    size = Setting[int](help="How many values to draw.")
    seed = Setting[int](help="Which sample it is. The same seed gives the same one.")
    selector = Setting[str | None](help="The rule that chooses the bandwidth; None if you do.")
    bandwidth = Setting[float](
        help="The kernel's standard deviation. Setting it clears `selector`."
    )

    measure = Choice(MEASURES, help="The error by which bandwidths are judged.")
    show_kernels = Bool(True, help="Whether to draw each value's kernel, in a small sample.")
    show_truth = Bool(True, help="Whether to draw the true density over the estimate.")

    def __init__(self, density: str = "bimodal", size: int = 20, **traits: Any) -> None:
        if isinstance(traits.get("bandwidth"), str):  # As `kde` takes it.
            traits["selector"] = traits.pop("bandwidth")
        try:
            settings = PlaygroundSettings.drawing(density, size, traits.pop("seed", 0))
        except DataError as error:
            refuse(error)
        super().__init__(settings, traits)
        _ = self.fit

    @property
    def truth(self) -> KnownDensity:
        """The density that `density` names."""
        return self.settings.experiment.truth

    @property
    def errors(self) -> Distances:
        """The distances from the truth to `fit`. Waits for them, as `fit` does."""
        fit = self.fit
        return self.settings.errors or self.settings.experiment.errors(fit)

    @property
    def best_bandwidth(self) -> float:
        """The bandwidth with the least error by `measure`; NaN if that is always infinite."""
        _ = self.fit
        return self.settings.experiment.sweep(no_progress).best(self.measure)

    def new_sample(self) -> None:
        """Draw again, with the next seed."""
        self.seed += 1
