"""The `densiwidget` command: JupyterLab, opened on a copy of the tour."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from densiwidget import __version__
from densiwidget.resources import resource

#: Among other people's files, a bare "tour" would say little and might be taken.
TOUR_COPY = "densiwidget-tour.ipynb"


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, until the user stops the server."""
    folder, options = _parse(arguments)
    try:
        print(_place_tour(folder / TOUR_COPY), flush=True)
    except OSError as error:
        sys.exit(f"densiwidget: {error}")
    try:
        _run_jupyterlab([*_lab_options(folder), *options])
    except KeyboardInterrupt:  # Once it has started, JupyterLab handles Ctrl-C itself.
        sys.exit(128 + signal.SIGINT)


def _parse(arguments: Sequence[str] | None) -> tuple[Path, list[str]]:
    """Split the arguments into the folder to work in and the options for JupyterLab."""
    parser = argparse.ArgumentParser(
        prog="densiwidget",
        usage="%(prog)s [--notebook-dir FOLDER] [JupyterLab's options]",
        description=f"Open JupyterLab on {TOUR_COPY}, your own copy of the tour. "
        "A copy that is already there is opened as you left it.",
        epilog="Other options, such as --no-browser or --port=8890, go to JupyterLab; "
        "`jupyter lab --help` lists them.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    parser.add_argument(
        "--notebook-dir",
        "--ServerApp.root_dir",
        dest="folder",
        default=".",
        help="where to put the copy and start JupyterLab (default: the current folder)",
    )
    known, options = parser.parse_known_args(arguments)
    if options and not options[0].startswith("-"):
        parser.error(f"{options[0]!r} is not an option. To choose a folder, use --notebook-dir.")
    return Path(known.folder).expanduser().resolve(), options


def _place_tour(copy: Path) -> str:
    """See that there is a copy of the tour, touching nothing that exists, and say what was done."""
    tour = resource("notebooks/tour.ipynb").read_bytes()
    try:
        _create(copy, tour)
    except FileExistsError:
        if not copy.is_file():
            raise OSError(f"{copy} exists but is not a file. Rename or remove it.") from None
        return f"Opening your copy of the tour, {copy}. For a fresh one, rename or remove it."
    except OSError as error:
        raise OSError(
            f"Cannot copy the tour to {copy.parent}: {error.strerror}. "
            "Run the command in a folder that you can write to, or name one with --notebook-dir."
        ) from error
    return f"Copied the tour to {copy}."


def _create(path: Path, content: bytes) -> None:
    # Mode "x" tests and creates in one step, and follows no link, not even a dangling one.
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # The next run would take half a notebook for the user's own copy.
        raise


def _lab_options(folder: Path) -> list[str]:
    # As the default URL, the tour also opens from the link that --no-browser prints.
    options = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{TOUR_COPY}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    return options


def _run_jupyterlab(options: list[str]) -> None:
    # Slow to import, and --help has no use for them.
    from ipykernel.kernelspec import write_kernel_spec
    from jupyterlab.labapp import LabApp

    # The user's own "python3" kernel may be a Python without densiwidget. JUPYTER_PATH outranks
    # it for this run alone, and leaves their other kernels on offer.
    with TemporaryDirectory(prefix="densiwidget-") as data:
        write_kernel_spec(Path(data, "kernels", "python3"))
        search_path = filter(None, [data, os.environ.get("JUPYTER_PATH")])
        os.environ["JUPYTER_PATH"] = os.pathsep.join(search_path)
        LabApp.launch_instance(options)  # type: ignore[no-untyped-call]
