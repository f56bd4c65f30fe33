"""Helpers shared by the tests."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from emgnet.cli import app

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"
FAST = {"training.epochs": 4, "augment.copies": 1}
EMGNET = [sys.executable, "-m", "emgnet"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the third-party recordings in ../shared/data")
needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


def cli(*arguments):
    """Run a command in this process and return its standard output. Errors are raised."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def shell(*arguments):
    return subprocess.run([*EMGNET, *map(str, arguments)], capture_output=True, text=True, timeout=240)


def spawn(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*EMGNET, *map(str, arguments)], text=True, **pipes)


def write_curls(path, seconds=24, seed=0):
    """Simulated: noise whose amplitude follows an angle, 200 ms ahead of it."""
    time = np.arange(seconds * 500) / 500

    def angle(time):
        return 60 - 60 * np.cos(2 * np.pi * time / 3)

    emg = np.random.default_rng(seed).normal(size=len(time)) * np.exp(angle(time + 0.2) / 40)
    np.savetxt(path, np.c_[time, emg, angle(time)], "%.4f", ",", header="time_s,biceps,angle_deg", comments="")
    return path
