import pytest

import densiwidget as dw


@pytest.fixture
def explore():
    """`dw.explore`, with each explorer fitted before it is returned and closed afterwards."""
    opened = []

    def explore(*arguments, **traits):
        opened.append(dw.explore(*arguments, **traits))
        opened[-1].model.wait()
        return opened[-1]

    yield explore
    for explorer in opened:
        explorer.close()
