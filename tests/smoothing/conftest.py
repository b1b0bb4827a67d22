import numpy as np
import pytest

import densiwidget as dw


@pytest.fixture(scope="session")
def meuse():
    table = dw.datasets.load("meuse")
    return table[["x", "y"]], np.log(table["zinc"])


@pytest.fixture
def rng():
    return np.random.default_rng(0)
