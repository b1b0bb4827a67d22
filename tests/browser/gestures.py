"""What a user does with the mouse, and what they then see."""

from playwright.sync_api import Locator


def place(element: Locator, across: float, up: float) -> tuple[float, float]:
    """Find the pixel at fractions of an element's width and height, from its bottom left."""
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def click(element: Locator, across: float = 0.5, up: float = 0.5) -> None:
    element.page.mouse.click(*place(element, across, up))


def drag(element: Locator, start: tuple[float, float], end: tuple[float, float]) -> None:
    mouse = element.page.mouse
    start, end = place(element, *start), place(element, *end)
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=25)
    mouse.up()


def line(chart: Locator, color: str) -> Locator:
    """Locate the first line of one of the palette's colours in a chart."""
    return chart.locator(f"path.line[style*='--dw-{color}']").first
