"""Fitted normal components, with the mass beyond a bound folded back inside."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, softmax

from densiwidget.data.types import FloatArray, IntArray, Interval
from densiwidget.engine.mixture.family import Components

# Distances from a component's mean, in its standard deviations.
_SEEN = 4.5  # A picture ends here,
_RESOLVED = 6  # and the fine part of a mesh here.
_REACH = 8  # Beyond this there is too little mass to fold back,
_NOTHING = 40  # and beyond this the density underflows.
#: By dimension, a mesh's nodes per standard deviation, and the most that it has per axis.
_FINENESS, _MOST_NODES = {1: 32, 2: 10}, {1: 2**16, 2: 800}


class _Image(NamedTuple):
    """A component, or a mirror image of it."""

    owner: int
    mean: FloatArray
    whiten: FloatArray


@dataclass(frozen=True, eq=False)
class FoldedNormals(Components):
    """Means ``(k, d)`` and covariances ``(k, d, d)``, in units of `unit` from `centre`."""

    means: FloatArray
    covariances: FloatArray
    centre: FloatArray
    unit: FloatArray
    bounds: tuple[Interval, ...]

    def log_pdfs(self, points: FloatArray) -> FloatArray:
        """Add up each component's images."""
        values = np.full((len(self.means), len(points)), -np.inf)
        for image, term in zip(self._images, self._terms(self._standard(points)), strict=True):
            np.logaddexp(values[image.owner], term, out=values[image.owner])
        return np.asarray(values - np.log(self.unit).sum())

    def tails(self, points: FloatArray, *, upper: bool) -> FloatArray:
        """Integrate each component's images from a bound."""
        sign, ends = (-1 if upper else 1), self._standard(points[:, None])[:, 0]
        values = np.zeros((len(self.means), len(points)))
        for owner, (mean,), ((whiten,),) in self._images:
            scale = sign * abs(whiten)
            start, end = (self._bounds[0, int(upper)] - mean) * scale, (ends - mean) * scale
            # In whichever tail the difference keeps its digits.
            values[owner] += ndtr(-start) - ndtr(-end) if start > 0 else ndtr(end) - ndtr(start)
        return values

    def draw(self, which: IntArray, rng: np.random.Generator) -> FloatArray:
        """Draw from the unbounded components, and fold."""
        draws = rng.standard_normal((len(which), len(self.unit)))
        for owner, root in enumerate(np.linalg.cholesky(self.covariances)):
            draws[which == owner] = self.means[owner] + draws[which == owner] @ root.T
        draws, (low, high) = self.centre + self.unit * draws, np.transpose(self.bounds)
        while (draws != (inside := draws.clip(low, high))).any():
            draws = inside + (inside - draws)
        return draws

    def window(self) -> list[Interval]:
        """Cover every component to 4.5 standard deviations."""
        ends = [
            (self.means - _SEEN * self._widths).min(0),
            (self.means + _SEEN * self._widths).max(0),
        ]
        low, high = self._original(np.array(ends)).tolist()
        return list(zip(low, high, strict=True))

    def nodes(self) -> list[FloatArray]:
        """Step, on each axis, by a fraction of the narrowest component that is near."""
        d, axes = len(self.unit), []
        # A slanting ridge is as narrow as its width along the axis, not its shadow on it.
        slices = np.linalg.inv(self.covariances).diagonal(axis1=1, axis2=2) ** -0.5
        for axis, (means, widths) in enumerate(zip(self.means.T, self._widths.T, strict=True)):
            reaches = np.outer([-_NOTHING, -_RESOLVED, _RESOLVED, _NOTHING], widths)
            breaks = np.unique((means + reaches).clip(*self._bounds[axis]))
            near = np.abs((breaks[:-1] + breaks[1:])[:, None] / 2 - means) < _RESOLVED * widths
            wanted = np.diff(breaks) * np.where(near, _FINENESS[d] / slices[:, axis], 0).max(axis=1)
            cells = np.ceil(wanted * min(1, _MOST_NODES[d] / wanted.sum())).clip(min=1)
            ranks = np.r_[0, np.cumsum(cells)]
            nodes = self.centre[axis] + self.unit[axis] * np.interp(
                np.arange(ranks[-1] + 1), ranks, breaks
            )
            axes.append(np.unique(nodes.clip(*self.bounds[axis])))
        return axes

    def sheared_nodes(self) -> tuple[list[FloatArray], FloatArray | None]:
        """Shear the grid along the thinnest slanting ridge, if that helps more than it harms."""
        if len(self.unit) != 2 or np.isfinite(self.bounds[1]).any():
            return self.nodes(), None
        slopes = np.r_[0, self.covariances[:, 0, 1] / self.covariances[:, 0, 0]]
        shears = np.array([[[1, 0], [-slope, 1]] for slope in slopes])[:, None]
        sheared = shears @ self.covariances @ shears.swapaxes(2, 3)
        best = (sheared[..., 0, 1] ** 2 / sheared[..., 0, 0] / sheared[..., 1, 1]).max(1).argmin()
        means = self.means @ shears[best, 0].T
        xs, ys = replace(self, means=means, covariances=sheared[best]).nodes()
        return [xs, ys], slopes[best] * self.unit[1] * ((xs - self.centre[0]) / self.unit[0])

    def marginal(self, axis: int) -> "FoldedNormals":
        """Keep one axis."""
        one = slice(axis, axis + 1)
        moments = self.means[:, one], self.covariances[:, one, one]
        return FoldedNormals(*moments, self.centre[one], self.unit[one], self.bounds[one])

    def climb(self, points: FloatArray, proportions: FloatArray) -> FloatArray:
        """Iterate to the precision-weighted average of the means, which never goes downhill."""
        owners, means, whitens = map(np.array, zip(*self._images, strict=True))
        precisions = whitens.swapaxes(1, 2) @ whitens
        places, priors = self._standard(points), np.log(proportions[owners])[:, None]
        for _ in range(200):
            shares = softmax(priors + np.array(list(self._terms(places))), axis=0)
            pull = np.einsum("jm,jab,jmb->ma", shares, precisions, means[:, None] - places)
            stiffness = np.einsum("jm,jab->mab", shares, precisions)
            steps = np.linalg.solve(stiffness, pull[..., None])[..., 0]
            places = (places + steps).clip(self._bounds[:, 0], self._bounds[:, 1])
            if np.vecdot(steps, pull).max() < 1e-14:
                break
        return self._original(places)

    @cached_property
    def _widths(self) -> FloatArray:
        return np.sqrt(self.covariances.diagonal(axis1=1, axis2=2))

    @cached_property
    def _bounds(self) -> FloatArray:
        return self._standard(np.transpose(self.bounds)).T

    @cached_property
    def _images(self) -> list[_Image]:
        images = []
        for owner, whiten in enumerate(np.linalg.inv(np.linalg.cholesky(self.covariances))):
            axes = zip(self.means[owner], self._bounds, self._widths[owner], strict=True)
            mirrors = (reflections(mean, ends, ends, _REACH * width) for mean, ends, width in axes)
            for choice in itertools.product(*mirrors):
                mean, signs = np.array(choice).T
                images.append(_Image(owner, mean, whiten * signs))
        return images

    def _terms(self, places: FloatArray) -> Iterator[FloatArray]:
        """Yield the log density of each image, in standard units."""
        for _, mean, whiten in self._images:
            z = whiten.dot((places - mean).T.clip(-1e100, 1e100))
            peak = np.log(np.abs(whiten.diagonal()) / math.sqrt(2 * math.pi)).sum()
            yield peak - (z * z).sum(axis=0) / 2

    def _standard(self, points: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return (points - self.centre) / self.unit

    def _original(self, places: FloatArray) -> FloatArray:
        low, high = np.transpose(self.bounds)
        return np.asarray((self.centre + self.unit * places).clip(low, high))


def reflections(
    places: FloatArray, bounds: FloatArray, near: Interval, reach: float
) -> list[tuple[FloatArray, int]]:
    """List places, and their mirror images within reach of a range; -1 marks those turned round."""
    found = [(places, 1)]
    for walls in (bounds, bounds[::-1]):
        image, sign = places, 1
        for wall in itertools.takewhile(math.isfinite, itertools.cycle(walls.tolist())):
            image, sign = 2 * wall - image, -sign
            if max(image.min() - near[1], near[0] - image.max()) > reach:
                break
            found.append((image, sign))
    return found
