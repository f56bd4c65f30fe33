import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx
import pytest
import torch
from support import FAST, shell

from emgnet.data import simulate
from emgnet.data.simulate import write_simulated
from emgnet.errors import EmgnetError
from emgnet.evaluation import evaluate
from emgnet.runtime import Decoder
from emgnet.training import train
from emgnet.training.export import check, export
from emgnet.training.fitting import fit
from emgnet.training.module import EmgModule
from emgnet.training.options import Options
from emgnet.training.recipe import load_recipe


def confidences(run, stream):
    return [decision.confidence for decision in Decoder(run.model).push(stream)]


def curves(run, stage):
    files = (Path(run) / "logs" / stage).glob("version_*/metrics.csv")
    return [row for path in files for row in csv.DictReader(path.read_text().splitlines())]


@pytest.mark.parametrize("stop_at", [2, 7], ids=["while calibrating", "while averaging"])
def test_an_interrupted_run_resumes_to_the_same_model(stop_at, data, stream, monkeypatch):
    (whole,) = train(data, "best", "whole", settings=FAST)
    start, epochs = EmgModule.on_train_epoch_start, []

    def failing(module):
        epochs.append(module.current_epoch)
        if len(epochs) == stop_at + 1:
            raise RuntimeError("power cut")
        start(module)

    monkeypatch.setattr(EmgModule, "on_train_epoch_start", failing)
    with pytest.raises(RuntimeError, match="power cut"):
        train(data, "best", "cut", settings=FAST)
    with pytest.raises(EmgnetError, match="unfinished run"):
        train(data, "best", "cut", settings=FAST)
    (resumed,) = train(data, "best", "cut", settings=FAST, resume=True)
    assert len(epochs) == 9
    assert confidences(resumed, stream) == confidences(whole, stream)
    assert {int(row["epoch"]) for row in curves("cut", "model")} == {0, 1, 2, 3}


def test_the_seed_matters(data, stream):
    first, second = (train(data, "paper-rnn-same", f"run{n}", seed=n, settings=FAST)[0] for n in (0, 1))
    assert confidences(first, stream) != confidences(second, stream)


def test_test_trials_have_no_say_in_the_model(data):
    spoilt = [replace(t, samples=t.samples[::-1] * 3, digest="") if t.number == 3 else t for t in data.trials]
    runs = [train(d, "best", name, settings=FAST)[0] for d, name in ((data, "a"), (replace(data, trials=spoilt), "b"))]
    assert runs[0].model.read_bytes() == runs[1].model.read_bytes()


def test_a_run_is_replaced_only_when_asked_and_only_by_a_whole_one(data):
    (run,) = train(data, "paper-rnn-same", "run", settings=FAST)
    before = run.model.read_bytes()
    with pytest.raises(EmgnetError, match="--overwrite"):
        train(data, "hudgins-lda", "run")
    with pytest.raises(EmgnetError, match="another recipe"):
        train(data, "hudgins-lda", "run", resume=True)
    with pytest.raises(EmgnetError, match="cannot be fitted"):
        train(data, "hudgins-lda", "run", settings={"model.params.solver": "magic"}, overwrite=True)
    assert run.model.read_bytes() == before
    assert train(data, "hudgins-lda", "run", test_trials=[], overwrite=True)[0].metrics["test"] is None
    assert not (run.folder / "model.ckpt").exists()


def test_the_export_check_notices_a_difference(data, tmp_path):
    fitted = fit(load_recipe("paper-rnn-same", FAST), data, data.trials, [], Options(), tmp_path / "a.ckpt")
    engine = export(fitted, tmp_path / "model.onnx")
    onnx.checker.check_model(tmp_path / "model.onnx", full_check=True)
    fitted.front.gain *= 1.3
    with pytest.raises(EmgnetError, match="differs"):
        check(engine, fitted)


