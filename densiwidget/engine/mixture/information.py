"""How precisely the data fix a mixture's parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.mixture.ascent import Climb, free_parameters
from densiwidget.engine.mixture.likelihood import Likelihood
from densiwidget.engine.mixture.normal import Normal

_MOST_PARAMETERS = 2000


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """From the observed information, in the shapes of the estimates.

    They are NaN for a parameter on a limit, and for all if the information is singular. `means`
    and `covariances` are None where the family does not estimate them.
    """

    proportions: FloatArray
    means: FloatArray | None
    covariances: FloatArray | None


@dataclass(frozen=True, eq=False)
class Precision:
    """What the information says at one point.

    Attributes
    ----------
    covariance
        Of the flattened `theta`, NaN where it is not known.
    condition_number
        Of the information on all the parameters but the last proportion, in natural units.
    """

    covariance: FloatArray
    condition_number: float

    @classmethod
    def at(cls, likelihood: Likelihood, climb: Climb) -> "Precision":
        """Invert the information, and carry it from the log proportions to the proportions."""
        theta = climb.theta
        if theta.size > _MOST_PARAMETERS:
            raise DataError(
                f"The information on {theta.size:,} parameters is too large to hold; the limit is "
                f"{_MOST_PARAMETERS:,}. Fit fewer columns or components."
            )
        free, width = free_parameters(likelihood, climb).ravel(), theta.shape[1]
        information = likelihood.derivatives(theta, likelihood.expect(theta)[1])[1][free][:, free]
        scale = np.sqrt(np.abs(information.diagonal())).clip(min=np.finfo(float).tiny ** 0.25)
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        if (values < 1e-14).any():
            return cls(np.full((theta.size, theta.size), np.nan), np.inf)
        jacobian = np.eye(theta.size)
        jacobian[::width, ::width] = np.diag(theta[:, 0]) - np.outer(theta[:, 0], theta[:, 0])
        root = jacobian[:, free] @ (vectors / scale[:, None] / np.sqrt(values))

        free[theta[:, 0].argmax() * width] = True
        counted = free.copy()
        counted[width * free[::width].nonzero()[0][-1]] = False
        units = np.tile(np.r_[1, likelihood.family.natural_units(theta)], len(theta))
        condition = np.linalg.cond((root / units[:, None])[counted]) ** 2 if len(values) else 1
        root[~free] = np.nan
        return cls(root @ root.T, float(condition))


def expected_information(
    proportions: ArrayLike, means: ArrayLike, variances: ArrayLike
) -> FloatArray:
    """Give the Fisher information per observation of a normal mixture of one variable.

    Its inverse over n approximates the estimates' covariance, which tells how large a sample a
    study needs. The order is all the proportions but the last, the means, then the variances.

    Examples
    --------
    >>> information = expected_information([0.3, 0.7], [0, 3], [1, 1])
    >>> np.linalg.inv(information).diagonal().round(1)
    array([ 0.9, 18.9,  4.8, 28.2,  8.8])
    """
    columns = [arguments.as_numbers("parameters", each) for each in (proportions, means, variances)]
    if any(each.ndim != 1 or each.shape != columns[0].shape for each in columns):
        raise DataError("Give a proportion, a mean and a variance for each component.")
    theta = np.column_stack(columns)
    if not (
        np.isfinite(theta).all() and (theta[:, ::2] > 0).all() and np.isclose(theta[:, 0].sum(), 1)
    ):
        raise DataError(
            "The proportions and variances must be positive, and the first add up to 1."
        )

    # The trapezoid rule about each component, for which smooth curves leave only round-off.
    z = np.linspace(-12, 12, 2401)
    points = theta[:, 1:2] + np.sqrt(theta[:, 2:]) * z
    weights = theta[:, :1] * np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    family = Normal(np.zeros(1), np.ones(1), (UNBOUNDED,), np.zeros(1), 0.0)
    likelihood = Likelihood(family, points.reshape(1, 1, -1), weights.ravel(), weights.ravel())
    information = likelihood.derivatives(theta, likelihood.expect(theta)[1])[1]

    k = len(theta)
    jacobian = np.eye(3 * k)
    jacobian[::3, ::3] = np.diag(1 / theta[:, 0])
    jacobian[-3, :-3:3] = -1 / theta[-1, 0]
    jacobian = jacobian[:, np.delete(np.arange(3 * k).reshape(k, 3).T.ravel(), k - 1)]
    return read_only(jacobian.T @ information @ jacobian)
