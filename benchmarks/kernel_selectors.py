"""How "auto" compares with Sheather-Jones: ``python -m benchmarks.kernel_selectors [seed]``.

Each figure is a ratio of mean integrated squared errors on one of Marron and Wand's densities,
which are normal mixtures, so that the errors have a closed form.
"""

import sys

import numpy as np
from scipy.stats import gmean

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.known import MARRON_WAND

RUNS = {100: 100, 1000: 40, 10_000: 10}


def bell(distances, variances):
    """Evaluate normal densities."""
    return np.exp(-(distances**2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)


def squared_error(sample, bandwidth, density):
    """Integrate the squared difference between a Gaussian kernel estimate and the truth."""
    weights, means, widths = np.array([(w, *rest) for w, _, rest in density.parts]).T
    truth = weights @ bell(means[:, None] - means, widths[:, None] ** 2 + widths**2) @ weights
    cross = (bell(sample.points - means, widths**2 + bandwidth**2) @ weights).mean()
    pilot = np.sqrt(2) * bandwidth
    return pairs_of(sample).mean([pilot], [0]) / pilot - 2 * cross + truth


def ratio(density, size, rng):
    """Divide the mean error of "auto" by that of Sheather-Jones."""
    errors = np.zeros(2)
    for _ in range(RUNS[size]):
        sample = as_sample(density.sample(size, rng))
        with quiet():
            bandwidths = [dw.bandwidth(sample, name) for name in ("auto", "sheather-jones")]
        errors += [squared_error(sample, each, density) for each in bandwidths]
    return errors[0] / errors[1]


def main(seed="31"):
    """Print the table."""
    rng, rows = np.random.default_rng(int(seed)), []
    print(f"{'n':24}" + "".join(f"{size:8,}" for size in RUNS))
    for density in MARRON_WAND.values():
        rows.append([ratio(density, size, rng) for size in RUNS])
        print(f"{density.label:24}" + "".join(f"{each:8.2f}" for each in rows[-1]))
    for label, summary in {"geometric mean": gmean(rows), "worst": np.max(rows, axis=0)}.items():
        print(f"{label:24}" + "".join(f"{each:8.3f}" for each in summary))


if __name__ == "__main__":
    main(*sys.argv[1:])
