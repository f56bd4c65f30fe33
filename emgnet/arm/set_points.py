"""From decisions to set points."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from emgnet.arm.control import SetPoint
from emgnet.errors import EmgnetError
from emgnet.runtime.decoder import Decision
from emgnet.runtime.info import REST

WIDEST_ELBOW_DEG = 120.0


def parse_pose(text: str) -> tuple[float, float]:
    try:
        shoulder, elbow = map(float, text.split(","))
        if max(abs(shoulder), abs(elbow)) <= 360 and np.isfinite(shoulder + elbow):
            return shoulder, elbow
    except ValueError:
        pass
    raise EmgnetError(f"A pose is SHOULDER,ELBOW in degrees up to 360, such as 0,90, and not {text!r}.")


def gesture_poses(gestures: Sequence[str], given: Sequence[str]) -> dict[str, tuple[float, float]]:
    """From NAME=SHOULDER,ELBOW. With none given, rest hangs and the others bend the elbow by even steps."""
    poses = {}
    for text in given:
        name, _, pose = text.rpartition("=")
        if name not in gestures:
            raise EmgnetError(f"--pose {text}: the model's gestures are {', '.join(gestures) or 'none'}.")
        poses[name] = parse_pose(pose)
    ordered = sorted(gestures, key=lambda name: name.lower() != REST)
    elbows = np.linspace(0, WIDEST_ELBOW_DEG, len(ordered)).tolist()
    return poses or {name: (0.0, elbow) for name, elbow in zip(ordered, elbows, strict=True)}


def set_points(
    decisions: Iterable[Decision], poses: Mapping[str, tuple[float, float]], zero_deg: float, sign: float
) -> Iterator[SetPoint]:
    """An angle drives the elbow. No gesture, or one without a pose, holds the last set point."""
    pose = (0.0, 0.0)
    for decision in decisions:
        if decision.angle is not None:
            pose = (0.0, sign * (decision.angle - zero_deg))
        pose = poses.get(decision.gesture or "", pose)
        yield decision.time_s, pose
