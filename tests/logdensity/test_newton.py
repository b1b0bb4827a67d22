import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from densiwidget.engine.numerics.newton import minimise


def rosenbrock(x):
    return rosen(x), lambda: (rosen_der(x), rosen_hess(x))


@pytest.mark.parametrize("start", [(-1.2, 1), (0, 5)], ids=["convex", "indefinite"])
def test_finds_the_foot_of_a_curved_valley(start):
    found = minimise(rosenbrock, np.array(start, dtype=float), tolerance=1e-16)
    assert found.converged
    np.testing.assert_allclose(found.point, 1, atol=1e-7)


def test_a_callers_solve_ends_a_quadratic_in_one_step():
    curvatures = np.array([1e-8, 1, 1e8])

    def objective(x):
        return curvatures @ x**2 / 2, lambda: (curvatures * x, lambda b: b / curvatures)

    found = minimise(objective, np.ones(3))
    assert (found.converged, found.steps, found.value) == (True, 1, 0)


def test_gauss_newton_recovers_a_decay_rate():
    times = np.linspace(0, 2, 9)

    def objective(x):
        curve = np.exp(-x[0] * times)
        residuals, jacobian = curve - np.exp(-1.5 * times), (-times * curve)[:, None]
        return residuals @ residuals / 2, lambda: (jacobian.T @ residuals, jacobian.T @ jacobian)

    assert minimise(objective, np.array([9.0]), 1e-18).point == pytest.approx([1.5])


def test_steps_outside_the_domain_are_halved_without_a_warning():
    def objective(x):
        return x[0] - np.log(x[0]), lambda: (1 - 1 / x, np.diag(x**-2))

    assert minimise(objective, np.array([50.0]), 1e-15).point == pytest.approx([1])


def test_a_redundant_parameter_does_no_harm():
    def objective(x):
        return (x.sum() - 3) ** 2 / 2, lambda: (np.full(2, x.sum() - 3), np.ones((2, 2)))

    found = minimise(objective, np.zeros(2))
    assert found.converged
    assert found.point.sum() == pytest.approx(3)


@pytest.mark.parametrize(
    ("objective", "reason"),
    [
        (lambda _: (np.inf, None), "not finite at the start"),
        (lambda x: (0.0, lambda: (x, np.diag(x * np.nan))), "derivatives are not finite"),
        (lambda x: (x @ x, lambda: (-x, np.eye(1))), "no step lowers"),
        (lambda x: (-np.log(x[0]), lambda: (-1 / x, np.diag(x**-2))), "still moving"),
        (lambda x: (-((x[0] - 1) ** 2), lambda: (2 - 2 * x, -2 * np.eye(1))), "saddle"),
    ],
)
def test_failures_are_reported(objective, reason):
    found = minimise(objective, np.ones(1))
    assert not found.converged
    assert reason in found.failure
