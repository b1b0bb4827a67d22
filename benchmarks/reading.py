"""The time that `read_table` takes on a large file, beside `pandas.read_csv`.

Run as ``python -m benchmarks.reading [rows]``.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import densiwidget as dw
from benchmarks.measure import costs, print_row

#: The options that write each kind of file, and that pandas needs to read it.
KINDS = {"Commas": {}, "Semicolons and decimal commas": {"sep": ";", "decimal": ","}}


def main(rows: int) -> None:
    """Print both times for a table of measurements, counts, categories and gaps."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "normal": rng.normal(size=rows),
            "exponential": rng.exponential(size=rows),
            "rounded": rng.normal(size=rows).round(3),
            "count": rng.integers(1000, size=rows),
            "colour": rng.choice(["red", "green", "blue"], rows),
            "gapped": np.where(rng.random(rows) < 0.1, np.nan, rng.random(rows).round(2)),
        }
    )
    print_row("File", "read_table", "pandas.read_csv", "Ratio", header=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for kind, options in KINDS.items():
            table.to_csv(path, index=False, **options)
            jobs = partial(dw.read_table, path), partial(pd.read_csv, path, **options)
            ours, theirs = (cost.seconds for cost in costs(*jobs))
            print_row(kind, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 10**6)
