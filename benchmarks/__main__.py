"""The short run of ``make bench``: peers, scaling and the explorers."""

import importlib.util
import os
import runpy
import shutil

# Before NumPy loads: times are for one core, ours and the peers' alike.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")

for name in ("peers", "scaling", "explorers", "redraw"):
    print(f"\n## {name.capitalize()}\n", flush=True)
    if name == "redraw" and not (
        importlib.util.find_spec("playwright") and shutil.which("chromium")
    ):
        print("Playwright or Chromium is missing.")
    else:
        runpy.run_module(f"benchmarks.{name}", run_name="__main__")
