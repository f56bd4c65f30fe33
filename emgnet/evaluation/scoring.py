"""Scoring a model on trials that it has not seen."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgnet.data.dataset import Dataset, Trial, group, match_subjects
from emgnet.data.loading import load_dataset
from emgnet.data.splits import GAP_S
from emgnet.errors import EmgnetError
from emgnet.evaluation.angle import score_angle
from emgnet.evaluation.control import score_control
from emgnet.evaluation.gestures import score_gestures
from emgnet.runtime.info import ModelInfo
from emgnet.runtime.model import Engine, OnnxModel

log = logging.getLogger(__name__)


def score(engine: Engine, trials: list[Trial], angle_plot: Path | None = None) -> dict[str, Any] | None:
    """None if no trial is long enough for a decision."""
    trials = sorted(trials, key=lambda trial: (trial.subject, trial.number, trial.gesture))  # round by round
    if engine.info.target:
        result = score_angle(engine, trials, angle_plot)
    elif result := score_gestures(engine, trials):
        result["control"] = score_control(engine, trials)
        _warn_if_broken(result)
    if not result:
        log.warning("The test trials are too short for a single decision, so there is no score.")
    return result


def _warn_if_broken(result: dict[str, Any]) -> None:
    shortest = next(iter(result["lengths"].values()))
    if (refused := sum(row[-1] for row in shortest["confusion"]) / shortest["decisions"]) > 0.05:
        log.warning(
            "%.0f%% of the windows look flat or saturated, and count as wrong. "
            "Check the electrodes, and that the units are those of training.",
            100 * refused,
        )
    elif shortest["sliding"] < 125 / len(result["gestures"]):
        log.warning("The accuracy is near chance. Did the electrodes move, or the units change, after training?")
    if f"{result['length_ms']:g}" not in result["lengths"]:
        log.warning("No test trial lasts the model's signal length, %g ms.", result["length_ms"])


def unseen_part(trial: Trial, info: ModelInfo) -> Trial:
    """All of a new trial, the end of one that was split in time, and nothing of any other."""
    if trial.digest not in info.trained_on:
        return trial
    return trial.part(info.trained_on[trial.digest] + round(GAP_S * info.rate_hz))


def evaluate(
    model: str | os.PathLike[str],
    data: str | os.PathLike[str] | Dataset,
    *,
    rate_hz: float | None = None,
    subject: str | None = None,
    test_trials: Sequence[int] | None = None,
    angle_plot: str | os.PathLike[str] | None = None,
) -> dict[str, dict[str, Any]]:
    """Scores by subject, on `test_trials` or else on all that the model was not trained on.

    Where the data holds the people that the model was trained for, only they are scored, unless
    `subject` names others.
    """
    engine = OnnxModel(model)
    info = engine.info
    if not isinstance(data, Dataset):
        data = load_dataset(data, rate_hz=rate_hz, subject=subject, target=info.target, default_rate_hz=info.rate_hz)
    info.check_source(data.name, len(data.channels), data.rate_hz)
    if bool(data.target) != bool(info.target):
        raise EmgnetError(f"Only one of {model} and {data.name} is about an angle; the other has gestures.")
    known = sorted({trial.subject for trial in data.trials if trial.digest in info.trained_on})
    subjects = match_subjects(subject, data.subjects) if subject or not known else known
    trials = [trial for trial in data.trials if trial.subject in subjects]
    if data.channels != info.channels and sorted(data.channels) == sorted(info.channels):  # as `predict` does
        order = [data.channels.index(name) for name in info.channels]
        trials = [replace(trial, samples=trial.samples[:, order]) for trial in trials]
    if test_trials is not None:
        trials = [trial for trial in trials if trial.number in test_trials]
        if seen := sum(trial.digest in info.trained_on for trial in trials):
            log.warning("The model was trained on %d of these trials, so the score will flatter.", seen)
    else:
        trials = [unseen_part(trial, info) for trial in trials]
        log.info("Left out %d trials that the model was trained on.", sum(not len(t.samples) for t in trials))
    if not info.target and (unknown := {trial.gesture for trial in trials} - set(info.gestures)):
        raise EmgnetError(f"The model does not know {min(unknown)!r}. It knows {', '.join(info.gestures)}.")
    by_subject = group((trial for trial in trials if len(trial.samples)), lambda trial: trial.subject)
    plot = None if angle_plot is None else Path(angle_plot)
    if plot and (len(by_subject) > 1 or not info.target):
        raise EmgnetError("The plot is of one subject's angle. Pass an angle model and --subject.")
    results = {name: result for name, own in by_subject.items() if (result := score(engine, own, plot))}
    if not results:
        raise EmgnetError(
            "No trial is left to score: the model was trained on them, or they are missing or too short. "
            "Give new recordings, or name trials with --test-trials."
        )
    return results
