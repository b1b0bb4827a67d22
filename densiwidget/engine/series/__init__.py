"""The orthogonal series estimate: cosines, damped by an amount that cross-validation chooses."""

from densiwidget.engine.series.estimate import Series, series_density

__all__ = ["Series", "series_density"]
