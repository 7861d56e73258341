"""A policy's score on validation: the mean of the savings lost in the months and in the years."""

from collections.abc import Sequence

import numpy as np

from gridwright.models.dispatch.policy import PLAIN_MPC
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.versions import load_policy
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.training.dispatch.closed_loop import ClosedLoop
from gridwright.pipelines.training.dispatch.connected import ConnectedYears
from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores, pooled_by
from gridwright.simulate.arrays import Floats

NO_LEARNING = "the best controller that learns nothing"


def shares_lost(in_months: Floats, in_years: Floats) -> Floats:
    return np.append(in_months, in_years) / (2 if len(in_years) else 1)


def score_versions(
    workspace: Workspace, versions: Sequence[ModelVersion], _new_loads: tuple[str, ...]
) -> list[VersionScores]:
    """Scores on today's data: an older model's stored one may be from other."""
    months, years = ClosedLoop.of(workspace), ConnectedYears.of(workspace)
    loads = [x.scenario.load for x in months.validation.months]
    loads += [x.id.scenario.load for x in years.validation]

    def score(in_months: Floats, bills: Floats) -> ValidationScore:
        parts = shares_lost(in_months, years.shares_lost(bills)).tolist()
        return ValidationScore(sum(parts), {}, pooled_by(loads, parts))

    found = []
    for one in versions:
        policy = load_policy(str(one.version), workspace)
        own = score(months.shares_lost(policy), years.bills(policy))
        found.append(VersionScores(one.label, one.version, own))
    plain = score(months.shares_lost(PLAIN_MPC), years.best_rivals())
    return [*found, VersionScores(NO_LEARNING, None, plain)]
