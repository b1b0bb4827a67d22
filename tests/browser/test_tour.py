from playwright.sync_api import expect

from densiwidget.resources import resource


def test_the_tour_shows_all_three_explorers_each_within_its_box(stage):
    notebook = stage.load(resource("notebooks/tour.ipynb"))
    page = notebook.page
    for name in ("DensityExplorer", "ContourExplorer"):
        expect(page.locator(f".dw-{name} .dw-status")).to_contain_text("2 modes")
        expect(page.locator(f".dw-{name} path.line[d*='L']").first).to_be_attached()
    expect(page.locator(".dw-GraphExplorer .dw-node")).to_have_count(8)
    expect(page.locator(".dw-Picker")).to_contain_text("Upload a file")
    for explorer in page.locator(".dw-explorer").all():
        notebook.settle(explorer)
        box = explorer.bounding_box()
        assert box["width"] <= 900
        assert box["height"] <= 650
    assert (notebook.console_errors, notebook.kernel_errors) == ([], [])
