"""The band of a banded matrix's inverse, which is all that leverages need."""

import numpy as np
from scipy.linalg.lapack import dtrtri

from densiwidget.data.types import FloatArray


def inverse_band(factor: FloatArray) -> FloatArray:
    """Take a lower Cholesky factor to the band of the inverse, both in LAPACK's band storage.

    Cut into blocks as wide as the band, the factor is block bidiagonal, and each block row of the
    inverse follows from the next. The cost is that of the factorisation.
    """
    width, size = factor.shape
    side = max(width, 32)
    offsets, columns = np.ogrid[:width, :size]
    places = columns // side, columns % side, columns % side + offsets
    # Block rows of the transposed factor, padded at the end by an identity matrix.
    strips = np.tile(np.eye(side, 2 * side), (-(-size // side), 1, 1))
    strips[places] = np.where(offsets + columns < size, factor, 0)
    later = np.zeros((side, side))
    for strip in strips[::-1]:
        inverse, _ = dtrtri(strip[:, :side])
        coupling = inverse @ strip[:, side:]
        strip[:, side:] = -coupling @ later
        strip[:, :side] = later = inverse @ inverse.T - strip[:, side:] @ coupling.T
    return np.asarray(strips[places])
