"""The state of a contour explorer."""

import math
from numbers import Real
from typing import Any

from traitlets import Bool, Bunch, TraitType, observe, validate

from densiwidget.data.errors import DataError
from densiwidget.data.types import Name
from densiwidget.engine.density import MultivariateDensity
from densiwidget.models.estimate import EstimateModel
from densiwidget.models.traits import Choice, Setting, refuse

#: More bands than this cannot be told apart.
_MOST_CONTOURS = 10
_SLICE_AXES = {"slice-x": 0, "slice-y": 1}


class ContourModel(EstimateModel[MultivariateDensity]):
    """The joint density of two columns, as traits to observe, link and set.

    Parameters
    ----------
    data
        A table.
    x, y
        The two columns; its first numeric ones by default.
    **traits
        Initial values of any other traits.
    """

    dimension = 2
    _slice_axis = 0

    columns = Setting[tuple[Name, Name]](help="The columns on the x and y axes.")
    bandwidth = Setting[tuple[float, float]](
        help="The kernel's standard deviation on each axis. Setting it clears `selector`."
    )
    correlation = Setting[float](
        help="The kernel's tilt, from -1 to 1. Setting it clears `selector`."
    )

    locked = Bool(True, help="Whether moving one bandwidth's slider moves the other in proportion.")
    surface = Choice(["density", "test-graph"], help="What the contours are of.")
    probabilities = TraitType[tuple[float, ...], Any](
        (0.25, 0.5, 0.75, 0.95), help="The probability inside each contour."
    )
    tab = Choice([*_SLICE_AXES, "tuning"], help="What the side panel shows.")
    slice_at = TraitType[float | None, Any](
        None, allow_none=True, help="The value that the slice holds fixed; None for the median."
    )

    def __init__(self, data: object, x: Name = None, y: Name = None, **traits: Any) -> None:
        if (x is None) != (y is None):
            raise DataError("Name both columns, or neither to take the first two numeric ones.")
        super().__init__(data, None if x is None else (x, y), traits)

    @property
    def slice_axis(self) -> int:
        """The axis whose value the slice holds fixed: that of the last slice tab to be open."""
        return _SLICE_AXES.get(self.tab, self._slice_axis)

    def set_column(self, axis: int, name: Name) -> None:
        """Put a column on one axis. If it is on the other already, the two change places."""
        own, other = self.columns[axis], self.columns[1 - axis]
        pair = (name, own if name == other else other)
        self.columns = pair[::-1] if axis else pair

    def set_axis_bandwidth(self, axis: int, width: float) -> None:
        """Set one axis's bandwidth and, if `locked`, scale the other's with it."""
        ratio = width / self.bandwidth[axis] if self.locked else 1
        self.bandwidth = [width if i == axis else h * ratio for i, h in enumerate(self.bandwidth)]

    @validate("probabilities")
    def _check_probabilities(self, proposal: Bunch) -> tuple[float, ...]:
        try:
            values = tuple(sorted({float(p) for p in proposal.value}))
        except (TypeError, ValueError):
            values = ()
        if not (0 < len(values) <= _MOST_CONTOURS and all(0 < p < 1 for p in values)):
            refuse(
                f"The probabilities must be 1 to {_MOST_CONTOURS} numbers between 0 and 1, "
                f"such as (0.5, 0.9), not {proposal.value!r}."
            )
        return values

    @validate("slice_at")
    def _check_slice(self, proposal: Bunch) -> float | None:
        at = proposal.value
        if not (at is None or (isinstance(at, Real) and math.isfinite(at))):
            refuse(f"The slice must be at a finite number, or None, not {at!r}.")
        return None if at is None else float(at)

    @observe("columns", "tab")
    def _forget_slice(self, change: Bunch) -> None:
        """Forget where the slice was if it is now of another column, which has other units."""
        columns = change.old if change.name == "columns" else self.columns
        before, self._slice_axis = columns[self._slice_axis], self.slice_axis
        if before != self.columns[self._slice_axis]:
            self._forget("slice_at")
