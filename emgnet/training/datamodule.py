"""Serving feature sequences to Lightning."""

import math
from collections.abc import Iterator

import numpy as np
import torch
from lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, Dataset, Sampler

from emgnet.dsp.windows import even_sample
from emgnet.training.examples import Examples

MIN_BATCHES = 12  # per epoch, so that a few short trials still get enough steps
SOLVE_VALUES = 150_000_000
FEW_SEQUENCES = 2000


class Sequences(Dataset[tuple[Tensor, Tensor]]):
    """Indexed by a batch of start rows; gives (batch, span, features) and the targets at their ends."""

    def __init__(self, examples: Examples, span: int) -> None:
        self.features, self.targets = torch.from_numpy(examples.features), torch.from_numpy(examples.targets)
        self.steps = torch.arange(span)

    def __getitem__(self, starts: np.ndarray) -> tuple[Tensor, Tensor]:
        rows = torch.as_tensor(starts)[:, None] + self.steps
        return self.features[rows], self.targets[rows[:, -1]]


class EpochSampler(Sampler[np.ndarray]):
    """Batches that depend on seed and epoch alone, so a resumed run goes on exactly. Ranks share each out."""

    def __init__(self, starts: np.ndarray, batches: int, size: int, seed: int, rank: int, ranks: int) -> None:
        self._starts, self._shape, self._seed, self._rank = starts, (batches, ranks, size), seed, rank
        self._epoch = 0

    def set_epoch(self, epoch: int) -> None:
        self._epoch = epoch

    def __len__(self) -> int:
        return self._shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        order = np.random.default_rng([self._seed, self._epoch]).permutation(self._starts)
        # Lazy, because on a resume Lightning makes the iterator before it sets the epoch.
        yield from np.resize(order, self._shape)[:, self._rank]


class FeatureDataModule(LightningDataModule):
    """An epoch is as long as the original data, and is drawn from it and its augmented copies.

    Training batches have `short_span` windows; validation has the whole `span`.
    """

    def __init__(
        self,
        train: Examples,
        validation: Examples | None,
        span: int,
        short_span: int | None,
        batch_size: int,
        seed: int,
    ) -> None:
        super().__init__()
        self.train, self.validation = train, validation
        self.span, self.short_span, self.batch_size, self.seed = span, short_span or span, batch_size, seed

    def batches_per_epoch(self, ranks: int) -> int:
        return max(math.ceil(self.train.originals / (self.batch_size * ranks)), MIN_BATCHES)

    def sample(self) -> tuple[Tensor, Tensor]:
        """Evenly spread training sequences, originals before copies, for what is solved in closed form."""
        starts = self.train.starts(self.span)
        starts = starts[: max((starts < self.train.originals).sum(), FEW_SEQUENCES)]
        limit = max(SOLVE_VALUES // (self.span * self.train.features.shape[1]), FEW_SEQUENCES)
        return Sequences(self.train, self.span)[starts[even_sample(len(starts), limit)]]

    def _rank(self) -> tuple[int, int]:
        return (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)

    def train_dataloader(self) -> DataLoader[tuple[Tensor, Tensor]]:
        rank, ranks = self._rank()
        sampler = EpochSampler(
            self.train.starts(self.short_span), self.batches_per_epoch(ranks), self.batch_size, self.seed, rank, ranks
        )
        return DataLoader(Sequences(self.train, self.short_span), None, sampler=sampler, generator=torch.Generator())

    def val_dataloader(self) -> DataLoader[tuple[Tensor, Tensor]]:
        """Each sequence goes to exactly one rank, so the pooled metrics count it once."""
        assert self.validation is not None
        rank, ranks = self._rank()
        starts = self.validation.starts(self.span)
        batches = np.array_split(starts[rank::ranks], math.ceil(len(starts) / (1024 * ranks)))
        return DataLoader(Sequences(self.validation, self.span), None, sampler=batches)
