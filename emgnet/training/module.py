"""The one LightningModule."""

from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor
from torch.nn import functional
from torchmetrics import MeanMetric, MeanSquaredError, Metric
from torchmetrics.classification import MulticlassAccuracy

from emgnet.features.frontend import FrontEnd
from emgnet.models.network import Network
from emgnet.training.datamodule import FeatureDataModule
from emgnet.training.recipe import TrainingSpec

CHECKPOINT_FORMAT = 1


class EmgModule(LightningModule):
    """Trains `network` on features that were worked out beforehand in float32.

    The front end is only carried along into checkpoints, so mixed precision never reaches it.
    """

    def __init__(
        self, network: Network, front: FrontEnd, data: FeatureDataModule, spec: TrainingSpec, classes: int
    ) -> None:
        super().__init__()
        self.network, self.spec, self.classes = network, spec, classes
        self._front_state, self._data = front.state_dict(), data
        self.train_loss = MeanMetric()
        self.score_name = "val_accuracy" if classes else "val_rmse_standardised"
        self.score: Metric = MulticlassAccuracy(classes, average="micro") if classes else MeanSquaredError(False)

    def training_step(self, batch: tuple[Tensor, Tensor]) -> Tensor:
        sequences, targets = batch
        scores = self.network.training_scores(sequences)
        targets = targets[:, None].expand(-1, scores.shape[1])  # every span learns to answer
        if self.classes:
            loss = functional.cross_entropy(scores.mT, targets, label_smoothing=self.spec.label_smoothing)
        else:
            loss = functional.mse_loss(scores[..., 0], targets)
        self.train_loss.update(loss.detach())
        return loss

    def validation_step(self, batch: tuple[Tensor, Tensor]) -> None:
        scores = self.network(batch[0])[:, -1].float()
        self.score.update(scores if self.classes else scores[:, 0], batch[1])

    def on_validation_epoch_end(self) -> None:
        self.log(self.score_name, self.score, prog_bar=True)

    def on_train_epoch_start(self) -> None:
        # The noise then repeats exactly after a resume.
        torch.manual_seed(hash((self._data.seed, self.current_epoch, self.global_rank)) % 2**63)

    def on_train_epoch_end(self) -> None:
        self.log("train_loss", self.train_loss, prog_bar=True)
        if self.network.solves_each_epoch:
            with torch.no_grad():
                sequences, targets = self._data.sample()
                self.network.solve(sequences.to(self.device), targets.to(self.device), fresh=False)

    def configure_optimizers(self) -> Any:
        spec, steps = self.spec, self.spec.epochs * self._data.batches_per_epoch(self.trainer.world_size)
        optimiser = torch.optim.AdamW(
            self.parameters(), spec.learning_rate, weight_decay=spec.weight_decay, foreach=True
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, spec.learning_rate, total_steps=steps, pct_start=0.15)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["emgnet"] = {"format": CHECKPOINT_FORMAT, "front_end": self._front_state}
