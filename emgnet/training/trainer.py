"""Setting up and running Lightning's Trainer."""

import logging
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, Trainer
from lightning.pytorch.callbacks import ModelCheckpoint, TQDMProgressBar, WeightAveraging
from lightning.pytorch.loggers import CSVLogger, Logger, WandbLogger
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from emgnet.errors import EmgnetError
from emgnet.training.datamodule import FeatureDataModule
from emgnet.training.module import EmgModule
from emgnet.training.options import Options

for _name in ("lightning.pytorch", "lightning.fabric"):
    logging.getLogger(_name).setLevel(logging.ERROR)


class _LateAveraging(WeightAveraging):
    """The mean of the weights at the end of each epoch in the second half of training."""

    def __init__(self, epochs: int) -> None:
        super().__init__(use_buffers=False)
        self._first_epoch = epochs // 2

    def should_update(self, step_idx: int | None = None, epoch_idx: int | None = None) -> bool:
        return epoch_idx is not None and epoch_idx >= self._first_epoch


class _Progress(TQDMProgressBar):
    def __init__(self, stage: str) -> None:
        super().__init__(refresh_rate=10)
        self._stage = stage

    def on_train_epoch_start(self, trainer: Trainer, *_: Any) -> None:
        super().on_train_epoch_start(trainer)
        self.train_progress_bar.set_description(f"{self._stage} {trainer.current_epoch + 1}/{trainer.max_epochs}")

    def init_train_tqdm(self) -> Any:
        bar = super().init_train_tqdm()
        bar.leave = False
        return bar

    def get_metrics(self, *args: Any) -> Any:
        return {key: value for key, value in super().get_metrics(*args).items() if key != "v_num"}


def run_trainer(module: EmgModule, data: FeatureDataModule, options: Options, checkpoint: Path, wandb_run: Any) -> None:
    """Go on from `checkpoint` if it is there. Curves go to logs/ beside it, under its name."""
    folder, stage = checkpoint.parent, checkpoint.stem
    callbacks: list[Callback] = [_LateAveraging(module.spec.epochs)] if module.spec.average_weights else []
    callbacks.append(ModelCheckpoint(folder, stage, enable_version_counter=False, save_on_train_epoch_end=True))
    if options.progress:
        callbacks.append(_Progress("calibrating" if data.validation else "training"))
    loggers: list[Logger] = [CSVLogger(folder / "logs", stage)]
    if wandb_run:
        loggers.append(WandbLogger(experiment=wandb_run, prefix=stage))
    with warnings.catch_warnings(action="ignore"), redirect_stdout(sys.stderr):
        try:
            trainer = Trainer(
                accelerator=options.accelerator,
                devices=options.devices,
                num_nodes=options.num_nodes,
                strategy="ddp" if options.devices * options.num_nodes > 1 else "auto",
                precision=options.precision,  # type: ignore[arg-type]
                max_epochs=module.spec.epochs,
                logger=loggers,
                callbacks=callbacks,
                limit_val_batches=None if data.validation else 0,
                num_sanity_val_steps=0,
                enable_progress_bar=options.progress,
                enable_model_summary=False,
                use_distributed_sampler=False,
            )
        except (MisconfigurationException, ValueError) as error:
            raise EmgnetError(f"Check --accelerator and --devices: {error}") from None
        resume_from = checkpoint if options.resume and checkpoint.exists() else None
        trainer.fit(module, datamodule=data, ckpt_path=resume_from, weights_only=True)
    if resume_from:  # a stage that had already finished ends without taking on its averaged weights
        module.load_state_dict(torch.load(checkpoint, "cpu", weights_only=True)["state_dict"])
    module.cpu().eval()
