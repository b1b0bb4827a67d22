"""Take the screenshots in ``docs/pictures`` again. Run with ``python -m docs.pictures``."""

from pathlib import Path

from tests.browser.lab import Lab

EXPLORERS = {
    "density": "dw.explore(load('faithful'), 'eruptions')",
    "contours": "dw.explore(load('faithful'))",
    "graph": "dw.explore(load('penguins'), selection=('flipper_length_mm', 'body_mass_g'))",
}


def main() -> None:
    """Open each explorer in JupyterLab, and save a picture of it."""
    imports = "import densiwidget as dw; from densiwidget.data.datasets import load"
    with Lab(scale=1.5) as lab, lab.open(imports, *EXPLORERS.values()) as notebook:
        for cell, name in enumerate(EXPLORERS, start=1):
            explorer = notebook.output(cell).locator(".dw-explorer").first
            notebook.screenshot(Path(__file__).parent / "pictures" / f"{name}.png", explorer)


if __name__ == "__main__":
    main()
