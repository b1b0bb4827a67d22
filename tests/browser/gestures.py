"""What a user does with the mouse, and what they then see."""

import re

from playwright.sync_api import Locator, expect


def _offset(element: Locator, across: float, up: float) -> dict[str, float]:
    """Find the pixel in an element at fractions of its width and height, from its bottom left."""
    element.hover(trial=True)  # Waits until it is in view, and has stopped moving.
    box = element.bounding_box()
    return {"x": across * box["width"], "y": (1 - up) * box["height"]}


def click(element: Locator, across: float = 0.5, up: float = 0.5) -> None:
    element.click(position=_offset(element, across, up))


def drag(element: Locator, start: tuple[float, float], end: tuple[float, float]) -> None:
    mouse, goal = element.page.mouse, _offset(element, *end)
    element.hover(position=_offset(element, *start))
    mouse.down()
    box = element.bounding_box()
    mouse.move(box["x"] + goal["x"], box["y"] + goal["y"], steps=25)
    mouse.up()


def drag_to_the_end(slider: Locator) -> None:
    """Drag a slider's handle from wherever it is to the right."""
    mouse = slider.page.mouse
    slider.locator(".noUi-handle").hover()
    mouse.down()
    box = slider.bounding_box()
    mouse.move(box["x"] + box["width"] + 10, box["y"], steps=25)
    mouse.up()


def path_of(curve: Locator) -> str:
    """Wait for a line to be drawn, and give its path."""
    expect(curve).to_have_attribute("d", re.compile("L"))
    return curve.get_attribute("d")


def line(chart: Locator, color: str) -> Locator:
    """Locate the first line of one of the palette's colours in a chart."""
    return chart.locator(f"path.line[style*='--dw-{color}']").first
