"""From a key press on a bandwidth slider to the redrawn picture, in JupyterLab in Chromium.

Run with ``python -m benchmarks.redraw``. It needs the ``dev`` extra and Chromium.
"""

import statistics

from tests.browser.lab import Lab

_DATA = """
import numpy as np, densiwidget as dw
rng = np.random.default_rng(0)
data = rng.normal(size=(1_000_000, 2)) + 3 * (rng.random((1_000_000, 1)) < 0.3)
"""
_EXPLORERS = {"density": "dw.explore(data, 0)", "contours": "dw.explore(data)"}

# Waits for the first blue line to change, and then for the frame that shows it.
_TIME_A_STEP = """async (explorer) => {
    await new Promise((rested) => setTimeout(rested, 400));
    const line = explorer.querySelector("path.line[style*='--dw-blue']");
    const handle = explorer.querySelector(".dw-tuning .noUi-handle");
    const changed = new Promise((done) => {
        new MutationObserver(done).observe(line, { attributeFilter: ["d"] });
    });
    const start = performance.now();
    for (const type of ["keydown", "keyup"]) {
        handle.dispatchEvent(new KeyboardEvent(type, { key: "ArrowRight", bubbles: true }));
    }
    await changed;
    await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""


def main() -> None:
    """Print the median time of 20 steps for each explorer of a million points."""
    with Lab() as lab, lab.open(_DATA, *_EXPLORERS.values()) as notebook:
        for cell, name in enumerate(_EXPLORERS, start=1):
            explorer = notebook.output(cell).locator(".dw-explorer")
            explorer.locator("path.line[d*='L']").first.wait_for(state="attached")
            explorer.scroll_into_view_if_needed()
            steps = [explorer.evaluate(_TIME_A_STEP) for _ in range(25)][5:]
            print(f"{name:12}{statistics.median(steps):6.0f} ms")


if __name__ == "__main__":
    main()
