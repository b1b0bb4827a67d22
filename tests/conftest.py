import os
from pathlib import Path

import pytest

# The matrices here are small and the tests run in parallel, so BLAS threads would only contend.
# NumPy reads these as it is imported, which is after this file.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["MPLBACKEND"] = "agg"

_BROWSER_TESTS = Path(__file__).parent / "browser"


@pytest.hookimpl(tryfirst=True)  # Before -m and xdist read the marks.
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(_BROWSER_TESTS):
            item.add_marker(pytest.mark.browser)
            # On one worker, they share one server.
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture
def gate(monkeypatch):
    """Register the estimator "gated", whose fits the test can hold up."""
    from densiwidget.engine.registry import ESTIMATORS, Estimator
    from tests.gated import Gate

    gate = Gate()
    monkeypatch.setitem(ESTIMATORS, "gated", Estimator(gate.fit, "Gated", "Waits for the test."))
    yield gate
    gate.open()


@pytest.fixture
def faithful():
    from densiwidget import datasets

    return datasets.load("faithful")


@pytest.fixture
def penguins():
    from densiwidget import datasets

    return datasets.load("penguins")
