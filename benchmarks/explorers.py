"""What the explorers cost in a real kernel: to open, and for each change of bandwidth.

Run with ``python -m benchmarks.explorers``. A change includes the fit, the pictures and sending
them; the browser's drawing is not included.
"""

import inspect
import statistics
import time

import numpy as np
from jupyter_client.manager import start_new_kernel

import densiwidget as dw


def measure() -> None:
    """Print the table. This runs in the kernel."""
    for dimension in (1, 2):
        dw.explore(np.random.default_rng(0).normal(size=(50, dimension))).close()  # The imports.
    print(f"{'':12}{'points':>10}{'open, ms':>10}{'change, ms':>12}{'90th centile':>14}")
    for name, dimension in (("density", 1), ("contours", 2)):
        for size in (1000, 1_000_000):
            rng = np.random.default_rng(0)
            data = rng.normal(size=(size, dimension)) + 3 * (rng.random((size, 1)) < 0.3)
            start = time.perf_counter()
            explorer = dw.explore(data)
            opening = time.perf_counter() - start
            automatic, changes = np.array(explorer.model.bandwidth), []
            for factor in np.geomspace(0.5, 4, 60):
                start = time.perf_counter()
                explorer.model.bandwidth = automatic * factor
                changes.append(time.perf_counter() - start)
                time.sleep(0.02)  # As between the steps of a drag, for the messages to leave.
            explorer.close()
            usual, slow = statistics.median(changes), statistics.quantiles(changes, n=10)[-1]
            print(f"{name:12}{size:10,}{1e3 * opening:10.0f}{1e3 * usual:12.1f}{1e3 * slow:14.1f}")


def _relay(message: dict) -> None:
    content = message["content"]
    print(content.get("text", "\n".join(content.get("traceback", []))), end="")


def main() -> None:
    """Start a kernel, and relay what it measures."""
    manager, client = start_new_kernel()
    try:
        imports = "import statistics, time, numpy as np, densiwidget as dw"
        code = "\n".join([imports, inspect.getsource(measure), "measure()"])
        client.execute_interactive(code, output_hook=_relay)
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


if __name__ == "__main__":
    main()
