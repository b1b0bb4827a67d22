"""Sums over a field that is too tangled to eliminate, by sequential Monte Carlo.

Particles start as independent columns. The terms are switched on in steps, and after each one the
particles are reweighted, resampled and moved by a Gibbs sweep.
"""

from typing import TypeAlias

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.joint.field import Field, choose_cells
from densiwidget.engine.progress import Progress

#: Independent runs, whose spread gives the standard error, and the particles in each.
_RUNS, _PARTICLES = 6, 400
#: Each step is as long as gives the logarithms of the weights this standard deviation.
_STEP_SPREAD = 0.25
#: The least step, as a share of the way already come. It keeps a run to some 500 steps.
_LEAST_STEP = 0.01
#: Sweeps that part the draws which start from the same particle.
_FINAL_SWEEPS = 10

_States: TypeAlias = dict[int, IntArray]


class Annealed:
    """A field summed approximately. Its seed is fixed, so the sum is the same on every run."""

    def __init__(self, field: Field, last: int, progress: Progress) -> None:
        self._field, self._last = field, last
        # For each node, its neighbours and tables with a row per cell of theirs.
        self._around: dict[int, list[tuple[int, FloatArray]]] = {j: [] for j in field.base}
        for (j, k), table in field.pairs.items():
            self._around[j].append((k, np.ascontiguousarray(table.T)))
            self._around[k].append((j, table))

        rng = np.random.default_rng(0)
        logs, states = zip(*(self._run(run, rng, progress) for run in range(_RUNS)), strict=True)
        self.log_total = float(logsumexp(logs) - np.log(_RUNS))
        self.error = float(np.std(logs, ddof=1) / np.sqrt(_RUNS))
        self._particles = {j: np.concatenate([each[j] for each in states]) for j in field.base}

    def draw(self, size: int, rng: np.random.Generator) -> _States:
        """Draw states by moving on from the particles, using each as seldom as possible."""
        chosen = np.resize(rng.permutation(_RUNS * _PARTICLES), size)
        states = {j: cells[chosen] for j, cells in self._particles.items()}
        for _ in range(_FINAL_SWEEPS):
            self._sweep(states, 1.0, rng)
        return states

    def last_marginal(self) -> FloatArray:
        """Average, over the particles, the last node's distribution given its neighbours."""
        logs = log_softmax(self._logits(self._last, self._particles, 1.0), axis=1)
        return np.asarray(logsumexp(logs, axis=0) - np.log(len(logs)))

    def _run(self, run: int, rng: np.random.Generator, progress: Progress) -> tuple[float, _States]:
        field = self._field
        states = {j: rng.choice(len(b), _PARTICLES, p=softmax(b)) for j, b in field.base.items()}
        log_total, power = 0.0, 0.0
        while power < 1:
            progress((run + power) / _RUNS, "Normalising the density")
            terms = np.sum([main[states[j]] for j, main in field.mains.items()], axis=0)
            terms += sum(table[states[j], states[k]] for (j, k), table in field.pairs.items())
            step = _STEP_SPREAD / max(terms.std(), _STEP_SPREAD)
            reached = min(power + max(step, _LEAST_STEP * (power + 0.01)), 1.0)
            step, power = reached - power, reached
            log_total += float(logsumexp(step * terms)) - np.log(_PARTICLES)

            # Systematic resampling keeps nearly every particle when the weights are nearly equal.
            marks = (np.arange(_PARTICLES) + rng.random()) / _PARTICLES
            kept = softmax(step * terms).cumsum()[:-1].searchsorted(marks)
            states = {j: cells[kept] for j, cells in states.items()}
            self._sweep(states, power, rng)
        return log_total, states

    def _sweep(self, states: _States, power: float, rng: np.random.Generator) -> None:
        for node in states:
            states[node] = choose_cells(self._logits(node, states, power), rng)

    def _logits(self, node: int, states: _States, power: float) -> FloatArray:
        logits = np.tile(self._field.mains[node], (len(states[node]), 1))
        for k, table in self._around[node]:
            logits += table[states[k]]
        return self._field.base[node] + power * logits
