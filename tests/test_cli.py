"""The command, up to the point where JupyterLab takes over; tests/browser goes on from there."""

import errno
import os
import resource
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from densiwidget import __version__, cli, resources

TOUR = resources.resource("notebooks/tour.ipynb").read_bytes()


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Where the copy of the tour belongs, in an empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path / cli.COPIES / cli.TOUR


@pytest.fixture(autouse=True)
def options(monkeypatch):
    """The options that JupyterLab was started with; empty if it was not."""
    given = []
    monkeypatch.setattr(cli, "_run_jupyterlab", given.extend)
    return given


def test_every_notebook_is_copied_and_the_tour_opened(copy, options, capsys, monkeypatch):
    originals = Path("originals")
    (originals / ".ipynb_checkpoints").mkdir(parents=True)
    contents = {"tour.ipynb": "the tour", "lesson.ipynb": "a lesson"}
    for name, content in contents.items():
        (originals / name).write_text(content)
    monkeypatch.setattr(cli, "resource", lambda _: originals)
    cli.main([])
    assert {each.name: each.read_text() for each in copy.parent.iterdir()} == contents
    assert f"--ServerApp.root_dir={Path.cwd()}" in options
    assert f"--LabApp.default_url=/lab/tree/{cli.COPIES}/tour.ipynb" in options
    assert capsys.readouterr().out == f"The tour and the lessons are in {copy.parent}.\n"


@pytest.mark.usefixtures("copy")
@pytest.mark.parametrize("name", ["heights.csv", "a'b\"c\\ {x} %d $(y)\n# é.txt"])
def test_a_file_gets_a_notebook_that_reads_it(name):
    Path(name).write_text("x\n1\n2\n4\n")
    cli.main([name])
    (path,) = Path().glob("explore-*.ipynb")
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    scope = {}
    exec(notebook.cells[1].source, scope)
    assert scope["table"]["x"].tolist() == [1, 2, 4]
    assert notebook.cells[2].source == "dw.explore(table)"


@pytest.mark.usefixtures("copy")
def test_a_files_notebook_is_always_new(options):
    Path("x.csv").write_text("x\n1\n2\n")
    Path("explore-x.ipynb").write_text("my notes")
    cli.main(["--port", "8890", "--no-browser", "x.csv"])
    assert Path("explore-x.ipynb").read_text() == "my notes"
    assert "--LabApp.default_url=/lab/tree/explore-x-2.ipynb" in options
    assert options[-3:] == ["--port", "8890", "--no-browser"]


@pytest.mark.usefixtures("copy")
def test_a_file_outside_the_folder_is_named_in_full():
    Path("x.csv").write_text("x\n1\n2\n")
    Path("work").mkdir()
    cli.main(["x.csv", "--notebook-dir=work"])
    assert f"{Path.cwd()}/x.csv" in Path("work/explore-x.ipynb").read_text()


@pytest.mark.usefixtures("copy")
def test_a_file_that_cannot_be_read_starts_nothing(options):
    with pytest.raises(SystemExit, match="There is no file"):
        cli.main(["absent.csv"])
    assert list(Path().iterdir()) == options == []


def test_a_returning_user_gets_their_own_copy(copy, options, capsys):
    copy.parent.mkdir()
    copy.write_text("my notes")
    cli.main([])
    assert copy.read_text() == "my notes"
    assert f"--LabApp.default_url=/lab/tree/{cli.COPIES}/tour.ipynb" in options
    assert "for a fresh one, rename or remove it" in capsys.readouterr().out


def test_nothing_is_written_through_a_dangling_link(copy, options):
    copy.parent.mkdir()
    copy.symlink_to("elsewhere.ipynb")
    with pytest.raises(SystemExit, match=r"not a file\. Rename or remove it"):
        cli.main([])
    assert not (copy.parent / "elsewhere.ipynb").exists()
    assert options == []


def test_a_file_that_appears_at_the_last_moment_is_kept(copy, monkeypatch):
    real_open = Path.open

    def open_second(path, *args, **kwargs):
        if path == copy and not copy.exists():
            with real_open(copy, "w") as rival:
                rival.write("here first")
        return real_open(path, *args, **kwargs)

    monkeypatch.setattr(Path, "open", open_second)
    cli.main([])
    assert copy.read_text() == "here first"


@pytest.mark.usefixtures("copy")
def test_a_read_only_folder_is_explained(options, monkeypatch):
    def refuse(*_):  # Permission bits would not stop root.
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(cli, "_create", refuse)
    with pytest.raises(SystemExit, match=r"Permission denied\. .* folder that you can write to"):
        cli.main([])
    assert options == []


def test_a_failed_copy_leaves_nothing_behind(copy):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(SystemExit, match="Cannot write to"):
            cli.main([])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(copy.parent.iterdir()) == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["--notebook-dir", "my class"],
        ["--notebook-dir=my class"],
        ["--ServerApp.root_dir=my class"],
    ],
)
def test_the_copy_goes_where_jupyterlab_will_look(arguments, copy, options):
    folder = Path.cwd() / "my class"
    folder.mkdir()
    cli.main(arguments)
    assert (folder / cli.COPIES / cli.TOUR).read_bytes() == TOUR
    assert not copy.exists()
    assert [each for each in options if "my class" in each] == [f"--ServerApp.root_dir={folder}"]


@pytest.mark.usefixtures("copy")
def test_a_missing_folder_is_named():
    with pytest.raises(SystemExit, match="nowhere: No such file or directory"):
        cli.main(["--notebook-dir=nowhere"])


@pytest.mark.usefixtures("copy")
@pytest.mark.parametrize(("user", "added"), [(0, ["--allow-root"]), (1000, [])])
def test_options_pass_on_and_only_root_relaxes_a_default(user, added, options, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    cli.main(["--no-browser", "--port", "8890"])
    assert options[2:] == [*added, "--no-browser", "--port", "8890"]


@pytest.mark.parametrize(
    ("argument", "status", "text"),
    [("--help", 0, "go to JupyterLab"), (".", 2, "'.' is a folder")],
)
def test_help_and_mistakes_start_nothing(argument, status, text, copy, options, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main([argument])
    assert stop.value.code == status
    assert text in " ".join("".join(capsys.readouterr()).split())
    assert not copy.exists()
    assert options == []


@pytest.mark.usefixtures("copy")
def test_ctrl_c_during_start_up_shows_no_traceback(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "_run_jupyterlab", interrupt)
    with pytest.raises(SystemExit, match="130"):
        cli.main([])


def test_the_module_is_the_command():
    output = subprocess.check_output([sys.executable, "-m", "densiwidget", "--version"], text=True)
    assert output == f"densiwidget {__version__}\n"
