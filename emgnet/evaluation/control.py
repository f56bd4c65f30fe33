"""How a model behaves on a continuous stream with changes of gesture."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from emgnet.data.dataset import Trial
from emgnet.runtime.decoder import Decision, Decoder
from emgnet.runtime.info import REST
from emgnet.runtime.model import Engine


def score_control(engine: Engine, trials: list[Trial]) -> dict[str, Any]:
    """The trials are spliced end to end, so every change of gesture is abrupt."""
    decoder = Decoder(engine)
    stretches, start = [], 0
    for trial in trials:
        stretches.append((trial.gesture, start / engine.info.rate_hz, decoder.push(trial.samples)))
        start += len(trial.samples)
    return control_measures(stretches, engine.info.hop / engine.info.rate_hz, decoder.length_ms / 1000)


def control_measures(
    stretches: Sequence[tuple[str, float, list[Decision]]], hop_s: float, length_s: float
) -> dict[str, Any]:
    """Each stretch is its true gesture, its start in seconds, and the decisions made during it."""
    delays, missed, flickers, held, activations, resting = [], 0, 0, 0, 0, 0
    previous = None
    for gesture, start_s, decisions in stretches:
        said = [decision.gesture for decision in decisions]
        changed, previous = previous not in (None, gesture), gesture
        if gesture in said:
            first = said.index(gesture)
            delays += [1000 * (decisions[first].time_s - start_s)] * changed
            flickers += sum(before != after for before, after in pairwise(said[first:]))
            held += len(said) - first
        else:
            missed += changed
        if gesture.lower() == REST:
            # Until a whole signal length has passed, the gesture before is still in view.
            active = [d.gesture not in (gesture, None) for d in decisions if d.time_s - start_s >= length_s]
            activations += sum(now and not before for before, now in pairwise([False, *active]))
            resting += len(active)
    return {
        "changes": len(delays) + missed,
        "missed_changes": missed,
        "first_right_ms": float(np.median(delays)) if delays else None,
        "flicker_per_min": 60 * flickers / (held * hop_s) if held else None,
        "false_activations_per_min": 60 * activations / (resting * hop_s) if resting else None,
    }
