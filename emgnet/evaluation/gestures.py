"""Accuracy against signal length, in the sliding and the onset count."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from emgnet.data.dataset import Trial
from emgnet.runtime.info import ModelInfo
from emgnet.runtime.model import Engine
from emgnet.runtime.scorer import Scorer
from emgnet.runtime.vote import Vote

LENGTHS_MS = range(100, 601, 50)
CONFIDENCE_BINS = 10
THRESHOLDS = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


def full_votes(engine: Engine, trial: Trial, lengths_ms: list[float]) -> Iterator[tuple[float, Vote]]:
    """Run a trial once, as `Decoder` does, and yield each length's vote whenever it can decide."""
    scorer = Scorer(engine)
    scorer.reset()
    votes = [(length, Vote(engine.info, length)) for length in lengths_ms]
    for scored in scorer.push(trial.samples):
        for length, vote in votes:
            if vote.add(scored):
                yield length, vote


def score_gestures(engine: Engine, trials: list[Trial]) -> dict[str, Any] | None:
    """Percentages. A "no gesture" for a flat or saturated electrode counts as wrong."""
    info = engine.info
    lengths = sorted(length for length in {*LENGTHS_MS, info.length_ms} if length >= info.shortest_ms)
    rows: dict[float, list[tuple[int, int, float, bool]]] = {length: [] for length in lengths}
    for trial in trials:
        truth, begun = info.gestures.index(trial.gesture), set()
        for length, vote in full_votes(engine, trial, lengths):
            winner, confidence = (len(info.gestures), 0.0) if vote.fault() else vote.winner()
            rows[length].append((truth, winner, confidence, length not in begun))
            begun.add(length)
    by_length = {f"{length:g}": _score_length(info, found) for length, found in rows.items() if found}
    return {"gestures": info.gestures, "length_ms": info.length_ms, "lengths": by_length} if by_length else None


def _percent(hits: np.ndarray) -> float | None:
    return 100 * float(hits.mean()) if len(hits) else None


def _score_length(info: ModelInfo, rows: list[tuple[int, int, float, bool]]) -> dict[str, Any]:
    truth, said, confidence, onset = map(np.array, zip(*rows, strict=True))
    right = truth == said
    confusion = np.zeros((len(info.gestures), len(info.gestures) + 1), int)
    np.add.at(confusion, (truth, said), 1)
    return {
        "sliding": _percent(right),
        "onset": _percent(right[onset]),
        "decisions": len(right),
        "calibration_error": calibration_error(confidence, right),
        "per_gesture": {
            name: {"sliding": _percent(right[truth == index]), "onset": _percent(right[onset & (truth == index)])}
            for index, name in enumerate(info.gestures)
        },
        "confusion": confusion.tolist(),
        "rejection": [
            {"min_confidence": t, "rejected": _percent(confidence < t), "accuracy": _percent(right[confidence >= t])}
            for t in THRESHOLDS
        ],
    }


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """The mean gap between confidence and accuracy over equal bins of confidence, in points."""
    bins = np.minimum((confidence * CONFIDENCE_BINS).astype(int), CONFIDENCE_BINS - 1)
    return 100 * float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))
