"""The methods that propose sizes without a search: trained models and naive predictors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from gridwright.features.kinds import site_kind
from gridwright.features.sizing.representative_days.anchor import representative_day_sizes
from gridwright.features.sizing.version_1.encoding import describe, proposal, targets
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.sizing.examples import matrix, read_examples
from gridwright.pipelines.evaluation.sizing.answers import (
    Proposer,
    SizingAnswer,
    polished_answer,
    proposed_answer,
)
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.simulate.arrays import Floats
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import is_slow

REPRESENTATIVE_DAYS, MEDIAN = "representative days", "median size"


@dataclass(frozen=True, eq=False)
class SizingMethods:
    """The methods that are compared. Sizing on representative days is always among them.

    Attributes:
        models: By the name that the table shows.
        polished: The model from whose proposal a slow site is also searched.
        median_sizes: By kind of site, the labels' median battery kWh and kW, PV, wind and
            total generator rating, each over the mean load.
    """

    models: Mapping[str, SizingModel]
    polished: str | None = None
    median_sizes: Mapping[str, Floats] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)

    def answers(self, site: Site) -> list[SizingAnswer]:
        for model in self.models.values():  # so that no timing includes loading compiled code
            model.propose(site)
        proposers: dict[str, Proposer] = {
            name: partial(_model_sizes, model) for name, model in self.models.items()
        }
        proposers[REPRESENTATIVE_DAYS] = representative_day_sizes
        if site_kind(site) in self.median_sizes:
            proposers[MEDIAN] = partial(_median_sizes, self.median_sizes[site_kind(site)])
        answers = [proposed_answer(site, *named, self.effort) for named in proposers.items()]
        if self.polished and is_slow(site):
            answers.append(polished_answer(site, proposers[self.polished], self.effort))
        return answers


def trained_methods(workspace: Workspace, effort: Effort = Effort()) -> SizingMethods:
    """A workspace's latest models and naive predictors, for `comparison.compare` on any sites."""
    folders, examples = SIZING.trained_folders(workspace), read_examples(workspace)
    return SizingMethods(
        models={name: SizingModel.load(folder / MODEL_FILE) for name, folder in folders.items()},
        polished=SIZING.best_family(workspace),
        median_sizes={
            str(kind): pd.DataFrame(matrix(rows, "relative_sizes")).median().to_numpy(float)
            for kind, rows in examples.groupby("kind")
        },
        effort=effort,
    )


def _model_sizes(model: SizingModel, site: Site) -> Sizes:
    return model.propose(site).sizes


def _median_sizes(relative: Floats, site: Site) -> Sizes:
    """They get the same help as a model's: held to the site's ranges, and raised to firm power."""
    kwh, kw, pv_kw, wind_kw, fleet_kw = (np.nan_to_num(relative) * site.load_kw.mean()).tolist()
    units = len(site.generators)
    guess = Sizes(kwh, kw, pv_kw, wind_kw, (fleet_kw / max(units, 1),) * units)
    description = describe(site)
    return proposal(site, description, targets(site, description, guess))
