"""The result of comparing estimators."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from densiwidget.engine.density import Density

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("label", "score", "standard_error", "behind", "behind_error", "seconds", "failure")


@dataclass(frozen=True, eq=False)
class Standing:
    """How one estimator did. Figures that a failure left unknown are NaN.

    Attributes
    ----------
    name, label
        Its function's name, and its name in a menu.
    fit, seconds
        Its fit to all the data, and how long that took. None if there is none.
    score, standard_error
        The mean log density of observations that were held out. Higher is better.
    behind, behind_error
        How far the score is below the best, and the standard error of that difference. Both are
        scored on the same observations, so this is the error to judge a lead by.
    failure
        Why it has no score; empty if it has one.
    """

    name: str
    label: str
    fit: Density | None = None
    seconds: float = math.nan
    score: float = math.nan
    standard_error: float = math.nan
    behind: float = math.nan
    behind_error: float = math.nan
    failure: str = ""

    @property
    def contends(self) -> bool:
        """Whether it is within two standard errors of the best."""
        return self.behind <= 2 * self.behind_error


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """Estimators from best to worst, then those that failed. Made by `compare`.

    Attributes
    ----------
    standings
        One per estimator.
    notes
        Whatever was decided for the user, a sentence each.
    """

    standings: tuple[Standing, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        width = max(len(each.name) for each in self.standings)
        lines = [f"{'':{width}}  {'score':>16}  {'behind the best':>15}  seconds"]
        for each in self.standings:
            score = f"{each.score:.3f} ± {each.standard_error:.3f}"
            behind = f"{each.behind:.3f} ± {each.behind_error:.3f}" if each.behind else ""
            figures = f"{score:>16}  {behind:>15}  {each.seconds:7.2f}"
            lines.append(f"{each.name:{width}}  {each.failure or figures}")
        return "\n".join([*lines, *self.notes])

    @property
    def fits(self) -> dict[str, Density]:
        """Each fit to all the data, by name, best first."""
        return {each.name: each.fit for each in self.standings if each.fit is not None}

    @property
    def best(self) -> Density | None:
        """The fit with the highest score; None if none has a score."""
        return None if self.standings[0].failure else self.standings[0].fit

    def table(self) -> "pd.DataFrame":
        """Return a row per estimator, best first, with the figures of `Standing`."""
        import pandas as pd

        rows = [[getattr(each, column) for column in _COLUMNS] for each in self.standings]
        names = pd.Index([each.name for each in self.standings], name="estimator")
        return pd.DataFrame(rows, index=names, columns=_COLUMNS)
