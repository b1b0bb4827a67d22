"""How many modes the data support: the tests in turn, with the tree that they are read from."""

from dataclasses import dataclass

from densiwidget.data.errors import counted
from densiwidget.data.sample import Sample
from densiwidget.engine.framing import Frame
from densiwidget.engine.modes.api import mode_test
from densiwidget.engine.modes.result import ModeTest
from densiwidget.engine.modes.tree import ModeTree, mode_tree
from densiwidget.engine.progress import Progress, within

_LEVEL = 0.05
_MOST_TESTS = 6
#: Traces of lighter modes would bury the tree.
_LEAST_MASS = 0.005


@dataclass(frozen=True, eq=False)
class Survey:
    """The mode tree, and the tests of 1, 2, ... modes."""

    tree: ModeTree
    tests: tuple[ModeTest, ...]

    @property
    def reading(self) -> str:
        """The conclusion in a sentence."""
        rejected = [test for test in self.tests if test.pvalue <= _LEVEL and not test.outliers]
        if not rejected:
            return "One mode is enough to explain the data."
        return f"The data show at least {counted(rejected[-1].modes + 1, 'mode')}."


def survey_modes(sample: Sample, progress: Progress) -> Survey:
    """Test for ever more modes in the bulk of the data, until two tests running find no more.

    One would not do: with three like modes, the test of one can fail where that of two succeeds.
    """
    tree = mode_tree(sample, min_mass=_LEAST_MASS, progress=within(progress, 0, 0.25, "Tracing"))
    frame = Frame.of(sample)
    window = frame.windows[0] if frame.notes else None
    tests: list[ModeTest] = []
    for modes in range(1, _MOST_TESTS + 1):
        report = within(progress, modes / (modes + 3), (modes + 1) / (modes + 4), "Testing")
        tests.append(mode_test(sample, modes, window=window, progress=report))
        if modes > 1 and all(test.pvalue > _LEVEL for test in tests[-2:]):
            break
    return Survey(tree, tuple(tests))
