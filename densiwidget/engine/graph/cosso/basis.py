"""The sub-basis: a few rows of the table, whose kernels span the functions that are searched."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from densiwidget.data.table import Table
from densiwidget.data.types import BoolArray, FloatArray, Name
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.cosso.axes import Axis, LevelAxis, make_axis
from densiwidget.engine.graph.cosso.design import Design
from densiwidget.engine.graph.cosso.solver import Problem
from densiwidget.engine.graph.duplicates import in_fixed_order

#: The paper has 42 centres for four columns of 600 rows, and asks for more in more dimensions.
_CENTRES_PER_COLUMN = 6


@dataclass(frozen=True, eq=False)
class Basis:
    """A table as the estimator sees it. Matrices have a row per column of the table.

    Attributes
    ----------
    names, axes
        The columns, in the order of their names.
    points
        The rows, shuffled in a way that does not depend on their order in the table.
    centres
        The first few distinct ones.
    """

    names: tuple[Name, ...]
    axes: tuple[Axis, ...]
    points: FloatArray
    centres: FloatArray

    @classmethod
    def of(cls, data: Table) -> Self:
        """Fit the baselines and choose the centres."""
        data = in_fixed_order(data)
        data = data.take(np.random.default_rng(0).permutation(len(data)))
        points = np.array([column.values for column in data.columns])
        distinct = np.sort(np.unique(points, axis=1, return_index=True)[1])
        size = round(10 * len(data) ** (2 / 9)) + _CENTRES_PER_COLUMN * max(len(points) - 4, 0)
        axes = tuple(map(make_axis, data.columns))
        return cls(data.names, axes, points, points[:, distinct[:size]])

    @property
    def terms(self) -> list[Link]:
        """The columns of each term, in the order of `Design`: one each, and then two each."""
        return [frozenset(each) for size in (1, 2) for each in combinations(self.names, size)]

    def design(self, points: FloatArray) -> Design:
        """Evaluate the kernels at some points."""
        return Design.at(self.axes, points, self.centres)

    def problem(self, constraints: Constraints) -> Problem:
        """Set up the loss on all the rows."""
        return Problem(
            self.design(self.points),
            self.design(self.centres),
            Design.integrated(self.axes, self.centres),
            np.ones(self.points.shape[1], dtype=bool),
            ~self._among(constraints.forbidden),
            self._among(constraints.required),
            self._among(frozenset(map(frozenset, self.gaps()))),
        )

    def gaps(self) -> Iterator[tuple[Name, Name]]:
        """Yield the pairs of categories in which some two levels never occur together.

        The loss falls without end as g sinks there, so such a term would take any budget whole.
        """
        groups = {
            name: axis.group(codes)
            for name, axis, codes in zip(self.names, self.axes, self.points, strict=True)
            if isinstance(axis, LevelAxis)
        }
        for (a, first), (b, second) in combinations(groups.items(), 2):
            if np.unique([first, second], axis=1).shape[1] < (first.max() + 1) * (second.max() + 1):
                yield a, b

    def _among(self, links: frozenset[Link]) -> BoolArray:
        return np.array([term in links for term in self.terms])
