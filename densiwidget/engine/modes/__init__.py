"""Bump hunting: how many modes the data support, and at which bandwidths they appear."""

from densiwidget.engine.modes.api import critical_bandwidth, mode_test
from densiwidget.engine.modes.result import ModeTest
from densiwidget.engine.modes.tree import ModeTree, Trace, mode_tree

__all__ = ["ModeTest", "ModeTree", "Trace", "critical_bandwidth", "mode_test", "mode_tree"]
