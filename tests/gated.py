"""An estimator that a test can hold in the middle of a fit, with no sleeping."""

import threading
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from densiwidget.data.errors import DataError
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.diagnostics import Tuning

PATIENCE = 30


@dataclass(frozen=True, eq=False, repr=False)
class Normal(UnivariateDensity):
    width: int

    @property
    def tuning(self):
        widths = (1, 2, 3, 4)
        return Tuning(
            "width", "σ", "How wide", self.width, 2, widths, np.array([3, 1, 2, 4]), "loss"
        )

    def _pdf(self, points):
        return np.exp(-0.5 * (points[:, 0] / self.width) ** 2) / self.width / np.sqrt(2 * np.pi)

    def _tail(self, points, *, upper):
        return ndtr((-points if upper else points) / self.width)

    def _draw(self, size, rng):
        return rng.normal(0, self.width, (size, 1))

    def _window(self):
        return [(-8 * self.width, 8 * self.width)]


class Gate:
    """While it is shut, a fit goes on reporting progress and does not finish."""

    def __init__(self):
        self.finished = []
        self._entered, self._open = threading.Event(), threading.Event()
        self._open.set()

    def shut(self):
        self._entered.clear()
        self._open.clear()

    def open(self):
        self._open.set()

    def wait_for_fit(self):
        assert self._entered.wait(PATIENCE)

    def fit(self, x, width=2, progress=None):
        while not self._open.wait(0.002):
            progress(0.5, "Waiting")
            self._entered.set()
        if progress:  # A fit that was superseded as the gate opened must hear of it too.
            progress(1.0, "Done")
        if width > 4:
            raise DataError(f"A width of {width} is <too> much.")
        self.finished.append(width)
        return Normal(x, (), width)
