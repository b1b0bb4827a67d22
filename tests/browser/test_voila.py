"""A lesson served by Voilà, as docs/teaching.md describes."""

import re
import secrets
import shutil
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from densiwidget.resources import resource
from tests.browser.gestures import line, path_of
from tests.browser.server import PATIENCE, environment, poll


@pytest.fixture
def address(tmp_path):
    """The link that a teacher would hand out."""
    lesson = shutil.copy(resource("notebooks/bandwidth.ipynb"), tmp_path)
    token, log = secrets.token_hex(), tmp_path / "voila.log"
    with socket.create_server(("127.0.0.1", 0)) as probe:  # Given 0, Voilà does not tell its port.
        port = probe.getsockname()[1]
    options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}", f"--token={token}"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "voila", lesson, *options],
            cwd=tmp_path,
            env=environment(tmp_path),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        url = poll(lambda: re.search(r"http://127[\d.:]+", log.read_text()), f"Voilà; see {log}")
        yield f"{url[0]}/?token={token}"
    finally:
        process.terminate()  # Voilà takes its kernels with it.
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()


def test_a_student_moves_a_slider_and_sees_no_code(lab, address):
    with lab.browser.new_page() as page:
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(address)
        explorer = page.locator(".dw-explorer").first
        curve = line(explorer, "blue")
        before = path_of(curve)
        explorer.locator(".noUi-handle").first.press("ArrowRight")
        expect(curve).not_to_have_attribute("d", before)
        expect(page.locator(".jp-RenderedMarkdown h1")).to_be_visible()
        expect(page.get_by_text("import densiwidget")).to_have_count(0)
