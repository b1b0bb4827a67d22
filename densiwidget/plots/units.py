"""The units of time in which an axis of dates or durations is measured, and all that goes with it.

A fit counts dates in days and durations in seconds. Its pictures use whichever unit suits the span.
"""

from typing import NamedTuple

from densiwidget.plots.panel import Axis, headroom

#: Each unit of time in seconds, longest first.
SECONDS = {"days": 86_400.0, "hr": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6}
_SINGULAR = {"days": "day", "hr": "hour", "min": "minute", "s": "second"}


class Unit(NamedTuple):
    """A unit's name, and its size in the fit's own units."""

    name: str
    size: float


PLAIN = Unit("", 1.0)


def unit_of(axis: Axis) -> Unit:
    """Choose the longest unit of time that fits three times along an axis, if it is of times."""
    if axis.reading not in {"date", "duration"}:
        return PLAIN
    own = SECONDS["days" if axis.reading == "date" else "s"]
    units = [Unit(name, seconds / own) for name, seconds in SECONDS.items()]
    return next((unit for unit in units if axis.high - axis.low >= 3 * unit.size), units[-1])


def density_axis(across: Axis, peak: float) -> Axis:
    """Make the upright axis of a density, which says what it is per unless `across` shows that."""
    name, size = unit_of(across)
    per = "tenfold" if across.reading == "power" else _SINGULAR.get(name, name)
    label = f"density per {per}" if per else "density"
    return Axis(label, 0, headroom(peak * size) / size, unit=1 / size)


def bandwidth_axis(low: float, high: float, unit: Unit = PLAIN, label: str = "bandwidth h") -> Axis:
    """Make a logarithmic axis of bandwidths."""
    return Axis(f"{label} ({unit.name})" if unit.name else label, low, high, True, unit=unit.size)
