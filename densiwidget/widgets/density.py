"""The explorer of one column's density."""

from collections.abc import Mapping
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import Name
from densiwidget.engine.density import Density
from densiwidget.models.density import DensityModel
from densiwidget.models.estimate_settings import EstimateSettings
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.overlays import banded, brushed, describe_brushed, highest
from densiwidget.plots.panel import Overlay
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import read_number, row, set_class, set_visible, stack
from densiwidget.widgets.density_side import DensitySide
from densiwidget.widgets.estimate import EstimateExplorer, selector_buttons
from densiwidget.widgets.pointer import Gesture


class DensityExplorer(EstimateExplorer[DensityModel, DensityPicture]):
    """A live density estimate, with its test graph and the reasons for its bandwidth.

    Parameters
    ----------
    data
        A column or a table; or another explorer's `model`, to make a second view of it.
    column
        Which column of a table; its first numeric one by default.
    **traits
        Initial traits of the model, such as ``bounds``, ``weights``, ``by`` or ``selector``.
    """

    _model_type = DensityModel
    _picture_type = DensityPicture

    def __init__(self, data: object = None, column: Name = None, **traits: Any) -> None:
        super().__init__(data, column, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        hint = "Drag to see the probability of a range. Click to clear it"
        self._density = Chart("density", on_gesture=self._brush, hint=hint)
        self._test_graph = Chart("test-graph", ticks=(6, 3))
        self._main = stack("main", self._density.box, self._test_graph.box)
        tuning = self._tuning_row(
            self._bandwidth_dial(
                "h", 0, lambda: model.bandwidth, lambda h: model.update(bandwidth=h)
            ),
            selector_buttons(controls, model.dimension),
        )
        self._side = DensitySide(model, controls, self._act, self._dial)
        self._noise_box = controls.checkbox("show_noise", "noise")
        header = self._header(
            [
                self._column_menu("column", 0, lambda c: model.update(column=c)),
                self._estimator_menu(),
            ],
            [
                self._variant_menu(),
                *self._fitting_options(),
                controls.checkbox("log", "log scale"),
                self._bound_boxes("bounds", 0),
                self._interval_boxes(),
                self._region_box(),
                self._band_menu(),
                controls.checkbox("show_histogram", "histogram"),
                controls.checkbox("show_data", "rug"),
                controls.checkbox("show_modes", "modes"),
                self._noise_box,
                controls.checkbox("show_outliers", "outliers"),
            ],
        )
        return [*header, row("body", self._main, self._side.box), tuning]

    def _draw(self, made: EstimateSettings[Any], result: Density) -> tuple[str, tuple[str, ...]]:
        model, picture = self.model, self._depict(made, result)
        overlays, findings = self._requested(picture)
        overlays += self._side.show(picture, made.tuning)
        self._density.show(
            picture.density(
                histogram=model.show_histogram,
                rug=model.show_data,
                modes=model.show_modes,
                overlays=overlays,
            )
        )
        test_graph = picture.test_graph(noise=model.show_noise)
        set_visible([self._test_graph.box, self._noise_box], test_graph is not None)
        set_class(self._main, "alone", test_graph is None)
        if test_graph:
            self._test_graph.show(test_graph)
        return " ".join([picture.finding, *findings]), self._frame.notes

    def _requested(self, picture: DensityPicture) -> tuple[list[Overlay], list[str]]:
        """Make the overlays that the user has asked for, and the sentences that go with them."""
        model, overlays, findings = self.model, [], []
        if (study := model.ask_band(picture.window)) and study.answer:
            overlays.append(banded(study.answer))
        elif study and study.error:
            findings.append(f"There is no band. {study.error}")
        if model.region:
            overlay, finding = highest(picture, model.region)
            overlays.append(overlay)
            findings.append(finding)
        if model.interval:
            ends = picture.backdrop.axis.from_data(model.interval)
            overlays.append(brushed(picture, ends))
            in_dask = model.settings.inputs.table[model.column].chunks
            rows = None if in_dask else len(model.selected_rows)
            findings.append(describe_brushed(picture, ends, rows))
        return overlays, findings

    def _paint(self, figure: Figure) -> None:
        tested, sided = self._test_graph.showing, self._side.chart.showing
        grid = figure.add_gridspec(
            1 + tested,
            1 + sided,
            width_ratios=(2, 1)[: 1 + sided],
            height_ratios=(3, 2)[: 1 + tested],
        )
        self._density.paint(figure.add_subplot(grid[0, 0]))
        if tested:
            self._test_graph.paint(figure.add_subplot(grid[1, 0]))
        if sided:
            self._side.chart.paint(figure.add_subplot(grid[:, 1]))

    def _brush(self, gesture: Gesture) -> None:
        axis = self._axis(0)
        low, high = sorted(axis.rounded(place[0]) for place in (gesture.start, gesture.end))
        interval = axis.to_data([low, high]) if gesture.dragged and low < high else None
        self._act(lambda: self.model.update(interval=interval))

    def _interval_boxes(self) -> ipywidgets.Box:
        def write(ends: list[float | None]) -> None:
            closed = any(end is not None and end not in UNBOUNDED for end in ends)
            self.model.interval = ends if closed else None

        tooltip = "Show the probability of a range. You can also drag across the density"
        return self._range_boxes(
            "range", tooltip, 0, lambda: self.model.interval or UNBOUNDED, write
        )

    def _region_box(self) -> ipywidgets.Text:
        model = self.model

        def write(text: str) -> None:
            typed = text.replace("%", "").strip()
            model.region = read_number(typed, "percentage") / 100 if typed else None

        box = self._controls.text(
            "densest, %",
            "Shade the shortest range that holds this much of the probability",
            lambda: f"{100 * model.region:g}" if model.region else "",
            write,
        )
        box.placeholder = "none"
        return box

    def _variant_menu(self) -> ipywidgets.Dropdown:
        model = self.model

        def variants() -> list[tuple[str, Mapping[str, Any]]]:
            return [("Default", {}), *model.settings.entry.variants.items()]

        def read() -> Mapping[str, Any]:
            return [each for _, each in variants() if each.items() <= model.options.items()][-1]

        tooltip = "Another way to run this estimator"
        return self._controls.menu(
            "variant", tooltip, variants, read, lambda each: model.update(options=each)
        )

    def _band_menu(self) -> ipywidgets.Dropdown:
        bands = [("none", None), ("pointwise", "pointwise"), ("simultaneous", "simultaneous")]
        return self._controls.trait_menu(
            "band",
            lambda: bands if hasattr(self._picture.fit, "band") else [],
            tooltip="A 95% bootstrap band for the density as this kernel blurs it",
        )
