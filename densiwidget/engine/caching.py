"""Summaries that are computed once per sample and die with it."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from densiwidget.data.sample import Sample

_Summary = TypeVar("_Summary")


def per_sample(summarise: Callable[[Sample], _Summary]) -> Callable[[Sample], _Summary]:
    """Remember a function's result for as long as its sample lives.

    The result must not refer to the sample, or neither is ever freed. There is no lock, so no
    thread waits on another's work: two may both compute, and both get the first one's result.
    """
    summaries: WeakKeyDictionary[Sample, _Summary] = WeakKeyDictionary()

    @wraps(summarise)
    def cached(sample: Sample) -> _Summary:
        if sample in summaries:
            return summaries[sample]
        return summaries.setdefault(sample, summarise(sample))

    return cached


def remember(sample: Sample, key: Hashable, compute: Callable[[], _Summary]) -> _Summary:
    """Do as `per_sample` does, for work that takes other arguments too, such as `progress`."""
    memory = _memory(sample)
    summary: _Summary = memory[key] if key in memory else memory.setdefault(key, compute())
    return summary


@per_sample
def _memory(sample: Sample) -> dict[Hashable, Any]:
    del sample
    return {}


@per_sample
def marginals(sample: Sample) -> tuple[Sample, ...]:
    """Split a sample into its variables, the same objects each time so they keep their caches."""
    return tuple(sample.marginal(axis) for axis in range(sample.dimension))


def variables(sample: Sample) -> tuple[Sample, ...]:
    """Do as `marginals` does, but let a sample of one variable stand for itself."""
    return marginals(sample) if sample.dimension > 1 else (sample,)
