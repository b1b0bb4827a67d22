"""The `densiwidget` command: JupyterLab, opened on the tour or on a file of data."""

import argparse
import itertools
import json
import os
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.resources import resource

#: The notebooks keep their names, for the links between them, so they get a folder of their own.
COPIES = "densiwidget-notebooks"
TOUR = "tour.ipynb"
#: JupyterLab's common options that take no value, so that what follows one is the file.
_FLAGS = {"--no-browser", "--allow-root", "--debug", "-y"}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, until the user stops the server."""
    folder, file, options = _parse(arguments)
    try:
        notebook = _copy_notebooks(folder) if file is None else _write_notebook(file, folder)
    except dw.DataError as error:
        sys.exit(f"densiwidget: {error}")
    except OSError as error:
        sys.exit(
            f"densiwidget: Cannot write to {folder}: {error.strerror}. "
            "Run the command in a folder that you can write to, or name one with --notebook-dir."
        )
    try:
        _run_jupyterlab([*_lab_options(folder, notebook), *options])
    except KeyboardInterrupt:  # Once it has started, JupyterLab handles Ctrl-C itself.
        sys.exit(128 + signal.SIGINT)


def _parse(arguments: Sequence[str] | None) -> tuple[Path, Path | None, list[str]]:
    """Split the arguments into the folder to work in, the file, and JupyterLab's options."""
    parser = argparse.ArgumentParser(
        prog="densiwidget",
        usage="%(prog)s [FILE] [--notebook-dir FOLDER] [JupyterLab's options]",
        description="Open JupyterLab on a new notebook that explores FILE, a table in text, "
        f"Excel or Parquet. Without a FILE, copy the tour and the lessons to {COPIES}/ and open "
        "the tour. Nothing is ever overwritten.",
        epilog="Other options, such as --no-browser or --port=8890, go to JupyterLab; "
        "`jupyter lab --help` lists them.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {dw.__version__}")
    parser.add_argument(
        "--notebook-dir",
        "--ServerApp.root_dir",
        dest="folder",
        default=".",
        help="where to put notebooks and start JupyterLab (default: the current folder)",
    )
    known, rest = parser.parse_known_args(arguments)
    # As a positional argument of argparse's, FILE would take the 8890 of "--port 8890".
    files, options = list[Path](), list[str]()
    for before, word in itertools.pairwise(["", *rest]):
        is_value = before.startswith("-") and "=" not in before and before not in _FLAGS
        if word.startswith("-") or is_value:
            options.append(word)
        else:
            files.append(Path(word).expanduser())
    if len(files) > 1:
        parser.error("Name one file at a time. If its name has spaces, put it in quotes.")
    if files and files[0].is_dir():
        parser.error(f"{str(files[0])!r} is a folder. To work in it, use --notebook-dir.")
    return Path(known.folder).expanduser().resolve(), next(iter(files), None), options


def _copy_notebooks(folder: Path) -> Path:
    """See that there is a copy of each notebook, touching none that exists. Return the tour."""
    copies, kept = folder / COPIES, 0
    copies.mkdir(exist_ok=True)
    for original in sorted(resource("notebooks").glob("[!.]*.*")):
        copy = copies / original.name
        try:
            _create(copy, original.read_bytes())
        except FileExistsError:
            kept += 1
            if not copy.is_file():
                sys.exit(f"densiwidget: {copy} exists but is not a file. Rename or remove it.")
    own = " Those already there are as you left them: for a fresh one, rename or remove it."
    print(f"The tour and the lessons are in {copies}.{own if kept else ''}", flush=True)
    return copies / TOUR


def _write_notebook(file: Path, folder: Path) -> Path:
    """Write a notebook that explores a file, under the first name that is free."""
    with quiet():  # The notebook shows the notes. A refusal is better met here.
        dw.read_table(file)
    file = file.absolute()
    content = _notebook_for(file.relative_to(folder) if file.is_relative_to(folder) else file)
    stem = "-".join(["explore", *re.findall(r"\w+", file.stem[:50])])
    number = 1
    while True:
        notebook = folder / (f"{stem}.ipynb" if number == 1 else f"{stem}-{number}.ipynb")
        try:
            _create(notebook, content)
        except FileExistsError:
            number += 1
        else:
            print(f"Opening the new notebook {notebook}.", flush=True)
            return notebook


def _notebook_for(file: Path) -> bytes:
    # The file's name appears once, as a Python literal, and never in Markdown.
    sources = {
        "start": "# Explore a file\n\nChoose **Run > Run All Cells** to begin. If the notes show "
        "that the file was misread, `dw.read_table?` lists the arguments that put it right.",
        "read": f"import densiwidget as dw\n\ntable = dw.read_table({file.as_posix()!r})\n"
        'print(*table.attrs["notes"], sep="\\n")\ntable.head()',
        "explore": "dw.explore(table)",
    }
    code: dict[str, object] = {"cell_type": "code", "execution_count": None, "outputs": []}
    cells = [
        {"id": name, "metadata": {}, "source": source}
        | ({"cell_type": "markdown"} if name == "start" else code)
        for name, source in sources.items()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}}
    return json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}, indent=1).encode()


def _create(path: Path, content: bytes) -> None:
    # Mode "x" tests and creates in one step, and follows no link, not even a dangling one.
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # The next run would take half a notebook for the user's own copy.
        raise


def _lab_options(folder: Path, notebook: Path) -> list[str]:
    # As the default URL, the notebook also opens from the link that --no-browser prints.
    address = quote(notebook.relative_to(folder).as_posix())
    options = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{address}"]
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
