"""Graphical models: which columns of a table depend on one another, given all the others."""

from densiwidget.engine.graph.estimate import Interaction, Pair, Shape
from densiwidget.engine.graph.fit import graphical_model
from densiwidget.engine.graph.joint.density import JointDensity
from densiwidget.engine.graph.joint.distribution import Conditional
from densiwidget.engine.graph.methods import METHODS, Method
from densiwidget.engine.graph.model import GraphicalModel
from densiwidget.engine.graph.residuals import Residuals
from densiwidget.engine.graph.stability import Stability

__all__ = [
    "METHODS",
    "Conditional",
    "GraphicalModel",
    "Interaction",
    "JointDensity",
    "Method",
    "Pair",
    "Residuals",
    "Shape",
    "Stability",
    "graphical_model",
]
