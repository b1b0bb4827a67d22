"""Python source for a fit, with an expression for the data that works where it is pasted."""

import math
import os
import sys
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from densiwidget.data import datasets
from densiwidget.data.column import Column
from densiwidget.data.errors import DataError
from densiwidget.data.table import Table, as_column, as_table
from densiwidget.data.types import Name

#: Data with no name to go by are written out, up to this many values.
_MOST_VALUES = 5000
_LINE = 88


class Script:
    """Collects statements: those that make the data, and then the calls.

    Everything that comes from the user is written with `repr`, so it stays text.
    """

    def __init__(self) -> None:
        self._imports = ["import densiwidget as dw"]
        self._statements: list[str] = []
        self._keys: dict[Name, str] = {}

    def bind(self, role: str, given: object, table: Table, *uses: Sequence[Name]) -> list[str]:
        """Return an expression for each group of columns used, out of data that the user gave.

        In order of preference they come from their file, the notebook's own variable, a bundled
        data set, the values written out, or a variable named for the `role`, left to be defined.
        """
        names = table.names
        part = table.select(dict.fromkeys(name for used in uses for name in used))
        variable = _free(role)
        if isinstance(given, str | os.PathLike):
            self._statements.append(f"{variable} = dw.read_table({os.fspath(given)!r})")
            given = table.take(np.arange(0)).to_pandas()  # Only its type matters from here on.
        elif own := _variable_holding(given, table):
            variable = own
        elif bundled := _dataset_holding(part):
            self._statements.append(f"{variable} = dw.datasets.load({bundled!r})")
            given = datasets.load(bundled)
            names = tuple(given.columns)
        elif len(part) * len(part.names) <= _MOST_VALUES and (written := _written(part)):
            self._statements.append(f"{variable} = {written}")
            given, names = {}, part.names
            if any(column.kind == "time" for column in part.columns):
                self._imports.append("import numpy as np")
        else:
            self._statements.append(
                f"# Set `{variable}` to the {role} that the explorer was given."
            )
        self._keys |= {name: _key(variable, names, name) for name in part.names}
        return [_selection(variable, given, names, used) for used in uses]

    def spell(self, value: object) -> str:
        """Write a plain value, or a collection of them, that may name the bound columns."""
        if _is_literal(value):
            return repr(value)
        if isinstance(value, Hashable) and value in self._keys:
            return self._keys[value]
        if isinstance(value, dict):
            return "{" + ", ".join(f"{self.spell(k)}: {v!r}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            items = ", ".join(map(self.spell, value))
            return f"[{items}]" if isinstance(value, list) else f"({items})"
        return repr(value)

    def refer(self, role: str, given: object) -> str:
        """Name something that cannot be written out: by its variable, or one left to be defined."""
        for name, value in _notebook_variables().items():
            if value is given and not name.startswith("_"):
                return name
        variable = _free(role)
        self._statements.append(f"# Set `{variable}` to the {role} that the explorer was given.")
        return variable

    def call(
        self, target: str, function: str, arguments: Sequence[str], options: Mapping[str, str]
    ) -> None:
        """Add the statement ``target = function(*arguments, **options)``."""
        listed = [*arguments, *(f"{name}={value}" for name, value in options.items())]
        start = f"{target} = {function}("
        line = f"{start}{', '.join(listed)})"
        if len(line) > _LINE:
            line = start + "".join(f"\n    {argument}," for argument in listed) + "\n)"
        self._statements.append(line)

    @property
    def text(self) -> str:
        """The whole script."""
        return "\n".join([*dict.fromkeys(self._imports), "", *self._statements, ""])


def literal(value: object) -> str:
    """Write a plain value, or an array of them, as source that needs no import."""
    return repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def _free(name: str) -> str:
    """Find a name that overwrites none of the user's variables."""
    while name in _notebook_variables():
        name += "_"
    return name


def _notebook_variables() -> dict[str, Any]:
    ipython = sys.modules.get("IPython")
    shell = ipython and ipython.get_ipython()
    return dict(shell.user_ns) if shell else {}


def _variable_holding(given: object, table: Table) -> str | None:
    names = [k for k, v in _notebook_variables().items() if v is given and not k.startswith("_")]
    try:
        now = as_table(given) if names else None
    except DataError:  # It has been changed in place, beyond use.
        return None
    if now is None or len(now.names) != len(table.names):
        return None
    # Weights are renamed on the way in, so a lone column is known by its values.
    if len(now.names) == 1:
        now = Table((as_column(table.names[0], now),))
    return names[0] if _holds(now, table) else None


def _dataset_holding(table: Table) -> str | None:
    return next((n for n in datasets.names() if _holds(as_table(datasets.load(n)), table)), None)


def _holds(whole: Table, part: Table) -> bool:
    def same(a: Column, b: Column) -> bool:
        alike = (a.kind, a.levels, a.ordered) == (b.kind, b.levels, b.ordered)
        return alike and np.array_equal(a.values, b.values, equal_nan=True)

    return all(c.name in whole.names and same(whole[c.name], c) for c in part.columns)


def _selection(variable: str, given: object, names: Sequence[Name], used: Sequence[Name]) -> str:
    """Index a variable by columns, in the way that its type understands."""
    if tuple(used) == tuple(names):
        return variable

    key = partial(_key, variable, names)

    def column(name: Name) -> str:
        if isinstance(given, list | tuple):
            return f"[row[{name!r}] for row in {variable}]"
        plain_array = hasattr(given, "dtype") and getattr(given, "ndim", 1) == 2
        return f"{variable}[{':, ' if plain_array else ''}{key(name)}]"

    if len(used) == 1:
        return column(used[0])
    if hasattr(given, "dtypes"):  # pandas and Polars
        return f"{variable}[[{', '.join(map(key, used))}]]"
    return "{" + ", ".join(f"{key(name)}: {column(name)}" for name in used) + "}"


def _key(variable: str, names: Sequence[Name], name: Name) -> str:
    """Write a column's name, or else look it up by its position."""
    return repr(name) if _is_literal(name) else f"list({variable})[{names.index(name)}]"


def _is_literal(name: Name) -> bool:
    """Tell whether a name can be written with no import, as a date cannot."""
    if isinstance(name, tuple):
        return all(map(_is_literal, name))
    return type(name) in {str, int, float, bool, type(None)}


def _written(table: Table) -> str | None:
    """Write a table as a literal, if one can say all that it holds."""
    lists = {column.name: _written_column(column) for column in table.columns}
    if not all(text and _is_literal(name) for name, text in lists.items()):
        return None
    if list(lists) == [None]:
        return lists[None]
    entries = (f"{name!r}: {text}," for name, text in lists.items())
    return "{\n" + textwrap.indent("\n".join(entries), "    ") + "\n}"


def _written_column(column: Column) -> str | None:
    if column.chunks:
        return None
    if column.kind == "time":
        times = column.to_pandas().to_numpy()
        cells = times.astype(int).tolist() if column.duration else times.astype(str).tolist()
        return f"np.array({_wrapped(list(map(repr, cells)))}, {str(times.dtype)!r})"
    if column.ordered or not all(isinstance(level, str | bool) for level in column.levels):
        return None
    values = (None if math.isnan(value) else value for value in column.values.tolist())
    levels = column.levels
    return _wrapped([_cell(levels[int(v)] if levels and v is not None else v) for v in values])


def _cell(item: object) -> str:
    if isinstance(item, float):
        return f"float('{item}')" if math.isinf(item) else repr(item).removesuffix(".0")
    return repr(item)


def _wrapped(literals: list[str]) -> str:
    lines = [""]
    for literal in literals:
        if lines[-1] and len(lines[-1]) + len(literal) > _LINE - 10:
            lines.append("")
        lines[-1] += f"{literal}, "
    return "[" + "".join(f"\n    {line.rstrip()}" for line in lines) + "\n]"
