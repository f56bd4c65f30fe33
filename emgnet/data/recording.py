"""One file as EMG: the reader behind every command."""

import logging
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from emgnet.data.columns import TIME_UNITS, assign_roles, infer_emg, pick
from emgnet.data.readers import read_table
from emgnet.data.readers.table import MAX_CHANNELS, Chunk
from emgnet.data.timing import rate_from_times
from emgnet.errors import EmgnetError
from emgnet.recording_format import RESTART_COLUMN
from emgnet.runtime.info import rates_agree
from emgnet.runtime.scorer import SAMPLE_LIMIT

log = logging.getLogger(__name__)


@dataclass
class Recording:
    """`samples` is (samples, channels), float32. `extras` holds the other columns that were asked for."""

    samples: np.ndarray
    rate_hz: float | None
    channels: list[str]
    notes: list[str] = field(default_factory=list)
    times_s: np.ndarray | None = None
    extras: dict[str, np.ndarray] = field(default_factory=dict)


class RecordingFile:
    """An open recording, to be read once: whole, or in chunks with flat memory.

    `extras` maps a key to a column that is wanted beside the EMG. `expected` and `angle` name a
    model's channels and target, which settle what the file leaves open.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        rate_hz: float | None = None,
        columns: str | None = None,
        decimal: str | None = None,
        extras: dict[str, str] | None = None,
        expected: Sequence[str] | None = None,
        angle: str | None = None,
    ) -> None:
        if rate_hz is not None and not 0 < rate_hz < math.inf:
            raise EmgnetError(f"The rate must be a positive number of Hz, not {rate_hz:g}.")
        if decimal not in (None, ".", ","):
            raise EmgnetError(f"The decimal mark is . or , and not {decimal!r}.")
        self.path = Path(path)
        self._table = table = read_table(self.path, decimal)
        first = next(table.chunks, None)
        if first is None:
            raise EmgnetError(f"{path} holds no samples.")
        self._chunks = chain([first], table.chunks)
        self.notes, self._names = table.notes, [column.name for column in table.columns]
        self._roles = assign_roles(table.columns, first.values)
        self._extras: dict[str, int] = {}
        for key, choice in (extras or {}).items():
            self._add_extra(key, choice)
        one_too_many = expected and self._roles.count("signal") == len(expected) + 1
        if angle and (angle in self._names or (angle.isdecimal() and one_too_many)):
            self._add_extra("angle", angle)
        if RESTART_COLUMN in self._names:
            self._add_extra("restart", RESTART_COLUMN)
        self._choose_channels(columns, first.values, expected)
        self._find_rate(rate_hz, first.values)

    def _add_extra(self, key: str, choice: str) -> None:
        found = pick(choice, self._names, self.path)
        if len(found) != 1:
            raise EmgnetError(f"{choice!r} names {len(found)} columns of {self.path}. Name one as the {key}.")
        self._extras[key], self._roles[found[0]] = found[0], key

    def find_label(self) -> bool:
        """Take the label column as the extra `label`, if the file has one."""
        for role in ("label", "text"):
            found = [index for index, other in enumerate(self._roles) if other == role]
            if len(found) > 1:
                names = ", ".join(self._names[index] or str(index) for index in found)
                raise EmgnetError(f"{self.path} has several label columns: {names}. Pick one with --label-column.")
            if found:
                self._extras["label"] = found[0]
                return True
        return False

    def _choose_channels(self, choice: str | None, head: np.ndarray, expected: Sequence[str] | None) -> None:
        columns = self._table.columns
        if choice:
            self._emg = [i for i in pick(choice, self._names, self.path) if i not in self._extras.values()]
        else:
            self._emg = infer_emg(columns, self._roles, head, self.path, len(expected) if expected else None)
        if text := [i for i in self._emg if columns[i].words is not None or columns[i].clock]:
            raise EmgnetError(f"{self.path}: column {self._names[text[0]] or text[0]} holds text, not EMG.")
        if not 0 < len(self._emg) <= MAX_CHANNELS:
            raise EmgnetError(
                f"{self.path} has {len(self._emg)} EMG channels, and emgnet takes 1 to {MAX_CHANNELS}. "
                "Pick them with --columns."
            )
        names = [self._names[index] for index in self._emg]
        if expected and not choice and names != list(expected) and sorted(set(names)) == sorted(expected):
            self._emg = [self._names.index(name) for name in expected]
            self.notes.append("channels put in order by name")
        names = [self._names[index] or f"ch{position + 1}" for position, index in enumerate(self._emg)]
        repeats = Counter(names)
        self.channels = [f"{name}_{n + 1}" if repeats[name] > 1 else name for n, name in enumerate(names)]
        taken = (f"{self._names[index]} ({index})" if self._names[index] else f"column {index}" for index in self._emg)
        self.notes.append(f"EMG: {_listed(list(taken))}")
        left_out: dict[str, list[str]] = {}
        for index, role in enumerate(self._roles):
            if index not in self._emg:
                kind = "unused" if role in ("signal", "EMG", "other") else role
                left_out.setdefault(kind, []).append(self._names[index] or f"column {index}")
        self.notes += [f"{role}: {_listed(list(dict.fromkeys(names)))}" for role, names in left_out.items()]

    def _find_rate(self, given_hz: float | None, head: np.ndarray) -> None:
        table = self._table
        own = {table.columns[index].rate_hz or table.rate_hz for index in self._emg}
        if len(own - {None}) > 1:
            rates = " and ".join(f"{rate:g} Hz" for rate in own if rate)
            raise EmgnetError(f"{self.path} has EMG at {rates}. Pick columns of one rate with --columns.")
        self.rate_hz = next(filter(None, own), None)
        self._keep_share = self.rate_hz / table.rate_hz if table.held and self.rate_hz and table.rate_hz else 1.0
        origin, self.rate_conflict = "the header", False
        self._time: tuple[int, float] | None = None
        times = [i for i, role in enumerate(self._roles) if role == "time" and i not in self._emg]
        # The board's own clock is better than the computer's time of arrival.
        for index in sorted(times, key=lambda index: table.columns[index].clock):
            if measured := rate_from_times(table.columns[index], head[:, index]):
                self._time = index, measured[1]
                if not self.rate_hz:
                    self.rate_hz, origin = (measured[0], f"the time column (in {TIME_UNITS[measured[1]][0]})")
                elif not rates_agree(measured[0], self.rate_hz):
                    self.notes.append(f"the time column suggests {measured[0]:g} Hz; --rate overrides")
                break
        if given_hz and self.rate_hz and not rates_agree(given_hz, self.rate_hz):
            self.notes.append(f"{given_hz:g} Hz as given, although {origin} suggests {self.rate_hz:g} Hz")
            self.rate_conflict = abs(given_hz / self.rate_hz - 1) > 0.1
        if given_hz:
            self.rate_hz = given_hz
        elif self.rate_hz:
            self.notes.append(f"{self.rate_hz:g} Hz from {origin}")

    def _valid_rows(self) -> Iterator[np.ndarray]:
        """Rows with no EMG at all may end a file whose other sensors ran on longer."""
        ended: Chunk | None = None
        for values, lines in self._chunks:
            if self._keep_share < 1:
                fresh = np.diff(np.floor(np.r_[lines[0] - 2, lines - 1] * self._keep_share + 1e-9)) > 0
                values, lines = values[fresh], lines[fresh]
            emg = values[:, self._emg]
            bad = ~(np.abs(emg) <= SAMPLE_LIMIT)
            if not ended and not bad.any():
                yield values
                continue
            row = 0 if ended else int(bad.any(1).argmax())
            ended = ended or Chunk(bad[row], lines[row])
            others = np.delete(values[row:], self._emg, 1)
            if not (np.isnan(emg[row:]).all() and np.isfinite(others).any()):
                channel = self.channels[int(ended.values.argmax())]
                raise EmgnetError(
                    f"{self.path}, line {ended.lines}: channel {channel} is empty, NaN or out of range. "
                    "Mend the row, or leave the channel out with --columns."
                )
            yield values[:row]
        if ended:
            self.notes.append(f"the EMG ends before line {ended.lines}")

    def chunks(self) -> Iterator[Recording]:
        for values in self._valid_rows():
            times_s = values[:, self._time[0]] * self._time[1] if self._time else None
            extras = {key: values[:, index].copy() for key, index in self._extras.items()}
            samples = np.ascontiguousarray(values[:, self._emg], np.float32)
            yield Recording(samples, self.rate_hz, self.channels, self.notes, times_s, extras)

    def read(self) -> Recording:
        parts = list(self.chunks())
        samples = np.concatenate([part.samples for part in parts])
        if not len(samples):
            raise EmgnetError(f"{self.path} holds no EMG samples.")
        times = [part.times_s for part in parts if part.times_s is not None]
        extras = {key: np.concatenate([part.extras[key] for part in parts]) for key in self._extras}
        return Recording(
            samples, self.rate_hz, self.channels, self.notes, np.concatenate(times) if times else None, extras
        )

    def word(self, key: str, value: float) -> str:
        """A value of an extra column as text; empty for an empty cell."""
        words = self._table.columns[self._extras[key]].words
        return "" if math.isnan(value) else f"{value:.15g}" if words is None else words[int(value)]

    def require_rate(self) -> float:
        if self.rate_hz is None:
            raise EmgnetError(f"{self.path} does not state its sampling rate. Pass it with --rate HZ.")
        return self.rate_hz

    def show_notes(self) -> None:
        log.log(logging.WARNING if self.rate_conflict else logging.INFO, "%s: %s.", self.path, "; ".join(self.notes))


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{', '.join(names[:3])} ... {names[-1]}, {len(names)} in all"


def read_recording(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    columns: str | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read any supported file. `notes` on the result says what was inferred."""
    return RecordingFile(path, rate_hz, columns, decimal).read()
