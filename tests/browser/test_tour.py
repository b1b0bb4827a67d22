from pathlib import Path

from playwright.sync_api import expect

TOUR = Path(__file__).parents[2] / "notebooks" / "tour.ipynb"


def test_the_tour_shows_all_three_explorers(lab):
    with lab.open_file(TOUR) as notebook:
        page = notebook.page
        for name in ("DensityExplorer", "ContourExplorer"):
            expect(page.locator(f".dw-{name} .dw-status")).to_contain_text("2 modes")
            expect(page.locator(f".dw-{name} path.line[d*='L']").first).to_be_attached()
        expect(page.locator(".dw-GraphExplorer .dw-node")).to_have_count(8)
        expect(page.locator(".dw-Picker")).to_contain_text("Upload a file")
        assert (notebook.console_errors, notebook.kernel_errors) == ([], [])
