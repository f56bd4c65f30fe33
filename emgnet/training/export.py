"""Writing model.onnx, and checking it against the code that was trained."""

import copy
import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from emgnet import __version__
from emgnet.dsp.windows import sliding_windows
from emgnet.errors import EmgnetError
from emgnet.files import atomic
from emgnet.models.baseline_graph import OPSET, baseline_graph
from emgnet.models.baselines import Baseline
from emgnet.models.network import Network
from emgnet.models.whitened import WhitenedLinear
from emgnet.runtime.info import METADATA_KEY, ModelInfo
from emgnet.runtime.model import Engine, OnnxModel
from emgnet.training.fitting import Fitted

IR_VERSION = 9
TOLERANCE = 0.01  # of the scores' spread
# Counts, trees and SVM votes are step functions, so rounding may tip a few windows over a step.
AGREEING_SHARE = 0.9

torch.onnx.register_custom_op_symbolic("aten::asinh", lambda graph, x: graph.op("Asinh", x), OPSET)


def _folded(network: Network) -> Network:
    network = copy.deepcopy(network)
    for name, layer in list(network.named_children()):
        if isinstance(layer, WhitenedLinear):
            setattr(network, name, layer.folded())
    return network


def _in_degrees(scores: Tensor, info: ModelInfo, angle_scale: float) -> Tensor:
    """An estimate never leaves the range seen in training, where a joint has its stops."""
    if not info.target:
        return scores
    return (info.angle_mean + angle_scale * scores).clamp(*info.angle_range)


class _Step(nn.Module):
    """One live step. For a baseline it stops at the features."""

    def __init__(self, fitted: Fitted) -> None:
        super().__init__()
        self.front, self.monitor = fitted.front, fitted.monitor
        self.network = _folded(fitted.model) if isinstance(fitted.model, Network) else None
        self.state = self.network.initial_state() if self.network else None
        self.info, self.angle_scale = fitted.info, fitted.angle_scale

    def forward(self, window: Tensor, state: Tensor | None = None) -> tuple[Tensor, ...]:
        result = self.front(window[None])
        if self.network:
            scores, state = self.network.step(result, state)
            result = _in_degrees(scores, self.info, self.angle_scale)
        return (result, self.monitor(window)) if state is None else (result, self.monitor(window), state)


class OfflineModel:
    """Stands in for the model file where a recipe's features cannot export."""

    def __init__(self, fitted: Fitted) -> None:
        self.info, self._model, self._step = fitted.info, fitted.model, _Step(fitted).eval()
        self.window = np.zeros((len(self.info.channels), self.info.window), np.float32)
        self.scores = self.monitor = np.empty(0)
        self.reset()

    def reset(self) -> None:
        self._state = self._step.state

    @torch.no_grad()
    def step(self) -> None:
        result, monitor, *state = self._step(torch.from_numpy(self.window), self._state)
        self.monitor, self._state = monitor.numpy(), state[0] if state else None
        self.scores = self._model.scores(result.numpy()) if isinstance(self._model, Baseline) else result.numpy()


def _graph(fitted: Fitted) -> onnx.ModelProto:
    step, info, stream = _Step(fitted).eval(), fitted.info, io.BytesIO()
    window = torch.zeros(len(info.channels), info.window)
    has_state = step.state is not None
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        # The tracing exporter is several times faster than the newer one, and the shapes are fixed.
        torch.onnx.export(
            step,
            (window, step.state) if has_state else (window,),
            stream,  # type: ignore[arg-type]
            input_names=["window"] + ["state"] * has_state,
            output_names=["scores" if step.network else "features", "monitor"] + ["next_state"] * has_state,
            opset_version=OPSET,
            dynamo=False,
        )
        shapes = [output.shape for output in step(window, step.state)]
    model = onnx.load_from_string(stream.getvalue())
    for output, shape in zip(model.graph.output, shapes, strict=True):
        output.CopyFrom(onnx.helper.make_tensor_value_info(output.name, onnx.TensorProto.FLOAT, list(shape)))
    model.ir_version = IR_VERSION
    if isinstance(fitted.model, Baseline):
        _append(model, baseline_graph(fitted.model, len(fitted.front.names)))
    return model


def _append(model: onnx.ModelProto, tail: onnx.ModelProto) -> None:
    """Feed the first output, the features, to `tail`, whose scores take its place."""
    graph = model.graph
    graph.node.extend([onnx.helper.make_node("Identity", ["features"], [tail.graph.input[0].name]), *tail.graph.node])
    graph.initializer.extend(tail.graph.initializer)
    graph.output[0].CopyFrom(tail.graph.output[0])
    model.opset_import.extend(opset for opset in tail.opset_import if opset.domain)


def export(fitted: Fitted, path: Path) -> OnnxModel:
    model = _graph(fitted)
    model.producer_name, model.producer_version = "emgnet", __version__
    onnx.helper.set_model_props(model, {METADATA_KEY: fitted.info.to_json()})
    with atomic(path) as scratch:
        onnx.save(model, scratch)
        engine = OnnxModel(scratch)
        check(engine, fitted)
    return engine


def check(engine: Engine, fitted: Fitted) -> None:
    """Step the file through real windows, and compare with the batched code that training ran."""
    info = fitted.info
    windows = sliding_windows(fitted.check_signal, info.window, info.hop)
    found = []
    for window in windows:
        engine.window[:] = window
        engine.step()
        found.append(engine.scores[-1].copy())
    engine.reset()
    features = fitted.front.in_batches(fitted.front, windows)
    if isinstance(fitted.model, Baseline):
        expected = fitted.model.scores(features)
    else:
        with torch.no_grad():
            sequences = torch.from_numpy(features).unfold(0, info.max_span, 1).mT
            expected = _in_degrees(fitted.model(sequences)[:, -1], info, fitted.angle_scale).numpy()
    errors = np.abs(np.array(found[info.max_span - 1 :]) - expected).max(1)
    if not np.quantile(errors, AGREEING_SHARE) <= TOLERANCE * expected.std() + 1e-4:
        raise EmgnetError(
            f"The exported model differs from the trained one by up to {errors.max():.3g}, and was not written. "
            "Try the versions in constraints.txt."
        )
