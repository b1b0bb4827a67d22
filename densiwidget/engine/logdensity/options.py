"""Checks on the arguments that set an estimate's smoothness."""

import math
from numbers import Real

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine import arguments

#: Cross-validation's charge for flexibility is multiplied by this, as in R's gss, or now and then
#: it would choose a fit that nearly interpolates.
INFLATION = 1.4


def positive_or(word: str, name: str, given: object) -> float | None:
    """Check a positive number. The word that asks for a default gives None."""
    if isinstance(given, str) and given == word:
        return None
    if not (isinstance(given, Real) and 0 < float(given) < math.inf):
        raise DataError(f"The {name} must be {word!r} or a positive number, not {given!r:.60}.")
    return float(given)


def whole_or_auto(name: str, given: object, least: int) -> int | None:
    """Check a count. ``"auto"`` gives None."""
    if isinstance(given, str) and given == "auto":
        return None
    return arguments.as_whole(f"{name}, unless 'auto',", given, least)


def rungs(limits: Interval, through: float | None = None, count: int = 25) -> FloatArray:
    """Space values by ratio between limits, moving the nearest onto one that must be among them.

    >>> rungs((1, 100), through=12, count=3).round(9).tolist()
    [1.0, 12.0, 100.0]
    """
    values = np.geomspace(*limits, count)
    if through is not None:
        values[np.abs(np.log(values / through)).argmin()] = through
    return values