def test_evaluate_repeats_the_runs_score_and_skips_what_it_was_trained_on(run, folder, caplog):
    assert evaluate(run.folder, folder) == {"": run.metrics["test"]}
    evaluate(run.model, folder, test_trials=[1])
    assert "trained on 4 of these trials" in caplog.text
    evaluate(run.model, simulate(seconds=1))  # volts, where the model knows counts
    assert "units" in caplog.text
    with pytest.raises(EmgnetError, match=r"2000 Hz.*1000 Hz"):
        evaluate(run.model, folder, rate_hz=2000)


def test_fine_tuning_starts_from_the_runs_weights(run, data):
    frozen = {"training.learning_rate": 1e-9}
    (tuned,) = train(data, out="tuned", start_from=run.folder, test_trials=[2, 3], settings=frozen)
    before, after = (torch.load(r.folder / "model.ckpt")["state_dict"]["network.head.weight"] for r in (run, tuned))
    torch.testing.assert_close(before, after)
    with pytest.raises(EmgnetError, match="--from needs the same"):
        train(simulate(("a", "b"), seconds=1), out="other", start_from=run.folder)


def test_mixed_precision_leaves_the_features_alone(run, data):
    (mixed,) = train(data, run.folder / "recipe.yaml", "mixed", precision="bf16-mixed")
    full, half = (torch.load(r.folder / "model.ckpt")["emgnet"]["front_end"] for r in (run, mixed))
    torch.testing.assert_close(full, half, rtol=0, atol=0)
    assert mixed.metrics["test"]["lengths"]["300"]["sliding"] > 90


def test_two_processes_train_one_model_and_report_it_once(tmp_path):
    data = simulate(trials=6, seconds=1.55)
    for trial in data.trials:
        trial.subject, trial.number = "AB"[trial.number % 2], (trial.number + 1) // 2
        trial.samples += np.random.default_rng(trial.number).normal(0, 1e-3, trial.samples.shape)  # so that it errs
    write_simulated(data, tmp_path / "d")
    options = ("--recipe", "paper-rnn-same", "--set", "training.epochs=3", "--split", "pooled")
    done = shell("train", "d", *options, "--devices", 2, "--out", "run")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Wrote") == done.stdout.count("Test accuracy") == 1
    assert sorted(path.name for path in Path("run").iterdir()) == [
        "logs",
        "metrics.json",
        "model.ckpt",
        "model.onnx",
        "recipe.yaml",
    ]
    reported = json.loads(Path("run/metrics.json").read_text())["test"]["lengths"]["100"]["sliding"]
    assert 40 < reported < 100
    assert reported == pytest.approx(np.mean([r["lengths"]["100"]["sliding"] for r in evaluate("run", "d").values()]))
    # Validation is over 240 windows, of which each process sees half.
    logged = [float(row["val_accuracy"]) * 240 for row in curves("run", "calibration") if row["val_accuracy"]]
    assert len(logged) == 3
    np.testing.assert_allclose(logged, np.round(logged), atol=1e-3)


def test_wandb_offline(folder, monkeypatch, tmp_path):
    for name in ("WANDB_CACHE_DIR", "WANDB_DATA_DIR", "WANDB_CONFIG_DIR", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("WANDB_API_KEY", "WANDB_MODE", "NETRC"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    with pytest.raises(EmgnetError, match="wandb login"):
        train(folder, "hudgins-lda", "run", wandb=True)
    monkeypatch.setenv("WANDB_MODE", "offline")
    done = shell(
        "compare", folder, "--recipes", "paper-rnn-same", "--set", "training.epochs=2", "--wandb", "--out", "my-group"
    )
    assert done.returncode == 0, done.stderr
    (record,) = Path("my-group").glob("**/offline-run-*/*.wandb")
    for text in (b"my-group", b"label_smoothing", b"train_loss", b"val_accuracy", b"confusion", b"model.onnx"):
        assert text in record.read_bytes()
