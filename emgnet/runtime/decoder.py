"""Samples in, decisions out."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgnet.errors import EmgnetError
from emgnet.runtime.model import Engine, OnnxModel
from emgnet.runtime.scorer import Scorer
from emgnet.runtime.vote import Vote


@dataclass(slots=True)
class Decision:
    """With a `reason`, there is neither gesture nor angle, and whatever is driven should hold still."""

    sample: int
    time_s: float
    gesture: str | None = None
    confidence: float = 0.0
    strength: float = 0.0
    angle: float | None = None
    reason: str | None = None


class Decoder:
    """Decides once per hop, from the last `length_ms` of signal; None takes the model's default."""

    def __init__(
        self, path: str | os.PathLike[str] | Engine, length_ms: float | None = None, *, min_confidence: float = 0.0
    ) -> None:
        if not 0 <= min_confidence <= 1:
            raise EmgnetError(f"The minimum confidence runs from 0 to 1, so it cannot be {min_confidence:g}.")
        engine = OnnxModel(path) if isinstance(path, str | os.PathLike) else path
        self.info, self.min_confidence = engine.info, min_confidence
        self.length_ms = self.info.length_ms if length_ms is None else length_ms
        self.levels = [0.0] * len(self.info.channels)
        outcome = ("angle",) if self.info.target else ("gesture", "confidence", "strength")
        self.fields = ("sample", "time_s", *outcome, "reason")
        self._scorer, self._vote = Scorer(engine), Vote(self.info, self.length_ms)
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far, as after a gap. The sample count runs on."""
        self._scorer.reset()
        self._vote.reset()

    def push(self, samples: np.ndarray) -> list[Decision]:
        """Take any number of rows, (samples, channels), and return the decisions that they complete."""
        decisions = []
        for scored in self._scorer.push(samples):
            self.levels = scored.levels
            if self._vote.add(scored):
                decisions.append(self._decide(scored.sample))
        return decisions

    def abstain(self, reason: str) -> Decision:
        """A "no gesture" at the current sample."""
        return Decision(self._scorer.samples, self._scorer.samples / self.info.rate_hz, reason=reason)

    def as_dict(self, decision: Decision) -> dict[str, Any]:
        """The fields that this model fills, rounded for printing."""
        values = {name: getattr(decision, name) for name in self.fields}
        return {name: round(value, 6) if isinstance(value, float) else value for name, value in values.items()}

    def _decide(self, sample: int) -> Decision:
        info, vote = self.info, self._vote
        time_s = sample / info.rate_hz
        if fault := vote.fault():
            return Decision(sample, time_s, reason=fault)
        if info.target:
            return Decision(sample, time_s, angle=vote.mean()[0])
        winner, confidence = vote.winner()
        if confidence < self.min_confidence:
            return Decision(sample, time_s, None, confidence, reason="low confidence")
        reach = info.full_levels[winner] - info.rest_level
        strength = min(max((vote.level() - info.rest_level) / reach, 0.0), 1.0) if reach > 0 else 0.0
        return Decision(sample, time_s, info.gestures[winner], confidence, strength)
