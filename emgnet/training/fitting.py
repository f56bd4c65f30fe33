"""Fitting a recipe to trials."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from emgnet.data.dataset import Dataset, Trial
from emgnet.dsp.filters import design_filter
from emgnet.errors import EmgnetError
from emgnet.features.frontend import FrontEnd
from emgnet.models.anfis import Anfis
from emgnet.models.baselines import Baseline
from emgnet.models.build import build_network
from emgnet.models.network import Network
from emgnet.runtime.info import ModelInfo
from emgnet.training.datamodule import FeatureDataModule
from emgnet.training.examples import Examples, Windows
from emgnet.training.module import EmgModule
from emgnet.training.monitor import Monitor, with_limits
from emgnet.training.options import Options
from emgnet.training.recipe import Recipe
from emgnet.training.trainer import run_trainer
from emgnet.training.warm_start import load_weights

ANGLE_BINS = 4


@dataclass
class Fitted:
    """A network's angle is `info.angle_mean` plus its output times `angle_scale`."""

    info: ModelInfo
    front: FrontEnd
    monitor: Monitor
    model: Network | Baseline
    angle_scale: float
    check_signal: np.ndarray  # filtered training signal, on which an export is checked


def plan(
    recipe: Recipe, data: Dataset, trials: list[Trial], seed: int
) -> tuple[ModelInfo, FrontEnd, Network | Baseline]:
    """The unfitted parts. Whatever cannot work is refused here, before any time is spent."""
    if recipe.target == "angle" and not data.target:
        raise EmgnetError(f"{recipe.name} estimates an angle. Name the angle's column with --target.")
    if recipe.target == "gesture" and data.target:
        raise EmgnetError(f"{recipe.name} tells gestures apart, but the target is an angle. Try --recipe angle-best.")
    gestures = [] if data.target else replace(data, trials=trials).gestures
    if len(gestures) < 2 and not data.target:
        raise EmgnetError(f"Training needs at least two gestures, but the data has only {', '.join(gestures)}.")
    spec = recipe.filter
    sections = design_filter(data.rate_hz, spec.bandpass_hz, spec.notch_hz, spec.order)
    info = ModelInfo(
        recipe.name, data.rate_hz, data.channels, recipe.window_ms, recipe.hop_ms, recipe.length_ms,
        sections, recipe.vote, gestures, target=data.target, simulated=data.simulated,
    )  # fmt: skip
    if not info.hop:
        raise EmgnetError(f"A hop of {recipe.hop_ms:g} ms is under one sample at {data.rate_hz:g} Hz. Raise hop_ms.")
    front = FrontEnd(recipe.features, data.channels, info.window, data.rate_hz, len(gestures))
    model: Network | Baseline
    if recipe.model.is_network:
        torch.manual_seed(seed)
        span = info.windows_in(max(recipe.model.span_ms, recipe.window_ms))
        model = build_network(recipe.model, len(front.names), len(gestures) or 1, span)
        info = replace(info, min_span=model.min_span, max_span=model.max_span)
    else:
        model = Baseline(recipe.model, seed)
    info = replace(info, length_ms=max(recipe.length_ms, info.shortest_ms))
    info.windows_in(info.length_ms)
    return info, front, model


def fit(
    recipe: Recipe,
    data: Dataset,
    trials: list[Trial],
    validation: list[Trial],
    options: Options,
    checkpoint: Path,
    wandb_run: Any = None,
) -> Fitted:
    """`validation` only feeds the logged curves."""
    info, front, model = plan(recipe, data, trials, options.seed)
    windows = Windows(trials, info)
    sample, targets = windows.sample
    if not np.ptp(sample, axis=(0, 2)).any():
        raise EmgnetError("Every channel is flat. Check the electrodes, and the columns with `emgnet inspect`.")
    if options.start_from:
        load_weights(options.start_from, info, front, model)
    else:
        front.fit(sample, targets)
    monitor = Monitor(sample, info.rate_hz)
    info = with_limits(info, monitor, windows)
    examples = windows.examples(front, recipe.augment, options.seed)
    scale = 1.0
    if info.target:
        angles = np.concatenate([trial.angle for trial in trials if trial.angle is not None]).astype(float)
        if not (scale := float(angles.std())):
            raise EmgnetError(f"The angle in column {info.target} never changes in the training data.")
        low, high = np.quantile(angles, [0.01, 0.99])
        edges = recipe.angle_edges or np.linspace(low, high, ANGLE_BINS + 1)[1:-1].tolist()
        span = [float(angles.min()), float(angles.max())]
        info = replace(info, angle_mean=float(angles.mean()), angle_range=span, angle_edges=list(edges))

    if isinstance(model, Baseline):
        _fit_baseline(model, examples, info)
    else:
        held = Windows(validation, info).examples(front) if validation else None
        for part in (examples, held):
            if part and info.target:
                part.targets = (part.targets - info.angle_mean) / scale
        module_data = FeatureDataModule(
            examples, held, info.max_span, model.short_span, recipe.training.batch_size, options.seed
        )
        with torch.no_grad():
            model.solve(*module_data.sample(), fresh=not options.start_from)
            for rows in torch.from_numpy(examples.features).split(4096):
                rows[:] = model.prepare(rows)
        module = EmgModule(model, front, module_data, recipe.training, len(info.gestures))
        run_trainer(module, module_data, options, checkpoint, wandb_run)
        if not all(weights.isfinite().all() for weights in model.parameters()):
            raise EmgnetError("Training diverged. Lower training.learning_rate.")
        if isinstance(model, Anfis):
            info = replace(info, rules=model.describe(front.names, info.angle_mean, scale))
    stretch = info.window + (info.max_span + 4) * info.hop
    chosen = windows.signals[:: len(windows.signals) // 8 + 1]
    check_signal = np.concatenate([signal[: stretch * (8 // len(chosen))] for signal in chosen])
    return Fitted(info, front.eval(), monitor, model, scale, check_signal)


def _fit_baseline(model: Baseline, examples: Examples, info: ModelInfo) -> None:
    targets = examples.targets
    if info.target and model.output != "angle":
        _, targets = np.unique(np.digitize(targets, info.angle_edges), return_inverse=True)
        if not targets.any():
            raise EmgnetError("All training angles fall in one bin. Change angle_edges.")
        model.class_angles = np.bincount(targets, examples.targets) / np.bincount(targets)
    model.fit(examples.features, targets, examples.groups)
