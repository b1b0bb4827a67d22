"""Matplotlib axes on which one fit is drawn, or several to be compared."""

from dataclasses import dataclass, field, replace
from typing import Self

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from densiwidget.data.errors import DataError
from densiwidget.plots.palette import LIGHT
from densiwidget.plots.panel import Axis, Panel
from densiwidget.plots.static import as_typed, draw, draw_legend

_ATTRIBUTE = "_densiwidget_sheet"


@dataclass(frozen=True)
class Drawing:
    """A fit's panel, and the notes to go above it.

    `details` names the layers that it has only when alone. With `own_colors`, its colours have
    meanings, so it keeps them and its legend in any company.
    """

    panel: Panel
    notes: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    own_colors: bool = False


@dataclass(eq=False)
class Sheet:
    """What has been drawn on some axes. It is kept on them, and so lasts as long as they do."""

    ax: Axes
    _scales: list[tuple[bool, bool]] = field(default_factory=list)
    _details: list[Artist] = field(default_factory=list)
    _labelled: list[Artist] = field(default_factory=list)
    _notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, ax: Axes) -> Self:
        """Find the sheet of some axes: a new one if they have been cleared."""
        sheet: Self | None = getattr(ax, _ATTRIBUTE, None)
        if sheet is None or not ax.has_data():
            sheet = cls(ax)
            setattr(ax, _ATTRIBUTE, sheet)
        return sheet

    def add(self, drawing: Drawing, label: str | None, color: ColorType | None) -> None:
        """Draw a fit: in full if it is alone and unnamed, and otherwise plainly in one colour."""
        self._check_scales(drawing.panel)
        alone = not self.ax.has_data()
        if not alone:
            drawing = replace(drawing, panel=self._make_room(drawing.panel))
        if drawing.own_colors or (alone and label is None and color is None):
            self._add_in_full(drawing)
        else:
            self._add_plainly(drawing, label, self._next_color() if color is None else color)
        self._notes += [f"{label}: {note}" if label else note for note in drawing.notes]
        if self._notes:
            words = "\n".join(self._notes)
            self.ax.set_title(words, loc="right", size="small", color=LIGHT["muted"], **as_typed())

    def _make_room(self, panel: Panel) -> Panel:
        """Remove an earlier fit's details, and widen a panel to hold what is left."""
        ax = self.ax
        for artist in set(self._details).intersection(ax.get_children()):
            artist.remove()
        return replace(
            panel, x=_widened(panel.x, ax.get_xlim()), y=_widened(panel.y, ax.get_ylim())
        )

    def _add_in_full(self, drawing: Drawing) -> None:
        artists = draw(drawing.panel, self.ax, {**LIGHT, "blue": self._next_color()})
        self._details = [each for name in drawing.details for each in artists.get(name, [])]
        if drawing.details and (legend := self.ax.get_legend()):
            self._details.append(legend)

    def _add_plainly(self, drawing: Drawing, label: str | None, color: ColorType) -> None:
        ax, panel = self.ax, drawing.panel
        layers = {name: each for name, each in panel.layers.items() if name not in drawing.details}
        artists = draw(replace(panel, layers=layers, legend={}), ax, dict.fromkeys(LIGHT, color))
        if label is not None:
            # A legend starts with the layer that matters most.
            handle = next(
                each for name in (*panel.legend, *layers) for each in artists.get(name, [])
            )
            handle.set_label(label)
            self._labelled.append(handle)
            theirs = [
                each for each in ax.get_legend_handles_labels()[0] if each not in self._labelled
            ]
            ours = [each for each in self._labelled if each.axes]
            draw_legend(ax, [(each, str(each.get_label())) for each in (*theirs, *ours)])

    def _next_color(self) -> ColorType:
        """Take a colour from the cycle that `ax.plot` uses, which has no public handle."""
        (line,) = self.ax.plot([], [])
        line.remove()
        return line.get_color()

    def _check_scales(self, panel: Panel) -> None:
        scales = [(axis.log, axis.reading == "power") for axis in (panel.x, panel.y)]
        if self._scales and scales != self._scales:
            raise DataError(
                "A logarithmic scale and a linear one cannot share an axis. "
                "Draw this fit on other axes, or fit both with log_scale."
            )
        self._scales = scales


def _widened(axis: Axis, limits: tuple[float, float]) -> Axis:
    low = min(axis.low, *limits)
    return replace(
        axis, low=axis.low if axis.log and low <= 0 else low, high=max(axis.high, *limits)
    )
