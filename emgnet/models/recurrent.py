"""GRU and LSTM, with a linear path beside them."""

import torch
from torch import Tensor, nn

from emgnet.models.network import Network, ridge

SHRINKAGE = 0.03
RIDGE_PENALTY = 0.3


class Recurrent(Network):
    """Live, one copy of the state runs per span, each started a window later than the last.

    So no output ever depends on more signal than its span, however long the stream has run.
    The linear path is LDA for gestures and ridge regression over the whole span for an angle. It is
    fitted apart and blended in only outside training, so that the two make different mistakes.
    """

    linear: Tensor
    linear_bias: Tensor

    def __init__(
        self, features: int, outputs: int, *, lstm: bool, width: int, dropout: float, span: int, linear_weight: float
    ) -> None:
        super().__init__()
        self.is_angle = outputs == 1
        self.min_span, self.max_span = span if self.is_angle else 1, span
        self.lstm, self.width, self.linear_weight = lstm, width, linear_weight
        self.encode = nn.Sequential(nn.Dropout(dropout), nn.Linear(features, width), nn.ReLU())
        self.cell = (nn.LSTM if lstm else nn.GRU)(width, width)
        self.head = nn.Linear(width, outputs)
        self.register_buffer("linear", torch.zeros(span if self.is_angle else 1, features, outputs))
        self.register_buffer("linear_bias", torch.zeros(outputs))

    def _blend(self, hidden: Tensor, linear_sums: Tensor) -> Tensor:
        counts = torch.arange(1, self.max_span + 1).to(hidden)[:, None]
        linear = linear_sums * (self.linear_weight / counts) + self.linear_weight * self.linear_bias
        scores = self.head(hidden) * (1 - self.linear_weight) + linear
        return scores[..., -1:, :] if self.is_angle else scores

    def forward(self, sequences: Tensor) -> Tensor:
        hidden = self.cell(self.encode(sequences).transpose(0, 1))[0].transpose(0, 1)
        if self.training:
            return self.head(hidden[:, self.min_span - 1 :])
        linear = torch.einsum("btf,tfo->bto", sequences, self.linear.expand(self.max_span, -1, -1))
        return self._blend(hidden, linear.cumsum(1))

    def initial_state(self) -> Tensor:
        return torch.zeros(self.max_span, self.width * (1 + self.lstm) + self.head.out_features)

    def step(self, features: Tensor, state: Tensor | None) -> tuple[Tensor, Tensor]:
        assert state is not None
        older = torch.cat([torch.zeros(1, int(state.shape[1])), state[:-1]])
        *memory, linear_sums = older.split([self.width] * (1 + self.lstm) + [self.head.out_features], 1)
        # The cell's equations are spelt out so that every span shares one product with the input.
        weights = self.cell.all_weights[0]
        driven = nn.functional.linear(self.encode(features), weights[0], weights[2])
        recalled = nn.functional.linear(memory[0], weights[1], weights[3])
        if self.lstm:
            admit, keep, fresh, emit = (driven + recalled).split(self.width, 1)
            cell = keep.sigmoid() * memory[1] + admit.sigmoid() * fresh.tanh()
            memory = [emit.sigmoid() * cell.tanh(), cell]
        else:
            (driven_gates, driven), (gates, recalled) = (part.split(2 * self.width, 1) for part in (driven, recalled))
            reset, keep = (driven_gates + gates).sigmoid().split(self.width, 1)
            fresh = (driven + reset * recalled).tanh()
            memory = [fresh + keep * (memory[0] - fresh)]
        linear = self.linear[:, :, 0] @ features.T if self.is_angle else features @ self.linear[0]
        linear_sums = linear_sums + linear
        return self._blend(memory[0], linear_sums), torch.cat([*memory, linear_sums], 1)

    def solve(self, sequences: Tensor, targets: Tensor) -> None:
        if not self.linear_weight:
            return
        if self.is_angle:
            inputs = sequences.flatten(1)
            weights = ridge(inputs - inputs.mean(0), targets - targets.mean(), RIDGE_PENALTY)
            self.linear[:] = weights.view_as(self.linear) * self.max_span
            self.linear_bias[:] = targets.mean() - inputs.mean(0) @ weights
            return
        inputs = sequences[:, -1].double()
        members = nn.functional.one_hot(targets, self.head.out_features).double()
        means = members.T @ inputs / members.sum(0).clamp(min=1)[:, None]
        residuals = inputs - means[targets]
        spread = residuals.T @ residuals / len(inputs)
        spread += SHRINKAGE * (spread.diagonal().mean() + 1e-6) * torch.eye(len(spread), device=spread.device)
        weights = torch.linalg.solve(spread, means.T)
        self.linear[0], self.linear_bias[:] = weights, -(means.T * weights).sum(0) / 2
