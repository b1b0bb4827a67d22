import os

import pytest

from tests.browser.lab import Lab, find_chromium


@pytest.fixture(scope="package", autouse=True)
def _require_chromium():
    if find_chromium() is None:
        message = "The browser tests need Chromium: install it, so that `chromium` is on PATH."
        if os.environ.get("CI"):
            pytest.fail(message, pytrace=False)
        pytest.skip(message)


# Not for the whole session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="package")
def lab():
    """The JupyterLab that all the browser tests share."""
    with Lab() as lab:
        yield lab


@pytest.fixture(scope="package")
def stage(lab):
    """The one page and kernel into which each module loads its own cells."""
    with lab.open("import densiwidget", run=False) as notebook:
        # As on a busy machine, anywidget gives up on each module before it has loaded.
        notebook.page.evaluate(
            "() => { AbortSignal.timeout = AbortSignal.timeout.bind(AbortSignal, 0) }"
        )
        yield notebook


@pytest.fixture
def notebook(opened):
    """A module's `opened` notebook, in which no test may leave an error."""
    yield opened
    assert (opened.console_errors, opened.kernel_errors) == ([], [])
