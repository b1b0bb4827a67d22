"""The state of a density explorer."""

from typing import Any

from traitlets import Bool

from densiwidget.data.types import Name
from densiwidget.engine.density import UnivariateDensity
from densiwidget.models.estimate import EstimateModel
from densiwidget.models.traits import Choice, Setting


class DensityModel(EstimateModel[UnivariateDensity]):
    """The density of one column, as traits to observe, link and set.

    Parameters
    ----------
    data
        A column, or a table.
    column
        Which column of a table; its first numeric one by default.
    **traits
        Initial values of any other traits.

    Examples
    --------
    >>> import densiwidget as dw
    >>> model = DensityModel(dw.datasets.load("faithful"), "eruptions")
    >>> model.selector, round(model.bandwidth, 2)
    ('auto', 0.14)
    >>> model.bandwidth = 0.3
    >>> model.selector, model.fit.bandwidth
    (None, 0.3)
    """

    dimension = 1

    column = Setting[Name](help="The column of `data` whose density is estimated.")
    bandwidth = Setting[float](
        help="The kernel's standard deviation. Setting it clears `selector`."
    )

    criterion = Choice(["fixed-point", "roughness", "cv"], help="Which curve to plot against h.")
    show_histogram = Bool(True, help="Whether to draw a histogram behind the density.")
    show_noise = Bool(True, help="Whether to draw the test graph's noise band.")

    def __init__(self, data: object, column: Name = None, **traits: Any) -> None:
        super().__init__(data, None if column is None else (column,), traits)
