"""From a recipe's `model` section to a network."""

from emgnet.models.anfis import Anfis
from emgnet.models.network import Network
from emgnet.models.recurrent import Recurrent
from emgnet.models.spec import ModelSpec
from emgnet.models.units import StackedUnits


def build_network(spec: ModelSpec, features: int, outputs: int, span: int) -> Network:
    """`span` is how many windows fit in `spec.span_ms`."""
    if spec.family == "anfis":
        return Anfis(features, sets=spec.sets, select=spec.select)
    if spec.family in ("rnn", "brnn"):
        return StackedUnits(
            features,
            outputs,
            width=spec.width,
            dropout=spec.dropout,
            bidirectional=spec.family == "brnn",
            sequential=spec.inputs == "sequential",
        )
    return Recurrent(
        features,
        outputs,
        lstm=spec.family == "lstm",
        width=spec.width,
        noise=spec.noise,
        span=span,
        linear_weight=spec.linear_weight,
    )
