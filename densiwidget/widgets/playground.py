"""The playground: a kernel estimate of a density that is known."""

import math
from html import escape
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.errors import DataError
from densiwidget.engine.kernel import SELECTORS
from densiwidget.engine.known import KNOWN_DENSITIES
from densiwidget.models.playground import PlaygroundModel
from densiwidget.plots.playground import MEASURE_WORDS, PlaygroundPicture
from densiwidget.plots.words import number
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import read_number, row, stack
from densiwidget.widgets.estimate import FAVOURITES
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
        self._ranking = ipywidgets.HTML(_dom_classes=["dw-about"])
        tabs = {name: (short, meaning) for name, (short, _, meaning) in MEASURE_WORDS.items()}
        side = [controls.buttons("measure", lambda: tabs, "tabs"), self._errors.box, self._ranking]
        body = row(
            "body", stack("main", self._estimate.box, self._repeated.box), stack("side", *side)
        )
        densities = [(truth.label, name) for name, truth in KNOWN_DENSITIES.items()]
        header = self._header(
            [
                self._menu("density", "density", lambda: densities),
                self._menu(
                    "n", "size", lambda: [(f"{n:,}", n) for n in sorted({*_SIZES, model.size})]
                ),
                controls.button("New sample", "Draw again from the same density", model.new_sample),
            ],
            [
                controls.checkbox("show_truth", "truth"),
                controls.checkbox("show_kernels", "kernels"),
            ],
        )
        return [*header, body, self._tuning_row()]

    def _menu(self, label: str, trait: str, options: Any) -> ipywidgets.Dropdown:
        return self._controls.menu(
            label,
            self._controls.help(trait),
            options,
            lambda: getattr(self.model, trait),
            lambda value: setattr(self.model, trait, value),
        )

    def _tuning_row(self) -> ipywidgets.Box:
        model, controls = self.model, self._controls
        tooltip = "The bandwidth: how far each observation is spread"

        def write(width: float) -> None:
            model.bandwidth = width

        slider = controls.slider(
            "h", tooltip, lambda: model.settings.experiment.span, lambda: model.bandwidth, write
        )
        box = controls.text(
            "",
            tooltip,
            lambda: number(model.bandwidth),
            lambda t: write(read_number(t, "bandwidth")),
        )
        best = controls.button(
            "Best", "The bandwidth with the least error, which takes knowing the truth", self._best
        )
        choices = {
            name: (SELECTORS[name].label, SELECTORS[name].description) for name in FAVOURITES
        }
        return row(
            "tuning", row("dial", slider, box), controls.buttons("selector", lambda: choices), best
        )

    def _draw(self, made: Any, result: Any) -> tuple[str, tuple[str, ...]]:
        model, picture = self.model, self._picture
        if not (picture and picture.fit is result):
            picture = PlaygroundPicture(made.experiment, made.sweep, result, made.errors)
        self._picture = picture
        label = escape(made.experiment.truth.label)
        self._title.value = f"<b>{label}</b><span>, seed {made.seed}</span>"
        self._estimate.show(picture.estimate(kernels=model.show_kernels, truth=model.show_truth))
        self._repeated.show(picture.repeated)
        self._errors.show(picture.error_curve(model.measure))
        self._ranking.value = _table(picture.ranking(model.measure), made.selector)
        return picture.finding(), (_HEAVY_TAILS,) * math.isinf(made.errors.kullback_leibler)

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


def _table(rows: list[tuple[str | None, list[str]]], current: str | None) -> str:
    lines = ["<tr><th>selector</th><th>h</th><th>error</th><th>over the best</th></tr>"]
    for selector, words in rows:
        cells = "".join(f"<td>{escape(word)}</td>" for word in words)
        chosen = " aria-current=true" if selector and selector == current else ""
        lines.append(f"<tr{chosen}>{cells}</tr>")
    return f'<table class="dw-ranking">{"".join(lines)}</table>'
