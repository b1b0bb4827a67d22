"""The table of bandwidth selectors."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from types import MappingProxyType

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel import bivariate_rules, curves, likelihood, rules, validated_rules
from densiwidget.engine.kernel.automatic import automatic
from densiwidget.engine.kernel.kernels import ANY_DIMENSION, Kernel, why_not_tilted
from densiwidget.engine.kernel.matrix_rule import plug_in_matrix
from densiwidget.engine.kernel.rules import Choice
from densiwidget.engine.summaries.ties import continuous_part

Rule = Callable[[Sample, Kernel], Choice]


@dataclass(frozen=True)
class Selector:
    """A way of choosing the bandwidth.

    Attributes
    ----------
    label
        Short enough for a button.
    description
        A sentence for a tooltip.
    dimensions
        The numbers of variables that it works for.
    rule
        Makes the choice.
    curve
        Traces its criterion for one variable.
    literal
        Whether it is a published formula, to be applied to the data as they are.
    basic
        Whether it is quick and dependable enough to be run without being asked for.
    """

    label: str
    description: str
    dimensions: Container[int]
    rule: Rule = field(repr=False)
    curve: Callable[[Sample, FloatArray, Kernel], curves.Curve] | None = field(repr=False)
    literal: bool = False
    basic: bool = True


def _rescaled(*by_dimension: Callable[[Sample], Choice]) -> Rule:
    """Extend rules for the Gaussian kernel to any other, by its equivalent bandwidth."""

    def rule(sample: Sample, kernel: Kernel) -> Choice:
        choice = by_dimension[min(sample.dimension, len(by_dimension)) - 1](sample)
        ratio = kernel.equivalent(sample.dimension)
        return replace(
            choice,
            bandwidths=[ratio * each for each in choice.bandwidths],
            stationary_points=tuple(ratio * each for each in choice.stationary_points),
        )

    return rule


def _automatic_curve(sample: Sample, bandwidths: FloatArray, kernel: Kernel) -> curves.Curve:
    part = continuous_part(sample)
    if automatic(part) is rules.guarded_sheather_jones(part):
        return curves.sheather_jones_curve(sample, bandwidths, kernel, guarded=True)
    return curves.lscv_curve(sample, bandwidths, kernel)


def _silverman(sample: Sample, _: Kernel) -> Choice:
    return rules.silverman(sample)


def _scott(sample: Sample, _: Kernel) -> Choice:
    return rules.scott(sample)


def _plug_in(sample: Sample, kernel: Kernel) -> Choice:
    return _rescaled(rules.direct_plug_in, bivariate_rules.plug_in)(sample, kernel)


def _plug_in_matrix(sample: Sample, kernel: Kernel) -> Choice:
    if reason := why_not_tilted(sample, kernel):
        choice = _plug_in(sample, kernel)
        note = f"{reason} A bandwidth was chosen for each axis instead."
        return replace(choice, notes=(*choice.notes, note))
    return _rescaled(plug_in_matrix)(sample, kernel)


SELECTORS: Mapping[str, Selector] = MappingProxyType(
    {
        "auto": Selector(
            "Auto",
            "A good default: Sheather-Jones for one variable and a plug-in rule for two, guarded "
            "against ties, outliers, far-apart clusters and sharp spikes.",
            ANY_DIMENSION,
            _rescaled(
                automatic,
                bivariate_rules.plug_in,
                bivariate_rules.guarded_normal_reference,
            ),
            _automatic_curve,
        ),
        "sheather-jones": Selector(
            "Sheather-Jones",
            "The best bandwidth for the roughness that a smoother pilot estimate shows.",
            (1,),
            _rescaled(rules.sheather_jones),
            curves.sheather_jones_curve,
        ),
        "quasi-optimal": Selector(
            "Quasi-optimal",
            "Scott's choice: the largest bandwidth that would be best if its own estimate were "
            "the truth. It tends to show fine detail.",
            (1, 2),
            _rescaled(rules.quasi_optimal, bivariate_rules.quasi_optimal),
            curves.fixed_point_curve,
        ),
        "lscv": Selector(
            "LSCV",
            "Least-squares cross-validation: the bandwidth that best predicts each point from "
            "the others. It finds sharp peaks, but varies from sample to sample.",
            (1,),
            validated_rules.least_squares,
            curves.lscv_curve,
        ),
        "silverman": Selector(
            "Silverman",
            "A rule of thumb for roughly normal data. It blurs several modes into one.",
            ANY_DIMENSION,
            _silverman,
            partial(curves.error_curve, rule=_silverman),
            literal=True,
        ),
        "scott": Selector(
            "Scott",
            "The best bandwidth if the data were normal. It oversmooths anything else.",
            ANY_DIMENSION,
            _scott,
            partial(curves.error_curve, rule=_scott),
            literal=True,
        ),
        "plug-in": Selector(
            "Plug-in",
            "The best bandwidth for the roughness estimated in two stages from a normal start.",
            (1, 2),
            _plug_in,
            partial(curves.error_curve, rule=lambda data, k: _plug_in(continuous_part(data), k)),
        ),
        "plug-in-matrix": Selector(
            "Plug-in matrix",
            "The plug-in rule for a kernel that may lean, to follow correlated data.",
            (2,),
            _plug_in_matrix,
            None,
            basic=False,
        ),
        "likelihood-cv": Selector(
            "Likelihood CV",
            "The bandwidth that makes each point most likely, given the others. It oversmooths "
            "data with long tails.",
            (1,),
            partial(validated_rules.most_likely, split=likelihood.leave_one_out),
            curves.likelihood_curve,
            basic=False,
        ),
        "likelihood-split": Selector(
            "Split likelihood",
            "The bandwidth that makes each half of the data most likely, given the other half. "
            "It oversmooths data with long tails.",
            (1,),
            partial(validated_rules.most_likely, split=likelihood.split_in_halves),
            partial(curves.likelihood_curve, split=True),
            basic=False,
        ),
    }
)
