"""A run's files. They are built in a hidden folder, and take their place only when all are done."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgnet.errors import EmgnetError
from emgnet.files import write_text
from emgnet.runtime.model import MODEL_FILE
from emgnet.training.options import Options

CHECKPOINT, RECIPE, METRICS, ANGLE_PLOT = "model.ckpt", "recipe.yaml", "metrics.json", "angle.png"
_PRODUCTS = (MODEL_FILE, CHECKPOINT, RECIPE, ANGLE_PLOT, "logs/model", "logs/calibration", METRICS)


@dataclass
class Run:
    """A finished run. `model` is None for a recipe that cannot export."""

    folder: Path
    metrics: dict[str, Any]

    @property
    def model(self) -> Path | None:
        return self.folder / MODEL_FILE if (self.folder / MODEL_FILE).exists() else None


class RunFolder:
    """`fingerprint` stands for recipe, trials and seed: only the same run may be resumed."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self.fingerprint = path, fingerprint
        self.partial = path / ".partial"
        self._mark = self.partial / "fingerprint"

    def check(self, options: Options) -> Run | None:
        """Refuse to lose anything. Returns the run if it is to be resumed and is already finished."""
        if self.path.exists() and not self.path.is_dir():
            raise EmgnetError(f"{self.path} is a file. Name a folder for the run.")
        if options.overwrite:
            return None
        started = any(self.partial.glob("*.ckpt"))
        if started and options.resume and self._mark.read_text() == self.fingerprint:
            return None
        if started and not options.resume:
            raise EmgnetError(f"{self.path} holds an unfinished run. Pass --resume, or --overwrite to start again.")
        if not started and not any((self.path / name).exists() for name in _PRODUCTS):
            return None
        if not options.resume:
            raise EmgnetError(f"{self.path} already holds a run. Choose another --out, or pass --overwrite.")
        try:
            metrics = json.loads((self.path / METRICS).read_text(encoding="utf-8"))
            if metrics["fingerprint"] == self.fingerprint:
                return Run(self.path, metrics)
        except (OSError, ValueError, KeyError):
            pass
        raise EmgnetError(
            f"{self.path} holds a run of another recipe, seed or data. Choose another --out, or pass --overwrite."
        )

    def start(self, options: Options) -> None:
        if options.overwrite or not any(self.partial.glob("*.ckpt")):
            shutil.rmtree(self.partial, ignore_errors=True)
        write_text(self._mark, self.fingerprint)

    def finish(self) -> None:
        """The metrics go first and come last, so that they mark a whole run."""
        (self.path / METRICS).unlink(missing_ok=True)
        for name in _PRODUCTS:
            new, old = self.partial / name, self.path / name
            if old.is_dir():
                shutil.rmtree(old)
            if new.exists():
                old.parent.mkdir(exist_ok=True)
                new.replace(old)
            else:
                old.unlink(missing_ok=True)
        shutil.rmtree(self.partial)
