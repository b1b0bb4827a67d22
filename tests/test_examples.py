"""The examples in the README, the docs and the notebooks run as they are written."""

import re
from pathlib import Path

import ipywidgets
import matplotlib.pyplot as plt
import nbformat
import pytest

from densiwidget.engine.registry import ESTIMATORS
from densiwidget.widgets.explorer import Explorer
from tests.widgets.reading import text

ROOT = Path(__file__).parents[1]
#: Its examples are of tests, and need a browser.
PAGES = sorted({ROOT / "README.md", *ROOT.glob("docs/*.md")} - {ROOT / "docs/development.md"})
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

# An example may well show a fit that warns.
pytestmark = pytest.mark.filterwarnings("ignore::densiwidget.FitWarning")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run pieces of code in turn, and require that every explorer they leave open has a picture."""
    monkeypatch.chdir(tmp_path)
    registered = dict(ESTIMATORS)
    widgets = ipywidgets.widgets.widget._instances
    before = set(widgets)

    def opened():
        return [w for key, w in list(widgets.items()) if key not in before]

    def run(path, pieces):
        variables = {}
        for piece in pieces:
            exec(compile(piece, path.name, "exec"), variables)
        for explorer in (widget for widget in opened() if isinstance(widget, Explorer)):
            explorer.model.wait()
            assert (explorer.model.error, explorer.model.result is None) == ("", False)
            assert "could not be drawn" not in text(explorer)

    yield run
    for widget in reversed(opened()):
        widget.close()
    plt.close("all")
    for name in ESTIMATORS.keys() - registered.keys():
        del ESTIMATORS[name]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, run):
    words = page.read_text(encoding="utf-8")
    run(page, re.findall(r"^```python\n(.*?)^```", words, re.MULTILINE | re.DOTALL))
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", words)
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_without_outputs_and_runs(path, run):
    cells = nbformat.read(path, as_version=4).cells
    assert not any(cell.get("outputs") for cell in cells)
    links = re.findall(r"\]\((\S+\.ipynb)\)", " ".join(cell.source for cell in cells))
    assert set(links) <= {each.name for each in NOTEBOOKS}
    run(path, [cell.source for cell in cells if cell.cell_type == "code"])
