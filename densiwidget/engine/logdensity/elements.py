"""Functions that are linear between the nodes of a lattice, in one or two dimensions."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.features.uneven import trapezoid_weights


def roughness(axes: Sequence[FloatArray]) -> "sparse.csr_array[np.float64]":
    """Return the matrix of ∫f″², or of ∫∫(fxx² + 2 fxy² + fyy²), in differences."""
    forms = []
    for nodes in axes:
        widths, areas = np.diff(nodes), trapezoid_weights(nodes)
        slopes = np.diff(np.eye(len(nodes)), axis=0) / widths[:, None]
        turns = np.diff(slopes, axis=0)
        squares = np.diag(areas), (slopes.T * widths) @ slopes, (turns.T / areas[1:-1]) @ turns
        forms.append([sparse.csr_array(each) for each in squares])
    if len(axes) == 1:
        return forms[0][2]
    terms = [sparse.kron(forms[0][k], forms[1][2 - k], format="csr") for k in range(3)]
    return sparse.csr_array(terms[0] + 2 * terms[1] + terms[2])


def integrated_square(table: FloatArray, axes: Sequence[FloatArray]) -> float:
    """Integrate, exactly, the square of the function that has these values at the nodes."""
    weighted = table
    for nodes in axes:
        beside = np.diag(np.diff(nodes) / 6, 1)
        weighted = ((np.diag(2 / 3 * trapezoid_weights(nodes)) + beside + beside.T) @ weighted).T
    return float(np.sum(weighted * table))


def corners(points: FloatArray, axes: Sequence[FloatArray]) -> tuple[IntArray, FloatArray]:
    """Return the nodes around each point, and their parts in interpolating there: a row each."""
    nodes, parts = np.zeros((1, len(points)), dtype=np.intp), np.ones((1, len(points)))
    for column, axis in zip(points.T, axes, strict=True):
        cell = axis[1:-1].searchsorted(column)
        past = ((column - axis[cell]) / np.diff(axis)[cell]).clip(0, 1)
        nodes = np.concatenate([nodes * len(axis) + cell, nodes * len(axis) + cell + 1])
        parts = np.concatenate([parts * (1 - past), parts * past])
    return nodes, parts


def products(
    nodes: IntArray, parts: FloatArray, shape: tuple[int, ...]
) -> "sparse.csc_array[np.float64]":
    """Return the map from a weight on each point to the band of the weighted Gram matrix."""
    one, other = np.transpose(list(itertools.combinations_with_replacement(range(len(nodes)), 2)))
    values = parts[one] * parts[other]
    places = np.abs(nodes[one] - nodes[other]) * shape[1] + np.minimum(nodes[one], nodes[other])
    used = values > 0
    entries = values[used], (places[used], used.nonzero()[1])
    return sparse.csc_array(entries, (shape[0] * shape[1], nodes.shape[1]))
