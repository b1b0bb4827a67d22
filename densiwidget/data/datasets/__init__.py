"""Real data sets to try things on, each with its description and credit."""

from importlib.resources import files
from typing import TYPE_CHECKING

from densiwidget.data.datasets.catalogue import CATALOGUE, Description
from densiwidget.data.errors import unknown

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Description", "describe", "load", "names"]


def names() -> list[str]:
    """List the data sets.

    Examples
    --------
    >>> names()
    ['buffalo', 'faithful', 'galaxies', 'marks', 'meuse', 'penguins', 'sachs']
    """
    return sorted(CATALOGUE)


def load(name: str) -> "pd.DataFrame":
    """Read a data set.

    Parameters
    ----------
    name
        One of `names`.

    Returns
    -------
    pandas.DataFrame
        A new table on every call, yours to change.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> load("faithful").head(2)
       eruptions  waiting
    0        3.6       79
    1        1.8       54
    """
    import pandas as pd  # Slow to import, and a fit to an array never needs it.

    with (files(__name__) / f"{describe(name).name}.csv").open("rb") as file:
        return pd.read_csv(file)


def describe(name: str) -> Description:
    """Tell what a data set holds and whom to credit for it.

    Parameters
    ----------
    name
        One of `names`.

    Returns
    -------
    Description
        Its fields, which display as text.

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> describe("buffalo")
    buffalo: Annual snowfall in Buffalo, New York. 63 rows.
      snowfall  the year's total, inches
    Credit: Scott (1985), Annals of Statistics 13
    Source: R package gss 2.2-3
    """
    if name not in names():
        raise unknown("data set", name, names())
    return CATALOGUE[name]
