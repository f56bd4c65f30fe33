"""Starting from the weights of an earlier run."""

import pickle
from pathlib import Path

import torch

from emgnet.errors import EmgnetError
from emgnet.features.frontend import FrontEnd
from emgnet.models.baselines import Baseline
from emgnet.models.network import Network
from emgnet.runtime.info import ModelInfo
from emgnet.runtime.model import OnnxModel
from emgnet.training.module import CHECKPOINT_FORMAT
from emgnet.training.run_folder import CHECKPOINT


def load_weights(run: Path, info: ModelInfo, front: FrontEnd, model: Network | Baseline) -> None:
    """The front end comes along unchanged, since the network was trained on its features."""
    earlier = OnnxModel(run).info
    if isinstance(model, Baseline) or not (run / CHECKPOINT).is_file():
        raise EmgnetError(f"--from needs a network's run folder with its {CHECKPOINT}, and a network recipe.")
    earlier.check_source("The data", len(info.channels), info.rate_hz)
    if earlier.gestures != info.gestures:
        raise EmgnetError(
            f"{run} knows {', '.join(earlier.gestures) or 'an angle'}, "
            f"but the data has {', '.join(info.gestures) or 'an angle'}. --from needs the same."
        )
    try:
        checkpoint = torch.load(run / CHECKPOINT, "cpu", weights_only=True)
        if checkpoint["emgnet"]["format"] > CHECKPOINT_FORMAT:
            raise EmgnetError(f"{run / CHECKPOINT} is of a newer format. Upgrade emgnet.")
        front.load_state_dict(checkpoint["emgnet"]["front_end"])
        model.load_state_dict({key.removeprefix("network."): value for key, value in checkpoint["state_dict"].items()})
    except (RuntimeError, KeyError, EOFError, pickle.UnpicklingError):
        raise EmgnetError(
            f"{run / CHECKPOINT} is damaged, or does not fit this recipe. Leave out --recipe to use the run's own."
        ) from None
