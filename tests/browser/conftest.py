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
