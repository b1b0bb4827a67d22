"""Control of the false discovery rate."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

_Key = TypeVar("_Key")


def benjamini_hochberg(pvalues: Mapping[_Key, float], fdr: float) -> set[_Key]:
    """Return the keys that pass at a false discovery rate.

    >>> sorted(benjamini_hochberg({"a": 0.03, "b": 0.02, "c": 0.3}, 0.05))
    ['a', 'b']
    """
    ordered = np.sort(list(pvalues.values()))
    small = ordered[ordered * len(ordered) <= fdr * np.arange(1, len(ordered) + 1)]
    threshold = small.max(initial=-1)
    return {key for key, pvalue in pvalues.items() if pvalue <= threshold}
