"""A trained family fitted again to part of its training set, for the learning curve."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import pandas as pd

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel, family_for
from gridwright.pipelines.data.sizing.examples import current_examples
from gridwright.pipelines.data.sources.randomness import stable_fraction
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import typed
from gridwright.pipelines.training.sizing.trainer import training_task


def refit_on_shares(
    workspace: Workspace, family: str, shares: Sequence[float]
) -> list[tuple[SizingModel, dict[str, int]]]:
    """For each share, a model with the best trial's settings, and its scenarios of each kind.

    A smaller share's scenarios are among a larger one's, and every kind keeps at least one.
    Where the workspace does not train the family, its best one stands in.
    """
    if not shares:
        return []
    folders = SIZING.trained_folders(workspace)
    folder = folders.get(family) or folders[SIZING.best_family(workspace)]
    model, trials = SizingModel.load(folder / MODEL_FILE), RunRecord.load(folder).children
    examples = current_examples(workspace)
    is_training = examples["part"] == "train"
    ids = zip(examples["load"], examples["kind"], examples["number"].tolist(), strict=True)
    order = pd.Series([stable_fraction("refit", *one) for one in ids], examples.index)
    by_kind = order[is_training].groupby(examples["kind"])
    place = ((by_kind.rank() - 1) / by_kind.transform("size")).reindex(examples.index)
    refits = []
    for share in shares:
        kept, parts = examples[~is_training | (place < share)], {}
        for case, part in model.parts.items():
            own = [run for run in trials if run.name.endswith(f"({case})")]
            best, learner = (
                min(own, key=lambda x: x.metrics.get("objective", inf)),
                family_for(part.encoding, part.family),
            )
            settings = typed(best.params, learner.settings, family)
            fit = learner.fit(training_task(workspace, kept, case), settings)
            parts[case] = replace(part, arrays=fit.arrays)
        counts = kept["kind"][kept["part"] == "train"].value_counts()
        refits.append((replace(model, parts=parts), {str(kind): n for kind, n in counts.items()}))
    return refits
