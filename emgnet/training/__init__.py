"""Recipes, training through Lightning, export and comparison."""

from emgnet.training.comparison import compare
from emgnet.training.run_folder import Run
from emgnet.training.runs import train

__all__ = ["Run", "compare", "train"]
