"""The playground: a kernel estimate of a density that is known."""

import math
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.errors import DataError
from densiwidget.engine.kernel import UnivariateKDE
from densiwidget.engine.teaching.known import KNOWN_DENSITIES
from densiwidget.models.playground import PlaygroundModel
from densiwidget.plots.playground import MEASURE_WORDS, PlaygroundPicture
from densiwidget.widgets import reports
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import row, stack
from densiwidget.widgets.estimate import selector_buttons
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.pointer import Gesture

_SIZES = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_HEAVY_TAILS = (
    "The truth's tails are so much heavier than a Gaussian kernel's that the Kullback-Leibler "
    "error is infinite."
)


class Playground(Explorer[PlaygroundModel]):
    """Draw samples from a known density, and see how wrong each bandwidth is.

    Parameters
    ----------
    density
        A name that `known_density` takes, such as ``"claw"``; or another playground's `model`.
    size
        How many values to draw, from 5 to 10,000; 20 by default.
    **traits
        Initial traits of the model, such as ``seed``, ``bandwidth`` or ``measure``.

    Examples
    --------
    >>> playground = Playground("claw", size=200)
    >>> playground.model.best_bandwidth < playground.model.bandwidth
    True
    >>> playground.close()
    """

    _model_type = PlaygroundModel
    _picture: PlaygroundPicture | None = None

    def __init__(self, density: object = "bimodal", size: int | None = None, **traits: Any) -> None:
        super().__init__(density, *([] if size is None else [size]), **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._estimate = Chart("estimate")
        self._repeated = Chart("repeated", ticks=(6, 3))
        self._errors = Chart("errors", (4, 3), on_gesture=self._pick, hint="Click to try an h")
        self._ranking = ipywidgets.HTML(_dom_classes=["dw-about", "dw-ranking"])
        tabs = {name: (short, meaning) for name, (short, _, meaning) in MEASURE_WORDS.items()}
        side = [controls.buttons("measure", lambda: tabs, "tabs"), self._errors.box, self._ranking]
        body = row(
            "body", stack("main", self._estimate.box, self._repeated.box), stack("side", *side)
        )
        densities = [(truth.label, name) for name, truth in KNOWN_DENSITIES.items()]
        header = self._header(
            [
                controls.trait_menu("density", lambda: densities),
                controls.trait_menu(
                    "size", lambda: [(f"{n:,}", n) for n in sorted({*_SIZES, model.size})], "n"
                ),
                controls.button("New sample", "Draw again from the same density", model.new_sample),
            ],
            [
                controls.checkbox("show_truth", "truth"),
                controls.checkbox("show_kernels", "kernels"),
            ],
        )
        return [*header, body, self._tuning_row()]

    def _tuning_row(self) -> ipywidgets.Box:
        model, controls = self.model, self._controls
        dial = controls.dial(
            "h",
            "The bandwidth: how far each observation is spread",
            lambda: model.settings.experiment.span,
            lambda: model.bandwidth,
            lambda width: model.update(bandwidth=width),
        )
        best = controls.button(
            "Best", "The bandwidth with the least error, which takes knowing the truth", self._best
        )
        return row("tuning", dial, selector_buttons(controls, 1), best)

    def _draw(self, made: Any, result: UnivariateKDE) -> tuple[str, tuple[str, ...]]:
        model, picture = self.model, self._picture
        if not (picture and picture.fit is result):
            picture = PlaygroundPicture(made.experiment, made.sweep, result, made.errors)
        self._picture = picture
        self._set_title(made.experiment.truth.label, f"seed {made.seed}")
        self._estimate.show(picture.estimate(kernels=model.show_kernels, truth=model.show_truth))
        self._repeated.show(picture.repeated)
        self._errors.show(picture.error_curve(model.measure))
        rows = (
            reports.Row(cells, current=selector is not None and selector == made.selector)
            for selector, cells in picture.ranking(model.measure)
        )
        self._ranking.value = reports.table(["selector", "h", "error", "over the best"], rows)
        return picture.finding(), (_HEAVY_TAILS,) if math.isinf(
            made.errors.kullback_leibler
        ) else ()

    def _paint(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 2, width_ratios=(2, 1))
        self._estimate.paint(figure.add_subplot(grid[0, 0]))
        self._repeated.paint(figure.add_subplot(grid[1, 0]))
        self._errors.paint(figure.add_subplot(grid[:, 1]))

    def _pick(self, gesture: Gesture) -> None:
        self._act(lambda: self.model.update(bandwidth=gesture.end[0]))

    def _best(self) -> None:
        if math.isnan(best := self.model.best_bandwidth):
            raise DataError("No bandwidth is best by an infinite error. Choose another measure.")
        self.model.bandwidth = best
