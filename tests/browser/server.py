"""A Jupyter server on the loopback address, cut off from the user's own Jupyter set-up."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

#: Seconds after which a wait is a failure. Generous, since only a failing test spends them.
PATIENCE = 90

JUPYTERLAB = (sys.executable, "-m", "jupyterlab", "--allow-root")

_OPTIONS = (
    "--no-browser",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.expose_app_in_browser=True",
    # Nothing that would ask the internet.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def poll(condition: Callable[[], T | None], what: str, timeout: float = PATIENCE) -> T:
    """Return the condition's first true value, or fail saying what was waited for."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout} s for {what}")
        time.sleep(0.02)
    return value


@dataclass(frozen=True)
class Server:
    """A running server. `url` ends with a slash, and `folder` is where it was started."""

    url: str
    token: str
    home: Path
    folder: Path
    process: subprocess.Popen[bytes]

    def configure(self, plugin: str, **settings: object) -> None:
        """Replace the user's settings for a JupyterLab plugin, for pages loaded from now on."""
        file = self.home / f"config/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))


@contextmanager
def serve(home: Path, command: Sequence[str] = JUPYTERLAB, **variables: str) -> Iterator[Server]:
    """Run JupyterLab, or a command that takes its options, with all its files under `home`."""
    folder, log = home / "work", home / "server.log"
    folder.mkdir(exist_ok=True)
    # The table of contents logs errors if cells run just after the tests have replaced them.
    page = home / "config/labconfig/page_config.json"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(
        json.dumps({"disabledExtensions": {"@jupyterlab/notebook-extension:toc": True}})
    )
    with log.open("wb") as output, _interruptible():
        process = subprocess.Popen(
            [*command, *_OPTIONS],
            cwd=folder,
            env=environment(home) | variables,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )

    def started() -> Server | None:
        if process.poll() is not None:
            raise RuntimeError(f"The server exited:\n{log.read_text()}")
        try:
            info = json.loads((home / "runtime" / f"jpserver-{process.pid}.json").read_text())
            socket.create_connection(("127.0.0.1", info["port"])).close()
        except (OSError, json.JSONDecodeError):
            return None
        return Server(info["url"], info["token"], home, folder, process)

    try:
        yield poll(started, f"the server to start; see {log}")
    finally:
        process.terminate()  # Jupyter takes its kernels with it.
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let child processes hear Ctrl-C, which a background job ignores and hands down ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def environment(home: Path) -> dict[str, str]:
    """Give the variables that keep all of a Jupyter program's files under `home`."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("JUPYTER")}
    return inherited | {
        "IPYTHONDIR": str(home / "ipython"),
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
    }
