"""A realistic model's loss on labelled sites: in the sizes that it chooses, and in its promises.

Both are money, as a share of what each site's best labelled size earned in hindsight.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridwright.models.realistic.model import RealisticModel
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.location import REALISTIC_MODEL
from gridwright.models.registry.versions import find_model
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.realistic.descriptions import CHOICES, DERATINGS, FEATURES_FILE
from gridwright.pipelines.data.realistic.examples import Sites
from gridwright.pipelines.data.realistic.labels import LABELS_FILE
from gridwright.pipelines.training.frame.scores import (
    KindScore,
    ValidationScore,
    VersionScores,
    pooled_by,
)
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError

# A promise that is off by 10 counts as a choice that loses 1.
_PROMISE_WEIGHT = 0.1


def read_sites(workspace: Workspace) -> tuple[Sites, Sites]:
    """Those of training, and those of validation."""
    features, labels = (
        pd.read_parquet(workspace.artifacts / x) for x in (FEATURES_FILE, LABELS_FILE)
    )
    table = features.merge(labels)
    train, validation = (table[table["split"] == split] for split in ("train", "validation"))
    if train.empty or validation.empty:
        raise InputError(
            "params.yaml leaves the realistic model no site to train on, or none to judge it. "
            "Raise realistic.labels.train and realistic.labels.validation."
        )
    return Sites.of(train), Sites.of(validation)


def score(sites: Sites, promised: Floats, chosen: Ints | None = None) -> ValidationScore:
    """For promised operating savings by site and size. By default they also choose the size."""
    earned = sites.earned(sites.choices(promised) if chosen is None else chosen)
    best = sites.earned(sites.choices(sites.saving))
    error = (
        np.abs(promised - sites.saving)[:, :CHOICES].mean(axis=1) * sites.table["pays"].to_numpy()
    )
    lost, kinds = best - earned + _PROMISE_WEIGHT * error, {}
    for kind in sites.table["kind"].unique():
        rows = (sites.table["kind"] == kind).to_numpy()
        if attainable := float(best[rows].sum()):
            shares = (float(one[rows].sum()) / attainable for one in (lost, earned))
            kinds[kind] = KindScore(int(rows.sum()), 0, *shares)
    lost /= float(best.sum()) or 1.0
    return ValidationScore(float(lost.sum()), kinds, pooled_by(sites.table["load"], lost.tolist()))


def derating_score(train: Sites, validation: Sites) -> ValidationScore:
    """For each kind, the share of the foresight sizes and of their saving that suits training."""
    chosen, promised = (
        np.zeros(len(validation.table), np.int64),
        validation.described.reference.copy(),
    )
    for kind in train.table["kind"].unique():
        seen, rows = ((one.table["kind"] == kind).to_numpy() for one in (train, validation))
        earned = [train.earned(np.where(train.table["pays"], n, -1)) for n in range(len(DERATINGS))]
        chosen[rows] = np.argmax([one[seen].sum() for one in earned])
        promised[rows] *= train.saving[seen].sum() / (train.described.reference[seen].sum() or 1.0)
    return score(validation, promised, np.where(validation.table["pays"], chosen, -1))


def score_versions(
    workspace: Workspace, versions: Sequence[ModelVersion], new_loads: tuple[str, ...]
) -> list[VersionScores]:
    train, validation = read_sites(workspace)
    scores = []
    for one in versions:
        model = RealisticModel.load(*find_model(REALISTIC_MODEL, str(one.version), workspace))
        found = score(validation, model.predict(validation.described).mean)
        scores.append(VersionScores(one.label, one.version, found))
    return [*scores, VersionScores("a fixed derating", None, derating_score(train, validation))]
