"""One run of a W&B sweep: sweep.py DATA SUBJECT key=value...

The test trials are put away first, so the sweep chooses on a validation trial.
"""

import sys
import tempfile
from dataclasses import replace

from emgnet.cli.flags import settings
from emgnet.data import load_dataset
from emgnet.data.splits import make_splits
from emgnet.training import train

name, subject, *changes = sys.argv[1:]
data = load_dataset(name, subject=subject)
(split,) = make_splits(data)
data = replace(data, trials=split.train, test_trials=None)
train(data, "best", tempfile.mkdtemp(dir="checkpoints", prefix="sweep-"), settings=settings(changes), wandb=True)
