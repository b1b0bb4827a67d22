"""Histograms and frequency polygons."""

from densiwidget.engine.histogram.api import frequency_polygon, histogram
from densiwidget.engine.histogram.fit import Binned

__all__ = ["Binned", "frequency_polygon", "histogram"]
