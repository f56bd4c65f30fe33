"""emgnet against LibEMG 2.0.3, in turns, on the same windows and one thread: bench_libemg.py [speed|accuracy]

LibEMG needs an older NumPy, so it is installed in .venv-libemg, unless $LIBEMG_PYTHON names a Python that has it.
Speed is measured on simulated EMG. Accuracy needs khushaba-2c and 3dc in $EMGNET_DATA.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="agg")

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import mode

from emgnet.data import Trial, load_dataset, simulate
from emgnet.data.splits import make_splits
from emgnet.dsp.windows import sliding_windows
from emgnet.features import FeatureTransformer
from emgnet.runtime.model import OnnxModel
from emgnet.runtime.speed import step_time_us
from emgnet.training import train

HERE = Path(__file__).parent
ROUNDS = 7
Ask = Callable[..., Any]


def libemg_python() -> str:
    if given := os.environ.get("LIBEMG_PYTHON"):
        return given
    folder = HERE.parent / ".venv-libemg"
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/python", "-m", "pip", "install", "-q", "libemg==2.0.3"], check=True)
    return str(folder / "bin/python")


def windows_of(trials: list[Trial], rate_hz: float, gestures: list[str]) -> tuple[np.ndarray, np.ndarray]:
    parts = [sliding_windows(trial.samples, round(rate_hz / 10), round(rate_hz / 20)) for trial in trials]
    return np.concatenate(parts), np.repeat([gestures.index(t.gesture) for t in trials], [len(p) for p in parts])


def speed(ask: Ask, scratch: Path) -> None:
    print("| channels | task | LibEMG, µs | emgnet, µs | ratio |\n|---|---|---|---|---|")
    for channels in (2, 8):
        data = simulate([f"g{n}" for n in range(10)], trials=3, seconds=4, rate_hz=4000, channels=channels)
        windows, labels = windows_of(data.trials, data.rate_hz, data.gestures)
        np.savez(scratch / "windows.npz", windows=windows.astype(float), labels=labels)
        runs = {name: train(data, name, scratch / f"{name}{channels}")[0] for name in ("paper-brnn-same", "best")}
        transformer = FeatureTransformer(["paper"], rate_hz=data.rate_hz, bands="dwt").fit(windows)
        rounds: dict[str, list[tuple[float, float]]] = {}
        for _ in range(ROUNDS):
            theirs = ask(scratch / "windows.npz")
            for name, run in runs.items():
                ours = step_time_us(OnnxModel(run.folder), data.trials[0].samples, 0.3)["median"]
                rounds.setdefault(f"live step, `{name}`", []).append((theirs["step"], ours))
            for name, run in runs.items():
                ours = step_time_us(OnnxModel(run.folder), data.trials[0].samples, 1, paced=True)["median"]
                rounds.setdefault(f"paced step, `{name}`", []).append((theirs["paced"], ours))
            start = time.perf_counter()
            transformer.transform(windows)
            ours = 1e6 * (time.perf_counter() - start) / len(windows)
            rounds.setdefault("57 features in bulk, per window", []).append((theirs["bulk"], ours))
        for task, pairs in rounds.items():
            theirs, ours = np.median(pairs, 0)
            ratio = np.median([peer / own for peer, own in pairs])
            print(f"| {channels} | {task} | {theirs:.0f} | {ours:.1f} | {ratio:.1f} |")


def accuracy(ask: Ask, scratch: Path) -> None:
    print("| data | LibEMG | 100 ms | 200 ms | 300 ms | 600 ms |\n|---|---|---|---|---|---|")
    for data in (load_dataset("khushaba-2c"), load_dataset("3dc", subject="1,2,3,4")):
        scores: dict[str, list[list[float]]] = {}
        for split in make_splits(data):
            (windows, labels), (test, truth) = (
                windows_of(s, data.rate_hz, data.gestures) for s in (split.train, split.test)
            )
            np.savez(scratch / "windows.npz", windows=windows.astype(float), labels=labels, test=test.astype(float))
            ends = np.cumsum([len(windows_of([trial], data.rate_hz, data.gestures)[1]) for trial in split.test])[:-1]
            for group, kind in ((group, kind) for group in ("HTD", "MSWT") for kind in ("LDA", "SVM")):
                said = np.array(ask(scratch / "windows.npz", kind, group))
                trials = list(zip(np.split(said, ends), np.split(truth, ends), strict=True))
                hits = [
                    [
                        mode(sliding_windows(own[:, None], k, 1)[:, 0], 1).mode == true[0]
                        for own, true in trials
                        if len(own) >= k
                    ]
                    for k in (1, 3, 5, 11)
                ]
                scores.setdefault(f"{group}, {kind}", []).append([100 * np.concatenate(h).mean() for h in hits])
        for name, people in scores.items():
            print(
                f"| {data.name} | {name} | {' | '.join(f'{value:.1f}' for value in np.mean(people, 0))} |", flush=True
            )


if __name__ == "__main__":
    task = {"speed": speed, "accuracy": accuracy}.get((sys.argv[1:] or ["speed"])[0]) or sys.exit(__doc__)
    command = [libemg_python(), "-W", "ignore", HERE / "libemg_peer.py"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:

        def ask(*request: object) -> Any:
            print(json.dumps(request, default=str), file=peer.stdin, flush=True)
            return json.loads(next(line for line in peer.stdout if line.startswith("answer ")).removeprefix("answer "))

        with tempfile.TemporaryDirectory() as folder:
            task(ask, Path(folder))
