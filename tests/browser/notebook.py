"""A notebook open in the browser: its page, and a line to its kernel."""

import ast
import json
import re
from pathlib import Path
from typing import Any, Literal, Self

from nbformat import read
from nbformat.v4 import new_code_cell
from playwright.sync_api import ConsoleMessage, Locator, Page

from tests.browser.server import PATIENCE, poll

Theme = Literal["light", "dark"]

#: bqplot logs the first whenever it draws a figure. anywidget logs the second if a busy browser
#: takes two seconds to load a module, which the views are built to survive.
_HARMLESS = re.compile(r"translate\(undefined|\[anywidget\] Failed to initialize model")

_PANEL = "window.jupyterapp?.shell.currentWidget"
_KERNEL = f"{_PANEL}?.sessionContext?.session?.kernel"

_WATCH_KERNEL = f"""() => {{
    window.kernelErrors = [];
    {_KERNEL}.iopubMessage.connect((_, {{ content }}) => {{
        if (content.traceback) kernelErrors.push(content.traceback.join("\\n"));
        if (content.name === "stderr") kernelErrors.push(content.text);
    }});
}}"""

# The deadline is here because Playwright puts none on a script, and a kernel can hang.
_REQUEST = f"""([request, seconds]) => new Promise((resolve, reject) => {{
    setTimeout(() => reject(new Error(`No reply in ${{seconds}} s`)), seconds * 1e3);
    {_KERNEL}.requestExecute(request).done.then((reply) => resolve(reply.content), reject);
}})"""

_RUN_ALL = """() => {
    window.ranAll = false;
    jupyterapp.commands.execute("notebook:run-all-cells").finally(() => { window.ranAll = true; });
}"""

_REPLACE_CELLS = f"""(cells) => {{
    const {{ sharedModel }} = {_PANEL}.model;
    const old = sharedModel.cells.length;
    sharedModel.insertCells(old, cells);
    sharedModel.deleteCellRange(0, old);
    kernelErrors.length = 0;
}}"""

# bqplot redraws 300 ms after a change of size, and gives no sign of having done so.
_SETTLE = """(element, seconds) => new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`Still changing after ${seconds} s`)), seconds * 1e3);
    const finish = () => resolve(observer.disconnect());
    let quiet = setTimeout(finish, 600);
    const observer = new MutationObserver(() => {
        clearTimeout(quiet);
        quiet = setTimeout(finish, 600);
    });
    observer.observe(element, { attributes: true, childList: true, subtree: true });
})"""


class KernelError(AssertionError):
    """Code raised in the kernel. The message is its traceback."""


class Notebook:
    """Made by `Lab.open` or `Lab.open_file`; a context manager that closes it.

    Attributes
    ----------
    page
        The Playwright page.
    console_errors
        The errors that the browser has logged or left uncaught so far.
    """

    def __init__(self, page: Page, url: str) -> None:
        self.page = page
        self.console_errors: list[str] = []
        page.on("console", self._on_console)
        page.on("pageerror", lambda error: self._log(error.stack or error.message))
        page.goto(url)
        page.wait_for_function(f"{_KERNEL}?.status === 'idle'")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        page.evaluate("jupyterapp.shell.collapseLeft()")
        page.evaluate(_WATCH_KERNEL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def kernel_errors(self) -> list[str]:
        """The tracebacks and the text on stderr so far, those of widgets' callbacks included."""
        return [_plain(text) for text in self.page.evaluate("kernelErrors")]

    def load(self, *cells: str | Path) -> Self:
        """Replace the cells by some code, or by those of a notebook file, and run them afresh.

        That takes a fraction of the time of a new page and a new kernel.
        """
        content = [
            {"cell_type": cell.cell_type, "source": cell.source}
            for given in cells
            for cell in (
                read(given, 4).cells if isinstance(given, Path) else [new_code_cell(given)]
            )
        ]
        self.execute("import ipywidgets; ipywidgets.Widget.close_all()\n%reset -f")
        self.page.evaluate(_REPLACE_CELLS, content)
        self.console_errors.clear()
        self.run_all()
        return self

    def run_all(self) -> None:
        """Run every cell, and raise `KernelError` if any shows an error."""
        self.page.evaluate(_RUN_ALL)
        self.page.wait_for_function("window.ranAll")
        for cell in self.page.evaluate(f"{_PANEL}.model.toJSON().cells"):
            for output in cell.get("outputs", []):
                _check(output)

    def execute(self, code: str) -> None:
        """Run statements in the kernel, outside any cell."""
        self._request(code=code)

    def evaluate(self, expression: str) -> Any:
        """Fetch a value from the kernel by way of JSON. Arrays and tuples arrive as lists."""
        encoded = f"__import__('json').dumps(({expression}), default=lambda array: array.tolist())"
        value = self._request(code="", user_expressions={"it": encoded})["user_expressions"]["it"]
        _check(value)
        return json.loads(ast.literal_eval(value["data"]["text/plain"]))

    def wait_until(self, expression: str, timeout: float = PATIENCE) -> None:
        """Wait for an expression to be true in the kernel, as after a click or a key press."""
        poll(lambda: self.evaluate(f"bool({expression})"), expression, timeout)

    def output(self, cell: int) -> Locator:
        """Locate the output area of a cell. Cells of every kind count, from 0."""
        return self.page.locator(".jp-Notebook .jp-Cell").nth(cell).locator(".jp-Cell-outputArea")

    def set_theme(self, theme: Theme) -> None:
        """Switch JupyterLab's theme, and wait for the change to show."""
        name = f"JupyterLab {theme.title()}"
        self.page.evaluate(
            "theme => jupyterapp.commands.execute('apputils:change-theme', { theme })", name
        )
        self.page.locator(f"body[data-jp-theme-name='{name}']").wait_for(state="attached")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def resize(self, width: int, height: int) -> None:
        """Resize the browser's viewport. Plots follow a moment later."""
        self.page.set_viewport_size({"width": width, "height": height})
        # The resize event comes in one frame, and Lumino lays out in the next.
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def screenshot(self, path: Path | str, of: Locator | None = None) -> None:
        """Save a picture of an element, or of the whole window, once it has stopped changing."""
        target = of or self.page.locator("#main")
        self.settle(target)
        target.screenshot(path=path)

    def settle(self, element: Locator) -> None:
        """Wait until an element has stopped changing."""
        element.scroll_into_view_if_needed()
        element.evaluate(_SETTLE, PATIENCE)

    def close(self) -> None:
        """Shut the kernel down and close the page."""
        if not self.page.is_closed():
            self.page.remove_listener("console", self._on_console)
            self.page.evaluate(f"{_PANEL}?.sessionContext?.shutdown()")
            self.page.close()

    def _request(self, **request: object) -> dict[str, Any]:
        request |= {"silent": True, "stop_on_error": False}
        reply = self.page.evaluate(_REQUEST, [request, PATIENCE])
        _check(reply)
        return reply

    def _on_console(self, message: ConsoleMessage) -> None:
        if message.type == "error":
            self._log(f"{message.text} ({message.location['url']})")

    def _log(self, error: str) -> None:
        if not _HARMLESS.search(error):
            self.console_errors.append(error)


def _check(content: dict[str, Any]) -> None:
    """Raise if a reply, an expression's value or a cell's output reports an error."""
    if "traceback" in content:
        raise KernelError(_plain("\n".join(content["traceback"])))


def _plain(text: str) -> str:
    """Remove a terminal's colour codes."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)
