"""The other browser tests are worth something only if the harness notices what goes wrong."""

import pytest
from playwright.sync_api import expect

from tests.browser.notebook import KernelError

SLIDER = """
import ipywidgets
slider = ipywidgets.IntSlider(1)
slider.observe(lambda change: 1 / change.new, "value")
slider
"""


@pytest.fixture(scope="module")
def notebook(stage):
    return stage.load(SLIDER)


def test_the_page_and_the_kernel_reach_each_other(notebook):
    notebook.execute("slider.value = 40")
    expect(notebook.output(0).locator(".widget-readout")).to_have_text("40")
    notebook.output(0).locator(".noUi-handle").press("ArrowRight")
    notebook.wait_until("slider.value == 41")
    assert notebook.evaluate("{'range': (slider.min, slider.max)}") == {"range": [0, 100]}


def test_errors_in_the_kernel_are_raised(notebook):
    with pytest.raises(KernelError, match="ZeroDivisionError"):
        notebook.execute("1 / 0")
    with pytest.raises(KernelError, match="NameError"):
        notebook.evaluate("missing")
    with pytest.raises(TimeoutError, match=r"slider\.value < 0"):
        notebook.wait_until("slider.value < 0", timeout=0)


def test_an_error_in_a_callback_is_collected(notebook):
    notebook.execute("slider.value = 1")
    expect(notebook.output(0).locator(".widget-readout")).to_have_text("1")
    known = len(notebook.kernel_errors)
    notebook.output(0).locator(".noUi-handle").press("ArrowLeft")
    notebook.page.wait_for_function("known => kernelErrors.length > known", arg=known)
    assert "ZeroDivisionError" in notebook.kernel_errors[-1]


def test_errors_in_the_browser_are_collected(notebook):
    with notebook.page.expect_event("pageerror"):
        notebook.page.evaluate("""() => {
            console.error("Expected number, translate(undefined, 0)");
            console.error("logged");
            setTimeout(() => { throw new Error("uncaught"); });
        }""")
    logged, uncaught = notebook.console_errors
    assert "logged" in logged
    assert "uncaught" in uncaught


def test_a_failing_cell_fails_the_run(stage):
    with pytest.raises(KernelError, match="ValueError: second cell"):
        stage.load("1 + 1", "raise ValueError('second cell')")
