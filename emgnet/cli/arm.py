import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from emgnet.cli import flags
from emgnet.cli.live import until_stopped
from emgnet.errors import EmgnetError
from emgnet.files import refuse_existing, write_csv

if TYPE_CHECKING:
    from emgnet.runtime import Decision

STEP_AT_S = 0.5
DEFAULT_OUT = Path("checkpoints/arm")


def arm(
    file: Annotated[Path | None, Argument(help="A recording to follow. Without one or a port, follow a step.")] = None,
    out: Annotated[Path, Option(help="The folder for tracking.png, tracking.csv and arm.gif.")] = DEFAULT_OUT,
    model: Annotated[Path | None, Option(help="Without one, angle-best is trained on FILE's --target.")] = None,
    target: Annotated[str | None, Option(help="FILE's column with the measured angle.")] = None,
    port: Annotated[str | None, Option(help="Follow this live stream.")] = None,
    protocol: flags.Protocol = "text",
    baud: flags.Baud = None,
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    step: Annotated[str, Option(help="The step's SHOULDER,ELBOW in degrees.")] = "30,90",
    seconds: Annotated[float | None, Option(min=1, max=3600, help="Of a step (4) or a stream (until Ctrl-C).")] = None,
    pose: Annotated[list[str] | None, Option(help="GESTURE=SHOULDER,ELBOW in degrees.")] = None,
    zero: Annotated[
        float | None,
        Option(min=-720, max=720, help="The angle of a straight elbow. Default: the straightest in training."),
    ] = None,
    flip: Annotated[bool, Option("--flip", help="The angle falls as the elbow bends.")] = False,
    load_kg: Annotated[float, Option(min=0, max=20, help="A weight in the hand, unknown to the controller.")] = 0.0,
    overwrite: flags.Overwrite = False,
) -> None:
    """Simulate a two-link arm that follows a step, a recording or a live stream."""
    import numpy as np

    from emgnet.arm import Arm, follow
    from emgnet.arm.control import SetPoint
    from emgnet.arm.drawing import tracking_figure, write_animation
    from emgnet.arm.set_points import gesture_poses, parse_pose, set_points
    from emgnet.data import load_dataset
    from emgnet.data.decoding import decode_file
    from emgnet.evaluation.plots import save
    from emgnet.evaluation.scoring import unseen_part
    from emgnet.runtime import Decoder

    for name in ("tracking.png", "tracking.csv", "arm.gif"):
        refuse_existing(out / name, overwrite)
    if (
        (file and port)
        or (target and not file)
        or ((file or port) and not (model or target))
        or (model and not (file or port))
    ):
        raise EmgnetError("Give FILE with --model or --target, or --port with --model, or neither for a step.")
    body, sign, measured = Arm(load_kg=load_kg), -1 if flip else 1, None
    data = load_dataset(file, rate_hz=rate, columns=columns, target=target) if file and target else None
    if data and not model:
        from emgnet.training import train

        model = train(data, out=out / "run", overwrite=overwrite, progress=sys.stderr.isatty())[0].model
    if not model:
        goal = parse_pose(step)
        track = follow([(0, (0, 0)), (STEP_AT_S, goal), (seconds or 4, goal)], body)
    else:
        decoder = Decoder(model)
        info = decoder.info
        if zero is None:
            zero = info.angle_range[flip] if info.target else 0.0
        poses = gesture_poses(info.gestures, pose or [])
        if data:
            info.check_source(str(file), len(data.channels), data.rate_hz)
            trial = max((unseen_part(trial, info) for trial in data.trials), key=lambda trial: len(trial.samples))
            print(f"Following the {len(trial.samples) / info.rate_hz:.1f} s that the model was not trained on.")
            decisions, measured = iter(decoder.push(trial.samples)), trial.angle
        elif file:
            decisions = decode_file(decoder, file, rate, columns)
        else:
            decisions = _listen(model, str(port), protocol, baud, columns, seconds)
        points: list[SetPoint] = []
        with until_stopped():
            points += set_points(decisions, poses, zero, sign)
        track = follow(points, body)
        if measured is not None:
            measured = sign * (np.interp(track.time_s * info.rate_hz, np.arange(len(measured)), measured) - zero)

    joints = [f"{joint}_{kind}" for kind in ("wanted_deg", "deg", "torque_nm") for joint in ("shoulder", "elbow")]
    table = np.column_stack([track.time_s, track.wanted_deg, track.angles_deg, track.torques_nm]).round(4)
    write_csv(out / "tracking.csv", [["time_s", *joints], *table.tolist()])
    save(tracking_figure(track, measured), out / "tracking.png")
    write_animation(body, track, measured, out / "arm.gif")
    error = np.sqrt(np.mean((track.angles_deg - track.wanted_deg)[:, 1] ** 2))
    print(f"The simulated elbow follows its set point with an RMS error of {error:.1f} degrees.")
    print(f"Wrote tracking.png, tracking.csv and arm.gif in {out}.")


def _listen(
    model: Path, port: str, protocol: str, baud: int | None, columns: str | None, seconds: float | None
) -> Iterator["Decision"]:
    from emgnet.live import Live

    with Live(model, port, protocol=protocol, baud=baud, columns=columns, reconnect=False) as live:
        for decision in live:
            yield decision
            if seconds and decision.time_s >= seconds:
                return
