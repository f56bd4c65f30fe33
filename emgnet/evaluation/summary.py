"""Statistics over the runs of a comparison. The unit is the person: seeds and folds are averaged first."""

from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from emgnet.errors import EmgnetError

FORMAT = 1
Metrics = dict[str, Any]


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def over_people(runs: list[Metrics], read: Callable[[Metrics], float | None]) -> dict[str, Any]:
    """Each person's figure, their mean, and the half-width of its 95% t interval."""
    subjects = dict.fromkeys(run["subject"] for run in runs)
    means = {name: mean_of(read(run) for run in runs if run["subject"] == name) for name in subjects}
    people = {name: value for name, value in means.items() if value is not None}
    values = list(people.values())
    interval = float(stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)) if len(values) > 1 else None
    return {"mean": mean_of(values), "interval": interval, "people": people}


def paired_tests(scores: dict[str, dict[str, float]]) -> list[dict[str, Any]]:
    """Two-sided Wilcoxon signed-rank tests over people, with Holm's correction for their number."""
    tests: list[dict[str, Any]] = []
    for first, second in combinations(scores, 2):
        gaps = np.array(
            [value - scores[second][name] for name, value in scores[first].items() if name in scores[second]]
        )
        if len(gaps):
            p = None if len(gaps) < 2 else float(stats.wilcoxon(gaps).pvalue) if gaps.any() else 1.0
            counts = {"higher": int((gaps > 0).sum()), "people": len(gaps)}
            tests.append(
                {"first": first, "second": second, "difference": float(gaps.mean()), **counts, "p": p, "p_holm": None}
            )
    ranked, highest = (sorted((test for test in tests if test["p"] is not None), key=lambda test: test["p"]), 0.0)
    for rank, test in enumerate(ranked):
        test["p_holm"] = highest = max(highest, min((len(ranked) - rank) * test["p"], 1.0))
    return tests


def _at(run: Metrics, length: str, *keys: str | int) -> Any:
    value = run["test"]["lengths"].get(length)
    for key in keys:
        value = value and (value.get(key) if isinstance(value, dict) else value[key])
    return value


def _gesture_summary(runs: list[Metrics], length: str) -> dict[str, Any]:
    def figure(*keys: Any) -> dict[str, Any]:
        return over_people(runs, lambda run: _at(run, *keys))

    lengths = sorted({key for run in runs for key in run["test"]["lengths"]}, key=float)
    gestures = list(dict.fromkeys(name for run in runs for name in run["test"]["gestures"]))
    confusion = np.zeros((len(gestures), len(gestures) + 1), int)
    for run in runs:
        own = [gestures.index(name) for name in run["test"]["gestures"]]
        confusion[np.ix_(own, [*own, len(gestures)])] += np.array(_at(run, length, "confusion") or 0)
    return {
        "score": figure(length, "sliding"),
        "sliding": {key: figure(key, "sliding") for key in lengths},
        "onset": {key: figure(key, "onset") for key in lengths},
        "per_gesture": {name: figure(length, "per_gesture", name, "sliding")["mean"] for name in gestures},
        "confusion": confusion.tolist(),
        "calibration_error": figure(length, "calibration_error")["mean"],
        "rejection": [
            row | {key: figure(length, "rejection", index, key)["mean"] for key in ("rejected", "accuracy")}
            for index, row in enumerate(_at(runs[0], length, "rejection") or [])
        ],
        "control": {
            "length_ms": runs[0]["test"]["length_ms"],
            **{key: mean_of(run["test"]["control"][key] for run in runs) for key in runs[0]["test"]["control"]},
        },
    }


def _angle_summary(runs: list[Metrics]) -> dict[str, Any]:
    keys = ("rmse", "r2", "bin_accuracy")
    return {
        "score": over_people(runs, lambda run: run["test"]["rmse"]),
        "angle": {key: mean_of(run["test"][key] for run in runs) for key in keys},
        "predict_the_mean": {key: mean_of(run["test"]["predict_the_mean"][key] for run in runs) for key in keys},
    }


def summarise(runs: list[Metrics], length_ms: float) -> dict[str, Any]:
    """`score` is the sliding accuracy at `length_ms`, or the RMSE of an angle."""
    runs = [run for run in runs if run["test"]]
    if not runs:
        raise EmgnetError("No run has a score: the test trials are too short.")
    is_angle = "rmse" in runs[0]["test"]
    recipes: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys(run["recipe"] for run in runs):
        own = [run for run in runs if run["recipe"] == name]
        costs = {key: mean_of(run[key] for run in own) for key in ("train_s", "step_us", "model_bytes")}
        recipes[name] = (_angle_summary(own) if is_angle else _gesture_summary(own, f"{length_ms:g}")) | costs
    if all(recipe["score"]["mean"] is None for recipe in recipes.values()):
        raise EmgnetError(f"No recipe was scored at {length_ms:g} ms. Pass --length-ms 100 to 600, in steps of 50.")
    return {
        "format": FORMAT,
        "data": runs[0]["data"],
        "simulated": runs[0]["simulated"],
        "target": "angle" if is_angle else "gesture",
        "length_ms": length_ms,
        "subjects": list(dict.fromkeys(run["subject"] for run in runs)),
        "seeds": sorted({run["seed"] for run in runs}),
        "recipes": recipes,
        "paired_tests": paired_tests({name: recipe["score"]["people"] for name, recipe in recipes.items()}),
    }
