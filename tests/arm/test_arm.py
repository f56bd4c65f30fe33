import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import solve_ivp
from support import cli, needs_pty, write_curls

from emgnet.arm import Arm, Pid, follow
from emgnet.errors import EmgnetError
from emgnet.live.replay import Replay

STEP = [(0, (0, 0)), (0.1, (60, 90)), (8, (60, 90))]


def energy(arm, state):
    """From many point masses along the rods, with none of the arm's own dynamics."""
    along = (np.arange(2000)[:, None] + 0.5) / 2000
    masses = np.r_[np.repeat(arm.masses_kg, 2000) / 2000, arm.load_kg]

    def points(angles):
        shoulder, elbow, hand = arm.joints(angles)
        return np.vstack([shoulder + along * (elbow - shoulder), elbow + along * (hand - elbow), hand])

    velocities = (points(state[:2] + 1e-6 * state[2:]) - points(state[:2] - 1e-6 * state[2:])) / 2e-6
    return masses @ (0.5 * (velocities**2).sum(1) + 9.81 * points(state[:2])[:, 1])


@pytest.mark.parametrize("friction", [0, 0.1])
def test_the_unforced_arm_conserves_energy_unless_it_has_friction(friction):
    arm = Arm(lengths_m=(0.3, 0.4), load_kg=0.5, friction_nms=friction)
    swing = solve_ivp(
        lambda _, s: [*s[2:], *arm.accelerations(s[:2], s[2:], np.zeros(2))], (0, 3), [2, 1, 0, 0], rtol=1e-9, atol=1e-9
    )
    energies = [energy(arm, state) for state in swing.y.T[::10]]
    assert np.ptp(swing.y[0]) > 2
    assert energies[0] - energies[-1] > 1 if friction else np.ptp(energies) < 1e-4


def test_a_step_settles_with_no_steady_error_even_under_an_unknown_load():
    arm = Arm(load_kg=1)
    track = follow(STEP, arm)
    np.testing.assert_allclose(track.angles_deg[-1], (60, 90), atol=0.01)
    assert np.abs(track.torques_nm).max(0).tolist() == list(arm.torque_limits_nm)
    assert np.abs(follow(STEP, arm, Pid(integral=(0, 0), anti_windup=0)).angles_deg[-1] - (60, 90)).max() > 1


def test_anti_windup_cuts_the_overshoot():
    weak = Arm(torque_limits_nm=(6.5, 2.5))
    with_it, without = (follow(STEP, weak, Pid(anti_windup=rate)).angles_deg[:, 0].max() - 60 for rate in (20, 0))
    assert with_it < without / 2


def elbow(folder):
    with open(f"{folder}/tracking.csv") as file:
        return np.array([float(row["elbow_deg"]) for row in csv.DictReader(file)])


def test_one_command_from_a_recording_to_an_animation():
    cli("arm", write_curls("curls.csv", seconds=15), "--target", "angle_deg", "--out", "arm")
    assert Image.open("arm/arm.gif").n_frames > 25
    assert elbow("arm").min() < 25 and elbow("arm").max() > 95
    with pytest.raises(EmgnetError, match="--overwrite"):
        cli("arm", "--out", "arm")


@needs_pty
def test_live_gestures_drive_poses(model, stream):
    with Replay(np.tile(stream[1000:2000], (2, 1)), 1000) as board:
        cli("arm", "--model", model, "--port", board.url, "--pose", "fist=10,70", "--out", "arm")
    assert elbow("arm")[-1] == pytest.approx(70, abs=1)
    assert Path("arm/tracking.png").exists()
