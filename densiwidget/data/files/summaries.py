"""The labels of rows that summarise a table, and whether their numbers bear them out."""

import re
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from densiwidget.data.types import FloatArray

TOTAL = (
    r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt(?:ergebnis|summe)?|insgesamt|totale|totaal"
    r"|total g[eé]n[eé]ral|suma|razem|итого|合計|合计)"
)
#: A statistic of rounded numbers may be off by this share.
_ROUNDING = 1e-3

#: For each label, the values that it may stand for.
_STATISTICS: dict[str, Callable[[FloatArray], list[float]]] = {
    TOTAL: lambda x: [x.sum()],
    r"mean|average|avg|mittelwert|moyenne|promedio": lambda x: [x.mean()],
    r"median": lambda x: [float(np.median(x))],
    r"n|count": lambda x: [len(x)],
    r"min(?:imum)?": lambda x: [x.min()],
    r"max(?:imum)?": lambda x: [x.max()],
    r"range": lambda x: [np.ptp(x)],
    r"variance": lambda x: [x.var(), x.var(ddof=1)],
    r"s\.?d|std|(?:st|std|standard)\W* ?dev\w*": lambda x: [x.std(), x.std(ddof=1)],
    r"s\.?em?|(?:st|std|standard)\W* ?err\w*": lambda x: [x.std(ddof=1) / len(x) ** 0.5],
}


def is_total(label: str) -> bool:
    """Whether a label says "total" and no more."""
    return _says(TOTAL, label)


def is_summary(label: str) -> bool:
    """Whether a label names a total or another statistic."""
    return any(_says(pattern, label) for pattern in _STATISTICS)


def is_statistic(label: str, number: float, values: FloatArray) -> bool:
    """Whether a number is the statistic of some values that a label names, as far as it is given.

    >>> is_statistic("Mean", 2.3, np.array([1, 2, 4])), is_statistic("Max", 3, np.array([1, 2]))
    (True, False)
    """
    if len(values) < (1 if is_total(label) else 2):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        results = next(each(values) for name, each in _STATISTICS.items() if _says(name, label))
    return any(abs(result - number) <= leeway(number) for result in results)


def leeway(number: float) -> float:
    """Give how far a number may be from what it was rounded from."""
    last_place = int(Decimal(f"{number:.15g}").as_tuple().exponent)
    return max(10.0**last_place / 2, _ROUNDING * abs(number))


def _says(pattern: str, label: str) -> bool:
    return bool(re.fullmatch(rf"(?i)(?:{pattern})(?: \(.*\))?\W*", label))
