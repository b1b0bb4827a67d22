"""The default for one variable: Sheather-Jones, unless cross-validation clearly finds more."""

import math
from functools import partial

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.engine.binning.stencils import TooFineError
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel import criteria, rules
from densiwidget.engine.kernel.joint import joint_kernel
from densiwidget.engine.kernel.kernels import GAUSSIAN
from densiwidget.engine.kernel.meshing import kernel_mesh
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.kernel.rules import Choice
from densiwidget.engine.kernel.shapes import PEAK, ROUGHNESS
from densiwidget.engine.kernel.sums import KernelSum
from densiwidget.engine.numerics.search import ladder, lowest
from densiwidget.engine.summaries.spread import untied_subsample
from densiwidget.engine.summaries.tally import tally_of

#: Each gain over the plug-in is marked down by this many standard errors. The gains are skewed,
#: so that even this lets about one smooth sample in 2,000 through.
_CAUTION = 4.0
#: The search ends at a bandwidth that is this many standard errors worse.
_HOPELESS = 2.0
#: In simulations, L1 is about unchanged when what is moved is this share of the noise added.
_BREAK_EVEN = 0.85


@per_sample
def automatic(sample: Sample) -> Choice:
    """Narrow the Sheather-Jones bandwidth if its pilots have smoothed away real spikes.

    Cross-validation is trusted only as far as its gain stands clear of its own noise, which is
    what makes it erratic as a selector by itself.
    """
    choice = rules.guarded_sheather_jones(sample)
    (plug_in,) = choice.bandwidths
    score = partial(_untied_score, sample, _tied_pairs(sample))
    start = score(plug_in)

    def assured_loss(bandwidth: float) -> float:
        return score(bandwidth) - start + _CAUTION * _noise(sample, bandwidth, plug_in)

    rungs, losses = ladder(plug_in, plug_in / 16, per_octave=3).tolist(), [0.0]
    for rung in rungs[1:]:
        try:
            losses.append(assured_loss(rung))
        except TooFineError:  # Millions of rows in a long tail, each with a patch of its own.
            break
        if losses[-1] - min(losses) > (_CAUTION + _HOPELESS) * _noise(sample, rung, plug_in):
            break
    best = int(np.argmin(losses))
    # A score that falls all the way down is chasing near-ties, not features.
    if best in (0, len(losses) - 1):
        return choice
    narrowest = lowest(assured_loss, rungs[best + 1], rungs[best - 1])
    # Squared error cares only for the peaks, and would roughen a whole tail to sharpen one edge.
    candidates = ladder(narrowest, plug_in, per_octave=3).tolist()[:-1]
    chosen = next((each for each in candidates if _pays_in_l1(sample, each, plug_in)), None)
    if chosen is None:
        return choice
    note = (
        "Cross-validation found sharp features that Sheather-Jones would smooth away, so the "
        f"bandwidth is {chosen:.3g} and not {plug_in:.3g}."
    )
    return Choice([chosen], (*choice.notes, note), (chosen,))


def _pays_in_l1(sample: Sample, narrow: float, wide: float) -> bool:
    """Tell whether narrowing moves enough probability, beyond chance, to be worth its noise.

    A sum of a kernel L over the rows strays from its mean by ``∫√(2 f ∫L² / πn)`` in L1.
    """
    sharp, blunt = (joint_kernel(GAUSSIAN, [each], sample.bounds) for each in (narrow, wide))
    mesh = kernel_mesh(sample, sharp, neglected=0.005)
    held = mesh.mass > 0
    points, mass, heights = mesh.coordinates(0)[held], mesh.mass[held], mesh.values.blocks[held]
    smoother = KernelSum(sample, blunt).at(points[:, None], picture=True).clip(min=0)
    lengths = mass / heights
    moved = 2 * lengths @ np.maximum(heights - smoother, 0)

    unit = lengths @ np.sqrt(smoother) * math.sqrt(2 / math.pi / sample.effective_size)
    squares = ROUGHNESS / narrow, ROUGHNESS / wide
    by_chance = unit * math.sqrt(sum(squares) - 2 * PEAK / math.hypot(narrow, wide))
    added_noise = unit * (math.sqrt(squares[0]) - math.sqrt(squares[1]))
    return bool(moved - by_chance > _BREAK_EVEN * added_noise)


def _tied_pairs(sample: Sample) -> float:
    """Give the chance that two different rows have the same value."""
    if pilot := sample.pilot:  # The cells of pooled data are not ties.
        # A row's repeats are drawn together, so they are a larger share of the pilot's pairs.
        repeats = 0 if pilot.counts is None else pilot.mass**2 @ (1 - 1 / pilot.counts)
        return _tied_pairs(pilot) - float(repeats) * (1 - pilot.size / sample.size)
    if untied_subsample(sample) is not None:
        return 0.0
    tally = tally_of(sample)
    return max(float(tally.frequencies @ tally.frequencies - tally.size) / tally.size**2, 0.0)


def _untied_score(sample: Sample, tied: float, bandwidth: float) -> float:
    """Cross-validate with no credit for a row's duplicates, which would always favour spikes."""
    return criteria.cross_validation(sample, bandwidth) + 2 * PEAK * tied / bandwidth


def _noise(sample: Sample, narrow: float, wide: float) -> float:
    """Give the standard error of the difference between the scores of two bandwidths.

    The difference is a mean, over pairs of rows, of a sum L of four Gaussians. Its variance is
    mostly ``2 ∫f² ∫L² / n²``.
    """
    weights, ratio = np.array([1, -2, -1, 2]), (narrow / wide) ** 2
    variances = np.array([2 * ratio, ratio, 2, 1])
    overlap = weights @ (PEAK / np.sqrt(np.add.outer(variances, variances))) @ weights
    square = pairs_of(sample).mean([wide], [0])
    return math.sqrt(2 * square * abs(overlap)) / wide / sample.effective_size
