"""The installed `densiwidget` command, from start to Ctrl-C."""

import json
import signal
import sys
import sysconfig
from pathlib import Path

from playwright.sync_api import expect

from densiwidget.cli import COPIES, TOUR
from tests.browser.server import PATIENCE, serve

COMMAND = [str(Path(sysconfig.get_path("scripts"), "densiwidget"))]


def test_the_command_serves_the_tour_to_its_user_alone(lab, tmp_path):
    # The user has a "python3" kernel of their own, ranked above this environment's.
    foreign = tmp_path / "foreign" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Foreign", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))

    with serve(tmp_path, COMMAND, JUPYTER_PATH=str(tmp_path / "foreign")) as server:
        with lab.browser.new_page() as stranger:
            assert stranger.goto(f"{server.url}api/contents").status == 403
            stranger.goto(server.url)
            expect(stranger.locator("#password_input")).to_be_visible()

        with lab.visit(server) as notebook:
            expect(notebook.page.locator(".lm-TabBar-tab.jp-mod-current")).to_have_text(TOUR)
            assert notebook.evaluate("__import__('sys').prefix") == sys.prefix
        assert (server.folder / COPIES / TOUR).is_file()

        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 0
