import numpy as np
import pytest

from densiwidget.engine.numerics.quadrature import gauss_legendre, gauss_legendre_between


@pytest.mark.parametrize("order", [1, 3, 8])
def test_exact_for_polynomials_below_twice_the_order(order):
    nodes, weights = gauss_legendre([0, 0.3, 2], order)
    assert weights @ nodes ** (2 * order - 1) == pytest.approx(4**order / (2 * order), rel=1e-13)


def test_a_break_at_a_kink_keeps_it_exact():
    nodes, weights = gauss_legendre([-1, 0, 2], order=1)
    assert weights @ np.abs(nodes) == pytest.approx(2.5)


def test_separate_integrals_keep_their_shape():
    highs = np.array([[0.0, 0.5], [1.0, 2.0]])
    nodes, weights = gauss_legendre_between(np.zeros_like(highs), highs)
    np.testing.assert_allclose((weights * np.exp(nodes)).sum(axis=-1), np.expm1(highs), rtol=1e-13)
