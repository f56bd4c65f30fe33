"""LibEMG's side of bench_libemg.py. It runs in LibEMG's own environment, and answers one JSON line per request."""

import json
import sys
import time
from typing import Any

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor

extractor = FeatureExtractor()


def features(group: str, windows: np.ndarray) -> np.ndarray:
    return extractor.extract_feature_group(group, windows, array=True)


def fit(kind: str, group: str, data: Any) -> EMGClassifier:
    classifier = EMGClassifier(kind)
    classifier.fit({"training_features": features(group, data["windows"]), "training_labels": data["labels"]})
    return classifier


def step_us(classifier: EMGClassifier, windows: np.ndarray, pause_s: float) -> float:
    steps = []
    for window in windows:
        if pause_s:
            time.sleep(pause_s)
        start = time.perf_counter()
        classifier.run(features("MSWT", window[None]))
        steps.append(time.perf_counter() - start)
    return 1e6 * float(np.median(steps))


def speed(data: Any) -> dict[str, float]:
    windows, classifier = data["windows"], fit("LDA", "MSWT", data)
    steps = {"step": step_us(classifier, windows[:300], 0), "paced": step_us(classifier, windows[:20], 0.05)}
    start = time.perf_counter()
    features("MSWT", windows)
    return {**steps, "bulk": 1e6 * (time.perf_counter() - start) / len(windows)}


def decide(data: Any, kind: str, group: str) -> list[int]:
    """Standardised by the training windows, which an SVM needs."""
    train, test = features(group, data["windows"]), features(group, data["test"])
    mean, spread = train.mean(0), train.std(0)
    spread[spread == 0] = 1
    classifier = EMGClassifier(kind)
    classifier.fit({"training_features": (train - mean) / spread, "training_labels": data["labels"]})
    return classifier.run((test - mean) / spread)[0].tolist()


for line in sys.stdin:
    path, *model = json.loads(line)
    with np.load(path) as content:
        print("answer", json.dumps(decide(content, *model) if model else speed(content)), flush=True)
