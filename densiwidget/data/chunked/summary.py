"""Two passes over the chunks, on the user's scheduler: one for a pilot sample, one to pool."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from densiwidget.data.bounds import as_bounds, check_inside
from densiwidget.data.chunked import source
from densiwidget.data.chunked.cells import Axis, Cells, pool
from densiwidget.data.column import SECONDS_PER_DAY, Column
from densiwidget.data.errors import DataError, counted
from densiwidget.data.sample import Sample, as_factor, as_sample, check_finite, notes_on_rows
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, IntArray, Interval

#: Data of up to this many rows are gathered whole. Of more, so many are the pilot sample.
PILOT_ROWS = 2**20
#: A chunk is converted in slices, so that the temporaries do not grow with it.
_SLICE = 2**20


@dataclass(frozen=True, eq=False)
class _Plan:
    """What a task needs to know. The columns are empty: the variables, and then the factors."""

    columns: list[Column]
    factors: list[str]
    bounds: tuple[Interval, ...]
    axes: Sequence[Axis] = ()
    heaviest: float = 1.0

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    def sample(self, values: FloatArray, **changes: Any) -> Sample:
        """Make a sample of an array with a row for each of `columns`."""
        columns = [replace(c, values=v) for c, v in zip(self.columns, values, strict=False)]
        factors = dict(zip(self.factors, values[self.dimension :], strict=False)) | changes
        return as_sample(Table(tuple(columns[: self.dimension])), bounds=self.bounds, **factors)


@dataclass(frozen=True, eq=False)
class _Summary:
    """Some rows in cells, with the sum of their squared weights and a tally of those dropped."""

    cells: Cells
    squares: float
    #: With a missing value, and then with a zero in each factor.
    dropped: FloatArray


def summarise(variables: Sequence[Column], factors: Mapping[str, Column], bounds: object) -> Sample:
    """Make a sample of columns that are in Dask, in memory that does not grow with them."""
    columns = [*variables, *factors.values()]
    chunks = source.chunks_of(columns)
    # Categories must turn out to be numbers, or a chunk will say why not.
    empty = [
        Column(c.name, c.values, "time" if c.kind == "time" else "number", duration=c.duration)
        for c in columns
    ]
    plan = _Plan(empty, list(factors), as_bounds(bounds, len(variables)))
    drawn, total = _draw_pilot(chunks, plan)
    if total <= PILOT_ROWS:
        return plan.sample(drawn)
    if plan.dimension > 2:
        raise DataError(
            f"Over {PILOT_ROWS:,} rows can be summarised in one or two variables, not in "
            f"{plan.dimension}. Choose fewer columns, or take a sample of the rows."
        )
    drawn = drawn[:, np.isfinite(drawn).all(axis=0) & (drawn[plan.dimension :] > 0).all(axis=0)]
    axes = [Axis.of(values, plan.dimension) for values in drawn[: plan.dimension]]
    heaviest = drawn[plan.dimension].max(initial=0) if "weights" in factors else 0
    plan = replace(plan, axes=axes, heaviest=heaviest or 1.0)
    sample = _as_sample(_pool_chunks(chunks, plan), plan, total)
    with suppress(DataError):  # Data may vary, in a few rows, where the pilot does not.
        sample = replace(sample, pilot=plan.sample(drawn))
    return sample


def _draw_pilot(chunks: list[list[Any]], plan: _Plan) -> tuple[FloatArray, int]:
    """Take the same share of every chunk at random, and count the rows."""
    quotas = np.full(len(chunks), math.ceil(2 * PILOT_ROWS / len(chunks)))
    shared = delayed(plan, traverse=False)
    while True:  # Twice, if the chunks prove too uneven for equal quotas.
        tasks = map(
            delayed(_draw), chunks, range(len(chunks)), quotas.tolist(), [shared] * len(chunks)
        )
        draws, lengths = zip(*compute(*tasks), strict=True)
        total = sum(lengths)
        due = np.ceil(np.multiply(lengths, min(PILOT_ROWS / max(total, 1), 1))).astype(int)
        if (due <= quotas).all():
            return np.hstack(list(map(_thinned, draws, due))), total
        quotas = due


def _draw(blocks: list[Any], number: int, most: int, plan: _Plan) -> tuple[FloatArray, int]:
    length = source.length(blocks)
    rows = _some(length, most, seed=number)
    with _in_chunk(number):
        return _values(source.take(blocks, rows, plan.columns)), length


def _thinned(draw: FloatArray, most: int) -> FloatArray:
    return draw[:, _some(draw.shape[1], most, seed=most)]


def _some(length: int, most: int, seed: int) -> IntArray:
    return np.sort(np.random.default_rng(seed).choice(length, min(most, length), replace=False))


def _pool_chunks(chunks: list[list[Any]], plan: _Plan) -> _Summary:
    shared = delayed(plan, traverse=False)  # One node, and not a copy in every task.
    tasks = [delayed(_pool_chunk)(blocks, number, shared) for number, blocks in enumerate(chunks)]
    while len(tasks) > 1:
        pairs = zip(tasks[::2], tasks[1::2], strict=False)
        merged = [delayed(_merge)(list(pair), shared) for pair in pairs]
        tasks = merged + tasks[2 * len(merged) :]
    summary: _Summary = tasks[0].compute()
    return summary


def _pool_chunk(blocks: list[Any], number: int, plan: _Plan) -> _Summary:
    so_far: list[_Summary] = []
    for start in range(0, max(source.length(blocks), 1), _SLICE):
        with _in_chunk(number, start):
            columns = source.take(blocks, slice(start, start + _SLICE), plan.columns)
            so_far = [_merge([*so_far, _usable_rows(columns, plan)], plan)]
    return so_far[0]


def _usable_rows(columns: list[Column], plan: _Plan) -> _Summary:
    """Check some rows as `as_sample` would, and make a cell of each that counts."""
    values, dimension = _values(columns), plan.dimension
    for name, column in zip(plan.factors, columns[dimension:], strict=True):
        as_factor(name, column, values.shape[1])
    keep = np.asarray(~np.isnan(values).any(axis=0))
    dropped = [len(keep) - keep.sum()]
    for factor in values[dimension:]:
        dropped.append((keep & (factor == 0)).sum())
        keep &= factor != 0
    if not keep.all():
        values = values[:, keep]
    for column, limits in zip(columns, plan.bounds if keep.any() else (), strict=False):
        axis = column.numbers()[keep]
        ends = float(axis.min()), float(axis.max())
        check_finite(column, axis, ends, keep)
        check_inside(column, axis, ends, limits)

    factors = dict(zip(plan.factors, values[dimension:], strict=True))
    sums, squares = [factors.get("counts", np.ones(values.shape[1]))], 0.0
    if "weights" in factors:
        weights = factors["weights"] / plan.heaviest
        sums.append(sums[0] * weights)
        squares = float(sums[1] @ weights)
    cells = Cells.of(np.vstack([values[:dimension], *sums]), plan.axes)
    return _Summary(cells, squares, np.array(dropped))


def _merge(parts: list[_Summary], plan: _Plan) -> _Summary:
    cells = pool([part.cells for part in parts], plan.axes)
    dropped = np.sum([part.dropped for part in parts], axis=0)
    return _Summary(cells, sum(part.squares for part in parts), dropped)


def _as_sample(summary: _Summary, plan: _Plan, total: int) -> Sample:
    cells, (missing, *zeros) = summary.cells, summary.dropped.tolist()
    notes = notes_on_rows(total, missing, dict(zip(plan.factors, zeros, strict=True)))
    rows = total - missing - sum(zeros)
    if not rows:
        raise DataError(f"Nothing is left to fit. {' '.join(notes)}")
    centres, sums = np.split(cells.points, [plan.dimension])
    counts, masses = sums[0], sums[-1]
    weights = masses / counts if "weights" in plan.factors else None
    sample = plan.sample(centres, counts=counts, weights=weights)
    units = [SECONDS_PER_DAY if reading == "date" else 1 for reading in sample.readings]
    steps = np.ldexp([axis.step for axis in plan.axes], cells.doublings) / units
    widths = " by ".join(f"{step:.2g}" for step in steps)
    notes.append(
        f"Summarised {counted(rows, 'row')} from Dask in {counted(len(counts), 'cell')} "
        f"of at most {widths}."
    )
    unevenness = 1.0 if weights is None else summary.squares / float(masses @ weights)
    return replace(sample, notes=(*notes, *sample.notes), unevenness=unevenness)


def _values(columns: list[Column]) -> FloatArray:
    return np.array([c.values if c.kind == "time" else c.numbers() for c in columns])


@contextmanager
def _in_chunk(number: int, start: int = 0) -> Iterator[None]:
    """Say where a message's rows are counted from."""
    try:
        yield
    except DataError as error:
        where = f", counting from its row {start:,}" if start else ""
        raise DataError(f"In chunk {number} of the Dask data{where}: {error}") from None
