"""The data of a smoothing model: values at points, or a fit that the user has already made."""

from dataclasses import dataclass
from typing import Any

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, listing
from densiwidget.data.table import Table, as_table
from densiwidget.engine.smoothing.fit import PenalisedFit
from densiwidget.engine.smoothing.kriging import Kriging
from densiwidget.engine.smoothing.regression import KernelRegression
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter
from densiwidget.models.inputs import is_name
from densiwidget.models.source import Script

#: The settings that make up the inputs.
INPUTS = ("points", "values", "weights")


@dataclass(frozen=True, eq=False)
class Measured:
    """The user's arguments as given, and private copies of what they held at the time."""

    given: dict[str, Any]
    tables: dict[str, Table]
    arguments: dict[str, Any]
    data: Scatter

    @property
    def weights(self) -> Column | None:
        """The weights, if there are any."""
        return self.arguments.get("weights")

    def write(self, script: Script) -> tuple[list[str], dict[str, str]]:
        """Add the inputs to a script, and return source for the arguments and for the options."""
        given, tables = self.given, self.tables
        named = {role: [given[role]] for role in INPUTS[1:] if is_name(given[role])}
        uses = {"points": self.data.names[:-1], **named}
        bound = script.bind("points", given["points"], tables["points"], *uses.values())
        source = dict(zip(uses, bound, strict=True))
        for role in INPUTS[1:]:
            if role in tables:
                (source[role],) = script.bind(role, given[role], tables[role], tables[role].names)
        return [source.pop("points"), source.pop("values")], source


def read_measured(changes: dict[str, Any], old: Measured | None = None) -> Measured:
    """Make inputs, or change them. Whatever is not changed is not read again."""
    given = {
        role: changes[role] if role in changes or not old else old.given[role] for role in INPUTS
    }
    if given["values"] is None:
        raise DataError("Give the values too: one for each point, or the name of their column.")
    tables = {
        role: old.tables[role] if old and role not in changes else as_table(value)
        for role, value in given.items()
        if role == "points" or not (value is None or is_name(value))
    }
    table, names = tables["points"], [value for value in list(given.values())[1:] if is_name(value)]
    arguments: dict[str, Any] = {
        role: tables[role] if role in tables else table[value]
        for role, value in given.items()
        if value is not None
    }
    axes = [name for name in table.names if name not in names]
    if old and "points" not in changes and not set(names) & set(old.data.names[:-1]):
        # A column that has ceased to be the values or the weights does not become a coordinate.
        axes = list(old.data.names[:-1])
    if len(axes) not in {1, 2}:
        raise DataError(
            "The explorer shows a function of one or two coordinates, but these are "
            f"{listing(axes)}. Choose the columns first."
        )
    arguments["points"] = table.select(axes)
    return Measured(given, tables, arguments, as_scatter(**arguments))


@dataclass(frozen=True, eq=False)
class GivenFit:
    """A fit that was given in place of the points."""

    given: dict[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.fit, PenalisedFit | Kriging | KernelRegression):
            raise DataError(
                f"A {type(self.fit).__name__} cannot be refitted. Draw it with dw.plot."
            )
        if self.data.dimension > 2:
            raise DataError("The explorer shows a function of one or two coordinates, not more.")
        if self.given["values"] is not None or self.given["weights"] is not None:
            raise DataError("A fit has its values and weights already. Give it alone.")

    @property
    def fit(self) -> Any:
        """The fit."""
        return self.given["points"]

    @property
    def data(self) -> Scatter:
        """What it was fitted to."""
        data: Scatter = self.fit.data
        return data
