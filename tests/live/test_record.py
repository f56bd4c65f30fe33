import json
import signal
from pathlib import Path

import numpy as np
import pytest
from support import cli, needs_pty, spawn

from emgnet.data import load_dataset
from emgnet.errors import EmgnetError
from emgnet.live.replay import Replay

pytestmark = needs_pty
BRIEF = ("--seconds", 1, "--countdown", 0.1, "--reaction-ms", 300)


def test_from_record_through_train_to_live():
    with spawn("replay", "simulated", "--protocol", "emgnet") as board:
        try:
            link = ("--port", board.stdout.readline().strip(), "--protocol", "emgnet")
            cli("record", *link, "--gestures", "fist", "--out", "mine", "--trials", 3, *BRIEF)
            assert load_dataset("mine").rate_hz == pytest.approx(1000, rel=0.02)
            cli("train", "mine", "--recipe", "hudgins-lda", "--out", "run")
            assert json.loads(Path("run/metrics.json").read_text())["test"]["lengths"]["300"]["sliding"] > 90
            with spawn("live", "run", *link, "--json", "--serial-out", "same", "--seconds", 2) as live:
                assert json.loads(live.communicate()[0].splitlines()[0])["gesture"] == "fist"
        finally:
            board.send_signal(signal.SIGINT)
        assert "The board received: G" in board.stderr.read()


def test_reaction_time_is_trimmed_and_a_broken_trial_is_repeated():
    ramp = np.arange(8000.0)[:, None]
    with Replay(ramp, 1000, "emgnet", speed=4, faults=["drop@2"]) as board:
        cli(
            "record",
            "--port",
            board.url,
            "--protocol",
            "emgnet",
            "--gestures",
            "a",
            "--out",
            "d",
            "--trials",
            1,
            "--rate",
            1000,
            *BRIEF,
        )
    again, rest = (trial.samples.ravel() for trial in load_dataset("d").trials)
    assert 400 <= rest[0] < 450 and 2500 <= again[0] < 2550
    assert np.diff(rest).tolist() == np.diff(again).tolist() == [1] * 999


def test_an_interruption_keeps_finished_trials_and_more_can_be_added(stream):
    options = ("--gestures", "a", "--out", "d", "--rate", 1000, *BRIEF)
    with Replay(stream, 1000, loop=True, speed=3) as board:
        with spawn("record", "--port", board.url, "--trials", 99, *options) as record:
            while "Saved d/a/1.csv" not in next(record.stderr):
                pass
            record.send_signal(signal.SIGINT)
            record.communicate()
        assert record.returncode == 0
        before = {path: path.read_bytes() for path in Path("d").glob("*/*")}
        cli("record", "--port", board.url, "--trials", 1, *options)
        with pytest.raises(EmgnetError, match="holds 2 channels at 1000 Hz, but the stream has 1"):
            cli("record", "--port", board.url, "--columns", 0, *options)
    assert before == {path: path.read_bytes() for path in before}
    assert [len(trial.samples) for trial in load_dataset("d").trials] == [1000] * (len(before) + 2)


@pytest.mark.parametrize("flag", [("--angle-column", 1, "--columns", 0), ("--mpu6050", "2,3,4,5", "--columns", 0)])
def test_an_angle_is_recorded_beside_the_emg(flag, stream):
    others = np.tile([30, -0.5, 0, 0.75**0.5, 0], (len(stream), 1))
    with Replay(np.c_[stream[:, 0], others], 1000, speed=4) as board:
        cli(
            "record",
            "--port",
            board.url,
            "--gestures",
            "curl",
            "--out",
            "d",
            "--trials",
            1,
            "--rate",
            1000,
            *flag,
            *BRIEF,
        )
    (trial,) = load_dataset("d", target="angle").trials
    assert trial.samples.shape == (1000, 1)
    np.testing.assert_allclose(trial.angle, 30, atol=0.01)


def test_a_gesture_cannot_leave_the_folder():
    with pytest.raises(EmgnetError, match="cannot be a folder's name"):
        cli("record", "--port", "loop://", "--gestures", "../a", "--out", "d")
