import subprocess
import sys

import pytest

import densiwidget as dw

HEAVY = {"anywidget", "bqplot", "ipywidgets", "matplotlib", "pandas", "polars", "scipy.stats"}


def test_a_script_that_only_fits_loads_no_widget_plotting_or_data_frame_library():
    script = "import sys, densiwidget as dw; dw.kde([1, 2, 4]).pdf(0); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert HEAVY & set(loaded.stdout.split()) == set()


def test_every_public_name_resolves_and_no_other():
    assert all(getattr(dw, name).__doc__ for name in dw.__all__)
    with pytest.raises(AttributeError, match="no attribute 'kdee'"):
        _ = dw.kdee
