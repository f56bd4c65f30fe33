"""Running several recipes on identical splits."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from emgnet.data.dataset import Dataset
from emgnet.data.splits import make_splits
from emgnet.errors import EmgnetError
from emgnet.evaluation.report import write_report
from emgnet.evaluation.summary import summarise
from emgnet.training.options import Options
from emgnet.training.recipe import load_recipe
from emgnet.training.runs import as_dataset, check_split, folder_name, train_split, warn_if_offline

log = logging.getLogger(__name__)


def compare(
    data: str | os.PathLike[str] | Dataset,
    recipes: Sequence[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    subject: str | None = None,
    target: str | None = None,
    split: str = "trial",
    test_trials: Sequence[int] | None = None,
    settings: Mapping[str, Any] | None = None,
    seeds: Sequence[int] = (0,),
    length_ms: float = 300.0,
    jobs: int = -1,
    wandb: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Train what is not yet in `out`, write the report there, and return the content of results.json."""
    out, chosen = Path(out), [load_recipe(recipe, settings) for recipe in recipes]
    names = [recipe.name for recipe in chosen]
    if not names or len(set(names)) < len(names):
        raise EmgnetError(f"Give each recipe once, under a name of its own, not: {', '.join(names)}.")
    if not seeds or not jobs:
        raise EmgnetError("Give at least one seed and one job.")
    data = as_dataset(data, rate_hz, subject, target)
    splits = make_splits(data, split, test_trials)
    if not all(part.test for part in splits):
        raise EmgnetError("A comparison needs test trials.")
    options = Options(wandb=wandb, wandb_group=out.resolve().name, resume=not overwrite, overwrite=overwrite)
    tasks = [
        # Without its trials, the data set is small enough to send to every worker.
        (
            recipe,
            replace(data, trials=[]),
            part,
            folder / folder_name(part.name) / f"seed{seed}",
            replace(options, seed=seed),
        )
        for recipe, folder in ((recipe, out / "runs" / folder_name(recipe.name)) for recipe in chosen)
        for part in splits
        for seed in dict.fromkeys(seeds)
    ]
    runs = {task[3]: check_split(*task) for task in tasks}
    pending = [task for task in tasks if not runs[task[3]]]
    for recipe in chosen:
        warn_if_offline(recipe)
    log.info("%d of %d runs are left to train.", len(pending), len(tasks))
    with parallel_config("loky", inner_max_num_threads=1, max_nbytes=None):
        finished = Parallel(jobs if len(pending) > 1 else 1, return_as="generator_unordered")(
            delayed(train_split)(*task) for task in pending
        )
        for count, run in enumerate(finished, 1):
            runs[run.folder] = run
            log.info("%d/%d %s", count, len(pending), run.folder)
    summary = summarise([run.metrics for run in runs.values() if run], length_ms) | {"protocol": split}
    write_report(summary, out)
    return summary
