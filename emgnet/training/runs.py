"""Training from data to finished runs."""

import hashlib
import logging
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from lightning.pytorch.utilities import rank_zero_only

from emgnet.data.dataset import Dataset, match_subjects
from emgnet.data.loading import load_dataset
from emgnet.data.splits import Split, hold_out, make_splits
from emgnet.errors import EmgnetError
from emgnet.evaluation.calibration import fit_temperatures
from emgnet.evaluation.scoring import score
from emgnet.files import write_json, write_text
from emgnet.runtime.model import MODEL_FILE, Engine
from emgnet.runtime.speed import step_time_us
from emgnet.training import tracking
from emgnet.training.examples import Windows
from emgnet.training.export import OfflineModel, export
from emgnet.training.fitting import Fitted, fit, plan
from emgnet.training.options import Options
from emgnet.training.recipe import Recipe, load_recipe
from emgnet.training.run_folder import ANGLE_PLOT, CHECKPOINT, METRICS, RECIPE, Run, RunFolder

log = logging.getLogger(__name__)
METRICS_FORMAT = 1


def train(
    data: str | os.PathLike[str] | Dataset,
    recipe: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    rate_hz: float | None = None,
    subject: str | None = None,
    target: str | None = None,
    split: str = "trial",
    test_trials: Sequence[int] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    accelerator: str = "cpu",
    devices: int = 1,
    num_nodes: int = 1,
    precision: str = "32-true",
    wandb: bool = False,
    start_from: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> list[Run]:
    """Train, export and test one model per split. The arguments are the flags of `emgnet train`."""
    earlier = None if start_from is None else Path(start_from)
    if earlier and not (earlier / RECIPE).is_file():
        raise EmgnetError(f"{earlier} is not the folder of a finished run.")
    options = Options(
        seed, accelerator, devices, num_nodes, precision, wandb, None, earlier, resume, overwrite, progress
    )
    data = as_dataset(data, rate_hz, subject, target)
    chosen = load_recipe(recipe or (earlier / RECIPE if earlier else "angle-best" if data.target else "best"), settings)
    splits = make_splits(data, split, test_trials)
    root = Path(out) if out is not None else Path("checkpoints") / f"{data.name}-{chosen.name}"
    folders = [root / folder_name(part.name) if len(splits) > 1 else root for part in splits]
    for part, folder in zip(splits, folders, strict=True):
        check_split(chosen, data, part, folder, options)
    warn_if_offline(chosen)
    runs = [train_split(chosen, data, part, folder, options) for part, folder in zip(splits, folders, strict=True)]
    return [run for run in runs if run]


def as_dataset(
    data: str | os.PathLike[str] | Dataset, rate_hz: float | None, subject: str | None, target: str | None
) -> Dataset:
    if not isinstance(data, Dataset):
        return load_dataset(data, rate_hz=rate_hz, subject=subject, target=target)
    wanted = match_subjects(subject, data.subjects)
    trials = [trial for trial in data.trials if trial.subject in wanted]
    return replace(data, trials=trials, rate_hz=rate_hz or data.rate_hz, target=target or data.target)


def folder_name(text: str) -> str:
    """Subjects can come from a column of the data, so they may hold anything."""
    safe = "".join(char if char.isalnum() or char in "-_ " else f"%{ord(char):02x}" for char in text)
    return safe or "all"


def warn_if_offline(recipe: Recipe) -> None:
    if recipe.features.offline_only:
        log.warning("%s cannot export: it will be trained and scored, but gives no %s.", recipe.name, MODEL_FILE)


def _run_folder(recipe: Recipe, data: Dataset, split: Split, path: Path, options: Options) -> RunFolder:
    sides = [[(t.digest, t.gesture, t.number, len(t.samples)) for t in side] for side in (split.train, split.test)]
    identity = (recipe.to_yaml(), sides, data.rate_hz, data.target, options.seed, str(options.start_from))
    return RunFolder(path, hashlib.blake2b(ascii(identity).encode(), digest_size=8).hexdigest())


def _is_main_process() -> bool:
    return not rank_zero_only.rank  # type: ignore[attr-defined]


def check_split(recipe: Recipe, data: Dataset, split: Split, path: Path, options: Options) -> Run | None:
    """Raise if this run cannot start. Return it if it is finished already."""
    info = plan(recipe, data, split.train, options.seed)[0]
    if short := Windows(split.train, info).too_short(info.max_span):
        needed = info.length_of(info.max_span)
        raise EmgnetError(
            f"{recipe.name} needs {needed:g} ms of signal, but at {data.rate_hz:g} Hz no training trial of "
            f"{', '.join(short)} is that long. Record longer trials, check the rate, or shorten "
            "window_ms or model.span_ms with --set."
        )
    if options.wandb:
        tracking.check_login()
    return _run_folder(recipe, data, split, path, options).check(options) if _is_main_process() else None


def train_split(recipe: Recipe, data: Dataset, split: Split, path: Path, options: Options) -> Run | None:
    """Under DDP every process fits, and only the first exports, scores and returns the run."""
    folder, is_main = _run_folder(recipe, data, split, path, options), _is_main_process()
    if (is_main or options.resume) and (finished := folder.check(options)):
        return finished if is_main else None
    if is_main:
        folder.start(options)
        seconds = sum(len(trial.samples) for trial in split.train) / data.rate_hz
        is_cut = bool({trial.source for trial in split.train} & {trial.source for trial in split.test} - {""})
        numbers = ", ".join(map(str, sorted({trial.number for trial in split.test})))
        held = f"{'the end of ' * is_cut}trial {numbers}" if numbers else "nothing"
        name = recipe.name + f" for {split.name}" * bool(split.name)
        log.info("Training %s on %.0f s of signal, to test on %s.", name, seconds, held)
    tracked = options.wandb and is_main
    context = (
        tracking.wandb_run(recipe, split.name, options.seed, options.wandb_group, path) if tracked else nullcontext()
    )
    with context as tracker:
        started = time.perf_counter()
        temperatures = _calibrate(recipe, data, split, folder.partial, options, tracker)
        fitted = fit(recipe, data, split.train, [], options, folder.partial / CHECKPOINT, tracker)
        if not _is_main_process():
            return None
        trained_on = {trial.digest: len(trial.samples) for trial in split.train}
        fitted.info = replace(fitted.info, temperatures=temperatures or [1.0], trained_on=trained_on)
        model = folder.partial / MODEL_FILE
        engine = _engine(recipe, fitted, model)
        train_s = time.perf_counter() - started
        metrics = {
            "format": METRICS_FORMAT,
            "recipe": recipe.name,
            "data": data.name,
            "simulated": data.simulated,
            "split": split.name,
            "subject": split.subject,
            "seed": options.seed,
            "fingerprint": folder.fingerprint,
            "train_trials": sorted({trial.number for trial in split.train}),
            "test_trials": sorted({trial.number for trial in split.test}),
            "calibrated": bool(temperatures),
            "train_s": train_s,
            "step_us": step_time_us(engine, split.train[0].samples, seconds=0.05)["median"],
            "model_bytes": model.stat().st_size if model.exists() else None,
            "test": score(engine, split.test, folder.partial / ANGLE_PLOT) if split.test else None,
        }
        write_text(folder.partial / RECIPE, recipe.to_yaml())
        write_json(folder.partial / METRICS, metrics)
        folder.finish()
        run = Run(path, metrics)
        if tracker:
            tracking.log_result(tracker, run)
    return run


def _engine(recipe: Recipe, fitted: Fitted, path: Path) -> Engine:
    return OfflineModel(fitted) if recipe.features.offline_only else export(fitted, path)


def _calibrate(
    recipe: Recipe, data: Dataset, split: Split, folder: Path, options: Options, tracker: Any
) -> list[float]:
    """Fit without the last training trial, and see on that one how far the scores can be trusted."""
    if data.target:
        return []
    info = plan(recipe, data, split.train, options.seed)[0]
    kept, held = hold_out(split.train, data.rate_hz, lambda count: max(count // 5, 1))
    if Windows(kept, info).too_short(info.max_span) or Windows(held, info).too_short(info.max_span) == info.gestures:
        log.warning("The trials are too short to calibrate on, so confidence is not calibrated.")
        return []
    fitted = fit(recipe, data, kept, held, options, folder / "calibration.ckpt", tracker)
    return fit_temperatures(_engine(recipe, fitted, folder / "calibration.onnx"), held) if _is_main_process() else []
