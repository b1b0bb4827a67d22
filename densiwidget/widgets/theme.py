"""The stylesheet that the explorers share."""

import re
from functools import cache

from densiwidget.plots.palette import DARK, LIGHT, Color
from densiwidget.resources import resource

_SHEETS = ("explorer", "controls", "chart", "sizes")
#: How JupyterLab, Voilà and VS Code say that the page is dark.
_DARK_PAGE = ':is([data-jp-theme-light="false"], .theme-dark, .vscode-dark)'


@cache
def stylesheet() -> str:
    """Return a ``<style>`` element: the palette as ``--dw-<role>`` variables, and the rules."""
    rules = "".join(resource(f"js/{name}.css").read_text(encoding="utf-8") for name in _SHEETS)
    rules = re.sub(r"/\*.*?\*/|\n\s*", " ", rules, flags=re.DOTALL)  # Each explorer stores a copy.
    return f"<style>{_variables('', LIGHT)}{_variables(_DARK_PAGE, DARK)}{rules}</style>"


def _variables(page: str, colors: dict[Color, str]) -> str:
    return f"{page} .dw-explorer{{{''.join(f'--dw-{k}:{v};' for k, v in colors.items())}}}"
