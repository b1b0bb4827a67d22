"""The colours, by role, for a light and a dark background.

The hues are Okabe and Ito's, which stay distinct under the common kinds of colour blindness.
"""

from typing import Literal

Color = Literal["ink", "muted", "blue", "orange", "green", "purple", "gold", "sky"]

#: The order in which groups, or estimators, take colours.
SERIES: tuple[Color, ...] = ("blue", "orange", "green", "purple", "gold", "sky", "ink", "muted")

LIGHT: dict[Color, str] = {
    "ink": "#212121",
    "muted": "#6b7280",
    "blue": "#0072b2",
    "orange": "#d55e00",
    "green": "#00855f",
    "purple": "#b0578a",
    "gold": "#c99400",
    "sky": "#56b4e9",
}

DARK: dict[Color, str] = {
    "ink": "#eeeeee",
    "muted": "#9ca3af",
    "blue": "#56b4e9",
    "orange": "#f5a028",
    "green": "#2fc79b",
    "purple": "#dd96bd",
    "gold": "#f0e442",
    "sky": "#7f8cff",
}
