"""The traits that the one- and two-dimensional density models share."""

from collections.abc import Mapping
from typing import Any, ClassVar

from traitlets import Bool

from densiwidget.data.errors import DataError
from densiwidget.engine.registry import ESTIMATORS
from densiwidget.models.base import Model
from densiwidget.models.estimate_settings import D, EstimateSettings
from densiwidget.models.inputs import ARGUMENTS, read_inputs
from densiwidget.models.traits import Setting, refuse


class EstimateModel(Model[EstimateSettings[D], D]):
    """A density estimate that follows its traits. The first fit is made before this returns."""

    dimension: ClassVar[int]

    data = Setting[Any](help="A column or a table. It is copied; set it again to refit.")
    weights = Setting[Any](help="Importance weights: one per row, or the name of a column.")
    counts = Setting[Any](help="Repetitions: one per row, or the name of a column.")
    by = Setting[Any](help="Groups to fit apart: a label per row, or the name of a column.")
    bounds = Setting[Any](help="The support, as for `kde`. Choosing another column clears it.")
    log = Setting[Any](help="Fit and draw the logarithms, as suits positive, skewed data.")
    estimator = Setting[str](help="The name of the function that makes the estimate.")
    options = Setting[Mapping[str, Any]](help="Its other arguments. A new estimator clears them.")
    kernel = Setting[str](help="The shape of the bump on each observation: one of the options.")
    selector = Setting[str | None](help="The rule that chooses the bandwidth; None if you do.")

    show_data = Bool(True, help="Whether to draw the observations.")
    show_modes = Bool(True, help="Whether to mark the modes.")
    show_outliers = Bool(False, help="Whether to frame every observation, not only the bulk.")

    def __init__(self, data: object, columns: object, traits: dict[str, Any]) -> None:
        if isinstance(traits.get("bandwidth"), str):  # As `kde` takes it.
            traits["selector"] = traits.pop("bandwidth")
        arguments = {name: traits.pop(name) for name in ARGUMENTS if name in traits}
        if entry := ESTIMATORS.get(str(traits.get("estimator", "kde"))):
            own = [
                name for name in entry.options if name in traits and not hasattr(type(self), name)
            ]
            traits["options"] = {**traits.get("options", {}), **{n: traits.pop(n) for n in own}}
        try:
            inputs = read_inputs(self.dimension, {"data": data, "columns": columns} | arguments)
        except DataError as error:
            refuse(error)
        super().__init__(EstimateSettings(inputs), traits)
        _ = self.fit

    @property
    def groups(self) -> dict[Any, D]:
        """The fit of each group that `by` makes. Waits for them, as `fit` does."""
        _ = self.fit
        return dict(self.settings.groups)

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes of the last finished fit, and of its groups."""
        notes, made = super().notes, self.result_settings
        if made is None:
            return notes
        own = [
            type(note)(f"{label}: {note}")
            for label, fit in made.groups.items()
            for note in fit.notes
            if note not in (*fit.data.notes, *notes)
        ]
        return (*notes, *made.inputs.notes, *own)

    def tune(self, value: float | None) -> None:
        """Set the option that decides the smoothness, or with None leave it to the estimator."""
        tuning = self.settings.tuning
        if tuning is None:
            _ = self.fit
            tuning = self.settings.tuning
        if tuning is None:
            refuse(f"The estimator {self.estimator!r} has no such option.")
        others = {name: each for name, each in self.options.items() if name != tuning.argument}
        self.options = others if value is None else others | {tuning.argument: value}

    def append(
        self, values: object, *, weights: object = None, counts: object = None, by: object = None
    ) -> None:
        """Add rows to `data`, and refit.

        `values` is a value, a column or a table. The other arguments are needed if the model was
        given those as values, and not by the name of a column.
        """
        per_row = {"weights": weights, "counts": counts, "by": by}
        self.update(**self.settings.inputs.extended(values, per_row))
