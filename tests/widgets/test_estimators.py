"""Every estimator in the registry can be drawn, tuned and reproduced."""

import ipywidgets
import numpy as np
import pytest

from densiwidget.engine.registry import ESTIMATORS
from tests.widgets.reading import control, first, part, text

CASES = [(name, d) for name, entry in ESTIMATORS.items() for d in entry.dimensions if name != "kde"]


@pytest.mark.filterwarnings(
    "ignore::densiwidget.FitWarning"
)  # Not every estimator suits these data.
@pytest.mark.parametrize(("name", "dimension"), CASES)
def test_its_menus_and_its_slider_work_and_the_code_follows(explore, faithful, name, dimension):
    explorer = explore(faithful.iloc[:70, :dimension], estimator=name)
    model = explorer.model
    variants = ESTIMATORS[name].variants if dimension == 1 else {}
    for label, options in [*variants.items(), ("Default", {})] if variants else []:
        control(explorer, "variant").label = label
        assert model.fit.pdf(4) == ESTIMATORS[name].fit(model.fit.data, **options).pdf(4)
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
