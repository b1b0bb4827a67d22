"""Read and work an explorer through its widgets, as a browser would."""

import html
import re

import bqplot
import ipywidgets
import numpy as np

from densiwidget.widgets.pointer import Pointer


def showing(root):
    """Yield the widgets under one that are not hidden, or that its options would unfold."""
    yield root
    if hasattr(root, "channel"):
        yield root.channel
    for child in getattr(root, "children", ()):
        if child.layout.display != "none" or "dw-options" in child._dom_classes:
            yield from showing(child)


def part(root, name):
    """Find the first widget with the CSS class ``dw-<name>``, or None."""
    return next((w for w in showing(root) if f"dw-{name}" in getattr(w, "_dom_classes", ())), None)


def first(root, kind):
    return next(widget for widget in showing(root) if isinstance(widget, kind))


def control(root, description):
    """Find an input by its label, or None."""
    return next((w for w in showing(root) if getattr(w, "description", "") == description), None)


def press(root, label):
    """Press a button, or choose from a menu or a row of buttons, by its label."""
    for widget in showing(root):
        if label in getattr(widget, "_options_labels", ()):
            widget.label = label
        elif getattr(widget, "description", "") != label:
            continue
        elif isinstance(widget, ipywidgets.Button):
            assert not widget.disabled
            widget.click()
        else:
            widget.value = not widget.value
        return
    raise AssertionError(f"Nothing is labelled {label!r}.")


def drag(chart, start, end=None):
    """Click on a chart, or drag across it, at fractions of its width and height."""
    gesture = {"start": start, "end": end or start, "dragged": end is not None}
    first(chart, Pointer)._handle_custom_msg(gesture, [])


def text(root):
    """Gather the words that are showing."""
    shown = (w for w in showing(root) if isinstance(w, ipywidgets.HTML))
    markup = " ".join(w.value for w in shown if "dw-stylesheet" not in w._dom_classes)
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</(p|span|td|th)>", " ", markup)))


def marks(chart, color, *, filled=False):
    """List the points of each line or area of one colour that has any, as (x, y)."""
    return [
        (mark.x, mark.y)
        for mark in first(chart, bqplot.Figure).marks
        if isinstance(mark, bqplot.Lines)
        and mark.colors == [f"var(--dw-{color})"]
        and (mark.fill == "inside") == filled
        and np.size(mark.x)
    ]


def axis(chart, index=0):
    """Give an axis's label and range, and the words at its ticks."""
    made = first(chart, bqplot.Figure).axes[index]
    return made.label, (made.scale.min, made.scale.max), list(made.tick_labels.values())
