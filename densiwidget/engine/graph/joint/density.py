"""The joint density of a graph's columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import hypot
from typing import TYPE_CHECKING, Self

import numpy as np

from densiwidget.data.errors import DataError, counted, unknown
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table, as_column
from densiwidget.data.types import FloatArray, Name, Seed
from densiwidget.engine.arguments import as_generator, as_whole
from densiwidget.engine.graph.joint.distribution import Conditional
from densiwidget.engine.graph.joint.field import Summed
from densiwidget.engine.graph.joint.rows import decode_rows, encode, encode_rows, unit
from densiwidget.engine.graph.joint.terms import Terms, draw_cells, sum_components, sum_over
from densiwidget.engine.progress import Progress, no_progress

if TYPE_CHECKING:
    import pandas as pd

#: A standard error of the log-density from which a user should be warned.
_DOUBTFUL_ERROR = 0.25
#: Rows evaluated at a time, since each takes up to a few hundred features per column.
_BATCH = 8192


@dataclass(frozen=True, eq=False, repr=False)
class JointDensity:
    """A density with exactly a graph's independences. Made by `GraphicalModel.density`."""

    _data: Table
    _terms: Terms
    _parts: tuple[Summed, ...]

    @classmethod
    def of(cls, data: Table, terms: Terms, progress: Progress) -> Self:
        """Normalise the terms."""
        return cls(data, terms, tuple(sum_components(terms.field({}), progress)))

    def __repr__(self) -> str:
        return f"JointDensity({counted(len(self._data.columns), 'column')}, error={self.error:.2g})"

    @property
    def error(self) -> float:
        """The standard error of `logpdf`'s constant: 0 unless it was found by simulation."""
        return hypot(*(part.error for part in self._parts))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user, a sentence each."""
        if not self.error:
            return self._terms.notes
        note = (
            "The graph is too tangled for exact sums, so its density is normalised by simulation: "
            f"logpdf has a standard error of {self.error:.2g}, and draws are approximate."
        )
        return (*self._terms.notes, Caution(note) if self.error > _DOUBTFUL_ERROR else note)

    def logpdf(self, rows: object) -> FloatArray:
        """Return the log-density of each row, in the data's units. For dates those are days.

        A level, a few-valued column or a point mass contributes a probability. A value that such a
        column never had gives minus infinity, and a missing value gives NaN.

        Parameters
        ----------
        rows
            A table with the graph's columns, and perhaps others; an array with the columns in the
            order of ``nodes``; or one row, as a mapping, a pandas Series or a list.
        """
        values = encode_rows(self._data, rows)
        batches = np.array_split(values, values.shape[1] // _BATCH + 1, axis=1)
        logs = np.concatenate([self._terms.evaluate(batch) for batch in batches])
        for j, column in enumerate(self._data.columns):
            logs[~self._terms.margins[j].is_atom(values[j])] += np.log(unit(column))
        logs[np.isnan(values).any(axis=0)] = np.nan
        return logs - sum(part.log_total for part in self._parts)

    def sample(self, size: int, rng: Seed = None) -> "pd.DataFrame":
        """Draw a table of new rows, with the types of the fitted columns."""
        generator = as_generator(rng)
        cells = draw_cells(self._parts, as_whole("size", size, 0), generator)
        margins = self._terms.margins
        values = [margin.draw(each, generator) for margin, each in zip(margins, cells, strict=True)]
        return decode_rows(self._data, np.array(values))

    def conditional(self, column: Name, given: Mapping[Name, object] | None = None) -> Conditional:
        """Return one column's distribution, given values of any others. The rest are summed out."""
        target = self._data.names.index(self._data[column].name)
        if given is not None and not hasattr(given, "items"):
            raise DataError(f"given must map columns to their values, but it is {given!r:.60}.")
        known = dict(self._known(*item) for item in ({} if given is None else given).items())
        if target in known:
            raise DataError(f"Column {column!r} cannot be given itself. Remove it from given.")
        part = next(p for p in self._terms.field(known).components() if target in p.base)
        ratios = sum_over(part, target, no_progress).last_marginal() - part.base[target]
        return Conditional(self._data[column], self._terms.margins[target], ratios)

    def _known(self, name: Name, value: object) -> tuple[int, float]:
        column = self._data[name]
        j = self._data.names.index(name)
        margin = self._terms.margins[j]
        if np.ndim(value):  # type: ignore[arg-type]
            raise DataError(f"Give one value of {column.subject}, not {value!r:.60}.")
        code = encode(column, as_column(name, [value]))
        if margin.logpdf(code)[0] > -np.inf:
            return j, float(code[0])
        if margin.curve is None:
            choices = column.levels or (margin.atoms / unit(column)).tolist()
            raise unknown(f"row in which {column.subject} is", value, choices)
        raise DataError(
            f"The density is zero where {column.subject} is {value!r}. "
            "Give a value nearer the data, or leave the column out of given."
        )
