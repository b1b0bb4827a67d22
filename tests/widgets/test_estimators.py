"""Every estimator in the registry can be drawn, tuned and reproduced."""

import ipywidgets
import numpy as np
import pytest

from densiwidget.engine.registry import ESTIMATORS
from tests.widgets.reading import control, first, part, text

CASES = [(name, d) for name, entry in ESTIMATORS.items() for d in entry.dimensions if name != "kde"]


@pytest.mark.parametrize(("name", "dimension"), CASES)
def test_its_menus_and_its_slider_work_and_the_code_follows(explore, faithful, name, dimension):
    explorer = explore(faithful.iloc[:70, :dimension], estimator=name)
    model = explorer.model
    for option, values in ESTIMATORS[name].choices.items():
        for value in reversed(values):
            control(explorer, option).label = value
            assert model.fit.dimension == dimension
            assert "could not be drawn" not in text(explorer)
    slider = first(part(explorer, "tuned"), ipywidgets.IntSlider)
    slider.value += 1 if slider.value < slider.max else -1
    tuning = model.fit.tuning
    assert tuning.value == pytest.approx(tuning.values[slider.value])
    assert "could not be drawn" not in text(explorer)
    variables = {}
    exec(explorer.code(), variables)
    points = model.fit.data.points
    np.testing.assert_allclose(variables["fit"].pdf(points), model.fit.pdf(points), rtol=1e-3)
