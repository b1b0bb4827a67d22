"""The table of kernels."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np

from densiwidget.data.errors import DataError, listing, unknown
from densiwidget.data.sample import Sample
from densiwidget.engine.kernel import compact
from densiwidget.engine.kernel.axis import NORMAL
from densiwidget.engine.kernel.shapes import ROUGHNESS, Shape, Student

ANY_DIMENSION = range(1, 2**31)


@dataclass(frozen=True)
class Kernel:
    """The bump that is put on each observation.

    Attributes
    ----------
    name
        What the ``kernel`` argument takes.
    label, description
        Its name in a menu, and a sentence on it in plain words.
    shape
        Its marginal density along each axis.
    dimensions
        The numbers of variables that it is offered for.
    radial
        Whether it is Epanechnikov's radial kernel, and not the product of its marginals.
    """

    name: str
    label: str
    description: str
    shape: Shape = field(repr=False)
    dimensions: range = ANY_DIMENSION
    radial: bool = False

    def equivalent(self, dimension: int) -> float:
        """Give the bandwidth at which it smooths as much as a Gaussian kernel of bandwidth 1."""
        roughness = self.shape.traits.roughness**dimension
        if self.radial:
            roughness = 4 / (dimension + 4) * radial_peak(dimension)
        return math.pow(roughness / ROUGHNESS**dimension, 1 / (dimension + 4))


GAUSSIAN = Kernel("gaussian", "Gaussian", "The bell curve: the smoothest result.", NORMAL)

_TABLE = (
    GAUSSIAN,
    Kernel(
        "epanechnikov",
        "Epanechnikov",
        "A parabola: the least squared error, by a little, but with small corners.",
        compact.EPANECHNIKOV,
    ),
    Kernel(
        "radial-epanechnikov",
        "Radial Epanechnikov",
        "A parabola turned about its axis: the least squared error for several variables.",
        compact.Dome(1.5),
        dimensions=ANY_DIMENSION[1:],
        radial=True,
    ),
    Kernel(
        "biweight",
        "Biweight",
        "A squared parabola: smooth to the eye, yet zero far from the data.",
        compact.BIWEIGHT,
    ),
    Kernel("triangular", "Triangular", "A tent: the result is a broken line.", compact.TRIANGULAR),
    Kernel(
        "rectangular",
        "Rectangular",
        "A box: the result counts the points in a sliding window, and is a staircase.",
        compact.RECTANGULAR,
    ),
    Kernel(
        "student-t",
        "Student t",
        "Student's t with 5 degrees of freedom: a bell with long tails.",
        Student(5),
        dimensions=range(1, 2),
    ),
)
KERNELS: Mapping[str, Kernel] = MappingProxyType({kernel.name: kernel for kernel in _TABLE})


def as_kernel(name: object, dimension: int) -> Kernel:
    """Look up a kernel for so many variables. ``"student-t(29)"`` sets the degrees of freedom."""
    if isinstance(name, Kernel):
        return name
    if isinstance(name, str) and (match := re.fullmatch(r"student-t\((\d+\.?\d*)\)", name)):
        if not 2 < (df := float(match[1])) <= 1e6:
            raise DataError(
                f"The kernel {name!r} needs more than 2 degrees of freedom, and at most a million: "
                "its bandwidth is its standard deviation, which is otherwise infinite."
            )
        kernel = replace(KERNELS["student-t"], name=name, shape=Student(df))
    elif isinstance(name, str) and name in KERNELS:
        kernel = KERNELS[name]
    else:
        raise unknown("kernel", name, KERNELS)
    if kernel.radial and dimension == 1:
        return KERNELS["epanechnikov"]
    if dimension not in kernel.dimensions:
        able = [key for key, each in KERNELS.items() if dimension in each.dimensions]
        raise DataError(
            f"The kernel {name!r} does not work for {dimension} variables. "
            f"Choose from {listing(able, 'or')}."
        )
    return replace(kernel, shape=compact.Dome((dimension + 1) / 2)) if kernel.radial else kernel


def why_not_tilted(sample: Sample, kernel: Kernel) -> str:
    """Say why a bandwidth matrix cannot be used, if it cannot."""
    if np.isfinite(sample.bounds).any():
        return "A tilted kernel cannot be reflected at bounds."
    if not kernel.radial and kernel.shape != NORMAL:
        return f"The {kernel.label} kernel is a product along the axes, and cannot be tilted."
    return ""


def radial_peak(dimension: int) -> float:
    """Give the central height of the radial kernel, whose squared radius is ``dimension + 4``."""
    return math.gamma(dimension / 2 + 2) / math.pow(math.pi * (dimension + 4), dimension / 2)
