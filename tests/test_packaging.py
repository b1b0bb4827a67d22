"""What a user installs: a wheel built from the source distribution, run away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from densiwidget import __version__

pytestmark = pytest.mark.xdist_group("packaging")  # On one worker, they share one build.

ROOT = Path(__file__).parent.parent
SHIPPED = ("densiwidget", "js", "notebooks")
CLUTTER = (
    "biome.json",
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    "node_modules/left-pad/index.js",
    "js/node_modules/left-pad/index.js",
    "notebooks/.ipynb_checkpoints/tour-checkpoint.ipynb",
    "densiwidget/__pycache__/cli.cpython-311.pyc",
    "demo/densiwidget-notebooks/tour.ipynb",
)


def run(*command, cwd, **variables):
    return subprocess.check_output(command, cwd=cwd, env=os.environ | variables, text=True)


def build(target, source):
    run(sys.executable, "-m", "hatchling", "build", "--target", target, cwd=source)
    (archive,) = (source / "dist").iterdir()
    return archive


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the sources, as cluttered as a developer's."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in SHIPPED:
        shutil.copytree(
            ROOT / name, copy / name, ignore=shutil.ignore_patterns(".*", "__pycache__")
        )
    for name in (".gitignore", "LICENSE", "README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, copy)
    for name in CLUTTER:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).touch()
    return copy


@pytest.fixture(scope="module")
def sdist(checkout, tmp_path_factory):
    """The source distribution, unpacked."""
    folder = tmp_path_factory.mktemp("sdist")
    with tarfile.open(build("sdist", checkout)) as archive:
        archive.extractall(folder, filter="data")
    return folder / f"densiwidget-{__version__}"


@pytest.fixture(scope="module")
def wheel(sdist):
    return build("wheel", sdist)


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    """A folder with the wheel installed in it. The dependencies are this environment's."""
    folder = tmp_path_factory.mktemp("site")
    install = ("install", "--no-index", "--no-deps", "--no-compile", "--target", folder)
    run(sys.executable, "-m", "pip", *install, wheel, cwd=folder)
    return folder


def test_the_source_distribution_has_no_clutter(sdist):
    assert files_in(sdist) & set(CLUTTER) == set()


def test_the_wheel_is_universal_and_holds_the_sources_and_nothing_else(wheel, checkout):
    sources = {name for name in files_in(checkout) - set(CLUTTER) if name.startswith(SHIPPED)}
    expected = {f"densiwidget/{name.removeprefix('densiwidget/')}" for name in sources}
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    metadata = {name for name in names if ".dist-info/" in name}

    assert wheel.name == f"densiwidget-{__version__}-py3-none-any.whl"
    assert names - metadata == expected
    assert "densiwidget/py.typed" in names
    assert f"densiwidget-{__version__}.dist-info/licenses/LICENSE" in metadata


def test_the_installed_package_finds_its_own_files(site, tmp_path):
    script = """
import json
import densiwidget as dw
from densiwidget.resources import resource

paths = [dw.__file__, str(resource("js")), str(resource("notebooks/tour.ipynb"))]
print(json.dumps([paths, dw.datasets.load("faithful").shape]))
"""
    paths, shape = json.loads(run(sys.executable, "-c", script, cwd=tmp_path, PYTHONPATH=str(site)))
    names = [Path(path).relative_to(site / "densiwidget").as_posix() for path in paths]
    assert names == ["__init__.py", "js", "notebooks/tour.ipynb"]
    assert shape == [272, 2]


def test_the_wheel_installs_the_command(site, tmp_path):
    output = run(site / "bin" / "densiwidget", "--version", cwd=tmp_path, PYTHONPATH=str(site))
    assert output == f"densiwidget {__version__}\n"
