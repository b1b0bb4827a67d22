"""One spline from any mix of values, derivatives and integrals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.types import BoolArray, FloatArray, read_only
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.design import far_point_notes
from densiwidget.engine.smoothing.frame import Frame, is_determined
from densiwidget.engine.smoothing.kernel_system import KernelSystem, Solved
from densiwidget.engine.smoothing.observations import Observations, check_count
from densiwidget.engine.smoothing.plate import Plate, as_order
from densiwidget.engine.smoothing.scatter import Scatter
from densiwidget.engine.smoothing.spectrum import choose
from densiwidget.engine.smoothing.spline import Spline, best_order
from densiwidget.engine.threads import single_threaded


@dataclass(frozen=True, eq=False, repr=False)
class IndirectSpline(Spline):
    """A spline fitted to observations of linear functionals. Made by `indirect`.

    `data`, `fitted` and `residuals` run through the observations in the order given. `noise` is
    the factor by which their stated errors seem to need multiplying.

    Attributes
    ----------
    comparable
        Which observations are on the function's own scale, and so can be drawn with it.
    """

    _solution: Solved
    comparable: BoolArray

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        notes = super().notes + (self.data.outlier_notes if self.comparable.all() else ())
        if any(centre.weights is not None for centre in self._centres):
            return notes  # Integrals see few components wherever they are.
        far = far_point_notes(self._solution.system, self._space, self.data, self._choice, self.df)
        return *notes, *far

    @cached_property
    def fitted(self) -> FloatArray:
        """What the fit makes of each observation."""
        return read_only(self._solution.fitted(self.smoothing))

    def _solve(self, data: Scatter) -> Solved:
        return self._solution.system.given(data.values, self._space.rate)

    @property
    def _width(self) -> int:
        return sum(len(centre.nodes) for centre in self._centres)


@single_threaded
def indirect(
    *observations: Observations,
    smoothing: float | str = "gcv",
    order: int | str | None = None,
    scale: Any = False,
    progress: Progress | None = None,
) -> IndirectSpline:
    """Estimate a function from measurements of its values, derivatives and integrals.

    The fit meets the exact observations, and minimises ``mean((residuals / errors)**2) + λ * J``
    over the others, with J as for `thin_plate`.

    Parameters
    ----------
    *observations
        From `observed_values`, `observed_derivatives` and `observed_integrals`; at most 4,000
        measurements in all.
    smoothing, scale, progress
        As for `thin_plate`.
    order
        m, which must exceed d / 2 by more than the order of any derivative observed: by default
        2, or the lowest that does. ``"gcv"`` chooses among that and the next two.

    Notes
    -----
    The cost is O(n³ + n q²) for q quadrature nodes.

    References
    ----------
    Wahba and Wendelberger (1980), "Some new mathematical methods for variational objective
    analysis using splines and cross validation", Monthly Weather Review 108.

    Examples
    --------
    >>> from densiwidget.engine.smoothing import observed_derivatives, observed_values
    >>> x = np.linspace(0, 3, 20)
    >>> fit = indirect(observed_derivatives(x, np.cos(x)), observed_values([0], [5], error=0))
    >>> fit.predict([0, np.pi / 2]).round(2)
    array([5., 6.])
    """
    fit = fit_observations(observations, smoothing, order, scale, progress or no_progress)
    warn_of(fit.notes)
    return fit


def fit_observations(
    observations: tuple[Observations, ...],
    smoothing: float | str,
    order: int | str | None,
    scale: Any,
    progress: Progress,
) -> IndirectSpline:
    """Do the work of `indirect`, and warn of nothing."""
    data = _joined(observations)
    centres = tuple(each.functionals for each in observations)
    frame = Frame.around(np.vstack([centre.nodes for centre in centres]), data.labels, scale)
    errors = data.weights**-0.5
    plain = [centre.weights is None and not any(centre.derivative) for centre in centres]
    comparable = np.repeat(plain, [each.data.size for each in observations])

    def trend_at(m: int) -> FloatArray:
        return np.vstack([Plate(frame, m).trend_of(centre) for centre in centres])

    def is_possible(m: int) -> bool:
        trend = trend_at(m)
        sizes = np.linalg.norm(trend, axis=1, keepdims=True)  # The rows have different units.
        return is_determined(trend / np.where(sizes > 0, sizes, 1), frame.blur)

    def fit_order(m: int) -> IndirectSpline:
        progress(0, "Decomposing")
        space = Plate(frame, m)
        kernel = np.block([[space.gram(row, column) for column in centres] for row in centres])
        solution = KernelSystem.of(kernel, trend_at(m), errors).given(data.values, space.rate)
        choice = choose(solution.spectrum, smoothing)
        return IndirectSpline(data, solution, choice, frame.notes, space, centres, comparable)

    by_gcv = isinstance(order, str) and order == "gcv"
    highest = max(sum(centre.derivative) for centre in centres)
    first = as_order(None if by_gcv else order, data.dimension, highest)
    if not is_possible(first):
        raise DataError(
            f"These observations cannot tell apart the polynomials of degree below {first}, which "
            "have no roughness. Add values at more points: derivatives alone leave the level open."
        )
    if not by_gcv:
        return fit_order(first)
    return best_order(fit_order, [m for m in range(first, first + 3) if is_possible(m)], smoothing)


def _joined(observations: tuple[Observations, ...]) -> Scatter:
    if not observations or not all(isinstance(each, Observations) for each in observations):
        raise DataError(
            "Give one or more results of observed_values, observed_derivatives or "
            "observed_integrals, as separate arguments."
        )
    parts = [each.data for each in observations]
    if len(dimensions := sorted({part.dimension for part in parts})) > 1:
        raise DataError(
            f"Some observations have {dimensions[0]} coordinates and some {dimensions[-1]}. "
            "Give them all the same."
        )
    check_count(sum(part.size for part in parts))
    return Scatter(
        points=np.vstack([part.points for part in parts]),
        values=np.concatenate([part.values for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
        names=parts[0].names,
        kept=np.concatenate([part.kept for part in parts]),
        notes=tuple(note for part in parts for note in part.notes),
        readings=parts[0].readings,
    )
