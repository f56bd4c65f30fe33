"""What users stored in format 1 must open whole in every release. Never rewrite the files in format1/."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from emgnet.data import load_dataset
from emgnet.evaluation import evaluate
from emgnet.runtime import Decoder
from emgnet.training import train

STORED = Path(__file__).parent / "format1"


def test_the_model_repeats_its_decisions():
    trials = {trial.gesture: trial.samples for trial in load_dataset(STORED).trials if trial.number == 3}
    decisions = Decoder(STORED / "run").push(np.concatenate([trials["rest"], trials["fist"]]))
    rows = csv.DictReader((STORED / "decisions.csv").read_text().splitlines())
    for decision, row in zip(decisions, rows, strict=True):
        assert (decision.sample, decision.gesture) == (int(row["sample"]), row["gesture"])
        assert [decision.confidence, decision.strength] == pytest.approx(
            [float(row["confidence"]), float(row["strength"])], abs=1e-3
        )


def test_the_manifest_and_recordings_give_the_stored_scores():
    stored = json.loads((STORED / "run/metrics.json").read_text())["test"]["lengths"]
    found = evaluate(STORED / "run", STORED / "dataset.yaml")[""]["lengths"]
    assert [row["confusion"] for row in found.values()] == [row["confusion"] for row in stored.values()]


def test_the_recipe_and_checkpoint_train_on():
    (run,) = train(STORED, out="tuned", start_from=STORED / "run")
    assert (run.metrics["recipe"], run.metrics["test_trials"]) == ("tiny", [3])
    assert run.metrics["test"]["lengths"]["300"]["sliding"] > 90
