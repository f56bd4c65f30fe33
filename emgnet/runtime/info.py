"""The metadata of a model file. docs/model-format.md describes each field."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Self

from emgnet.dsp.windows import to_samples
from emgnet.errors import EmgnetError, newer_format

FORMAT = 1
METADATA_KEY = "emgnet"
RATE_TOLERANCE = 0.02  # boards on a ceramic resonator are off by up to about 1%
MAX_LENGTH_MS = 60_000
REST = "rest"


def rates_agree(first_hz: float, second_hz: float) -> bool:
    return abs(first_hz / second_hz - 1) <= RATE_TOLERANCE


@dataclass(frozen=True)
class ModelInfo:
    recipe: str
    rate_hz: float
    channels: list[str]
    window_ms: float
    hop_ms: float
    length_ms: float
    filter_sos: list[list[float]]
    vote: str
    gestures: list[str]
    min_span: int = 1
    max_span: int = 1
    temperatures: list[float] = field(default_factory=lambda: [1.0])
    flat_below: list[float] = field(default_factory=list)
    rails: list[list[float | None]] = field(default_factory=list)
    rest_level: float = 0.0
    full_levels: list[float] = field(default_factory=list)
    target: str | None = None
    angle_mean: float = 0.0
    angle_range: list[float] = field(default_factory=list)
    angle_edges: list[float] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    trained_on: dict[str, int] = field(default_factory=dict)
    simulated: bool = False

    @property
    def window(self) -> int:
        return to_samples(self.window_ms, self.rate_hz)

    @property
    def hop(self) -> int:
        return to_samples(self.hop_ms, self.rate_hz)

    @property
    def shortest_ms(self) -> float:
        return self.length_of(self.min_span)

    def length_of(self, windows: int) -> float:
        """The signal length in ms that so many consecutive windows cover."""
        return self.window_ms + (windows - 1) * self.hop_ms

    def windows_in(self, length_ms: float) -> int:
        """How many consecutive windows fit in a signal length."""
        if not self.shortest_ms <= length_ms <= MAX_LENGTH_MS:
            raise EmgnetError(
                f"This model takes a signal length from {self.shortest_ms:g} to {MAX_LENGTH_MS} ms, "
                f"not {length_ms:g} ms."
            )
        return math.floor((length_ms - self.window_ms) / self.hop_ms + 1e-9) + 1

    def check_source(self, source: str, channels: int, rate_hz: float | None) -> None:
        if channels != len(self.channels):
            raise EmgnetError(
                f"{source} has {channels} channels, but the model takes {len(self.channels)}. "
                "Pick the EMG columns with --columns, or train a model on these channels."
            )
        if rate_hz is not None and not rates_agree(rate_hz, self.rate_hz):
            raise EmgnetError(
                f"{source} has a rate of {rate_hz:g} Hz, but the model takes {self.rate_hz:g} Hz. "
                "Sample at the model's rate, or train a model at this one."
            )

    def to_json(self) -> str:
        derived = {"format": FORMAT, "window": self.window, "hop": self.hop}
        return json.dumps(derived | asdict(self), allow_nan=False)

    @classmethod
    def from_json(cls, text: str, source: str) -> Self:
        try:
            content = json.loads(text)
            if content["format"] <= FORMAT:
                info = cls(**{key.name: content[key.name] for key in fields(cls)})
                if 0 < info.hop <= info.window and info.temperatures:
                    return info
                raise ValueError("impossible window")
        except (ValueError, KeyError, TypeError) as error:
            raise EmgnetError(f"{source} has damaged metadata ({error}). Train it again.") from None
        raise newer_format(source, content["format"], FORMAT)
