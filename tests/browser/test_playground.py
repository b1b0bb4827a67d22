"""The playground, worked with the mouse and the keyboard."""

from playwright.sync_api import expect

from tests.browser.gestures import click, line, path_of


def test_a_student_draws_samples_and_looks_for_the_best_bandwidth(stage):
    notebook = stage.load("import densiwidget as dw\nplay = dw.Playground(); play")
    output = notebook.output(0)
    curve = line(output.locator(".dw-estimate"), "blue")
    before = path_of(curve)
    output.get_by_role("button", name="New sample").click()
    expect(output.locator(".dw-title")).to_have_text("Bimodal, seed 1")
    expect(curve).not_to_have_attribute("d", before)

    output.locator("select").first.select_option(label="Claw")
    expect(output.locator(".dw-title")).to_contain_text("Claw")
    click(output.locator(".dw-errors .dw-pointer"), across=0.1)
    notebook.wait_until("play.model.selector is None and play.model.bandwidth < 0.02")

    output.get_by_role("button", name="Bias and variance").click()
    expect(output.locator(".dw-errors .dw-caption")).to_contain_text("variance")
    output.get_by_role("button", name="Best", exact=True).click()
    notebook.wait_until("play.model.bandwidth == play.model.best_bandwidth")
    best = f"{notebook.evaluate('play.model.bandwidth'):#.3g}"
    expect(output.locator(".dw-ranking td").nth(1)).to_have_text(best)
    expect(output.locator(".dw-dial input")).to_have_value(best)
    output.locator(".noUi-handle").press("End")
    notebook.wait_until("play.model.bandwidth > play.model.best_bandwidth")

    box = output.locator(".dw-explorer").bounding_box()
    assert box["width"] <= 900
    assert box["height"] <= 650
    assert (notebook.console_errors, notebook.kernel_errors) == ([], [])
