"""The table of bandwidth selectors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel import bivariate_rules, curves, rules
from densiwidget.engine.kernel.ties import continuous_part

Rule = Callable[[Sample], rules.Choice]


@dataclass(frozen=True)
class Selector:
    """A way of choosing the bandwidth.

    Attributes
    ----------
    label
        Short enough for a button.
    description
        A sentence for a tooltip.
    rules
        For one variable, for two, and for more, as far as it goes.
    curve
        Traces its criterion for one variable.
    literal
        Whether it is a published formula, to be applied to the data as they are.
    """

    label: str
    description: str
    rules: tuple[Rule, ...] = field(repr=False)
    curve: Callable[[Sample, FloatArray], curves.Curve] = field(repr=False)
    literal: bool = False

    @property
    def dimensions(self) -> range:
        """The numbers of variables that it works for."""
        return range(1, len(self.rules) + 1 if len(self.rules) < 3 else 2**31)


SELECTORS: Mapping[str, Selector] = MappingProxyType(
    {
        "auto": Selector(
            "Auto",
            "A good default: Sheather-Jones for one variable and a plug-in rule for two, guarded "
            "against ties, outliers and far-apart clusters.",
            (
                rules.guarded_sheather_jones,
                bivariate_rules.plug_in,
                bivariate_rules.guarded_normal_reference,
            ),
            partial(curves.sheather_jones_curve, guarded=True),
        ),
        "sheather-jones": Selector(
            "Sheather-Jones",
            "The best bandwidth for the roughness that a smoother pilot estimate shows.",
            (rules.sheather_jones,),
            curves.sheather_jones_curve,
        ),
        "quasi-optimal": Selector(
            "Quasi-optimal",
            "Scott's choice: the largest bandwidth that would be best if its own estimate were "
            "the truth. It tends to show fine detail.",
            (rules.quasi_optimal, bivariate_rules.quasi_optimal),
            curves.fixed_point_curve,
        ),
        "lscv": Selector(
            "LSCV",
            "Least-squares cross-validation: the bandwidth that best predicts each point from "
            "the others. It finds sharp peaks, but varies from sample to sample.",
            (rules.cross_validated,),
            curves.lscv_curve,
        ),
        "silverman": Selector(
            "Silverman",
            "A rule of thumb for roughly normal data. It blurs several modes into one.",
            (rules.silverman,) * 3,
            partial(curves.error_curve, rule=rules.silverman),
            literal=True,
        ),
        "scott": Selector(
            "Scott",
            "The best bandwidth if the data were normal. It oversmooths anything else.",
            (rules.scott,) * 3,
            partial(curves.error_curve, rule=rules.scott),
            literal=True,
        ),
        "plug-in": Selector(
            "Plug-in",
            "The best bandwidth for the roughness estimated in two stages from a normal start.",
            (rules.direct_plug_in, bivariate_rules.plug_in),
            partial(
                curves.error_curve, rule=lambda data: rules.direct_plug_in(continuous_part(data))
            ),
        ),
    }
)
