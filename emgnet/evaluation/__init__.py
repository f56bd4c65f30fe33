"""Scores, comparisons and reports. Every figure comes from the model file, through the runtime."""

from emgnet.evaluation.scoring import evaluate

__all__ = ["evaluate"]
