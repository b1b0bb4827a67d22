"""JupyterLab in Chromium, for tests and for scripts that take screenshots."""

import itertools
import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import nbformat
from playwright.sync_api import expect, sync_playwright

from tests.browser.notebook import Notebook, Theme
from tests.browser.server import PATIENCE, Server, serve

_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
#: The widgets must work without the internet, so the browser gets none.
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}


def find_chromium() -> str | None:
    """Look for the browser on PATH."""
    return next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)


class Lab:
    """A server and a browser, both running for the length of a `with` block.

    Parameters
    ----------
    scale
        Device pixels per CSS pixel; 2 makes screenshots sharp.
    """

    def __init__(self, scale: float = 1) -> None:
        self._scale = scale
        self._numbers = itertools.count(1)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            home = Path(stack.enter_context(TemporaryDirectory(prefix="lab-")))
            self.server = stack.enter_context(serve(home))
            playwright = stack.enter_context(sync_playwright())
            self.browser = playwright.chromium.launch(
                executable_path=find_chromium(), args=[_OFFLINE]
            )
            stack.callback(self.browser.close)
            # One context for all the pages, so that JupyterLab's scripts are fetched once.
            self._context = self.browser.new_context(
                viewport={"width": 1280, "height": 1000}, device_scale_factor=self._scale
            )
            self._context.set_default_timeout(PATIENCE * 1000)
            expect.set_options(timeout=PATIENCE * 1000)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def open(self, *cells: str, theme: Theme = "light", run: bool = True) -> Notebook:
        """Open a new notebook of these code cells, with its own kernel, and run it."""
        content = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(source) for source in cells],
            metadata={"kernelspec": _KERNELSPEC},
        )
        return self._open(nbformat.writes(content), theme, run)

    def open_file(self, path: Path | str, *, theme: Theme = "light", run: bool = True) -> Notebook:
        """Open a copy of a notebook, with its own kernel, and run it."""
        return self._open(Path(path).read_text(encoding="utf-8"), theme, run)

    def visit(self, server: Server, path: str = "", *, theme: Theme = "light") -> Notebook:
        """Go to an address, on any server, that leads to a notebook."""
        server.configure("apputils-extension/themes", theme=f"JupyterLab {theme.title()}")
        server.configure("apputils-extension/notification", fetchNews="false")
        # Windowing would leave the cells that are out of sight undrawn.
        server.configure("notebook-extension/tracker", windowingMode="none")
        return Notebook(self._context.new_page(), f"{server.url}{path}?token={server.token}")

    def _open(self, content: str, theme: Theme, run: bool) -> Notebook:
        name = f"notebook-{next(self._numbers)}"
        (self.server.folder / f"{name}.ipynb").write_text(content, encoding="utf-8")
        # A workspace of its own, or JupyterLab would reopen the earlier notebooks.
        notebook = self.visit(self.server, f"lab/workspaces/{name}/tree/{name}.ipynb", theme=theme)
        with ExitStack() as on_failure:
            on_failure.callback(notebook.close)
            if run:
                notebook.run_all()
            on_failure.pop_all()
        return notebook
