"""The methods that propose sizes without a search: trained models and naive predictors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from gridwright.features.kinds import site_kind
from gridwright.features.sizing.encoding import describe, proposal, targets
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.evaluation.answers import (
    Answer,
    Proposer,
    polished_answer,
    proposed_answer,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import FIRST_GENERATOR, Site, Sizes
from gridwright.simulate.sizing.exact import is_slow

SKETCH, MEDIAN = "sketch", "median size"


@dataclass(frozen=True, eq=False)
class Contenders:
    """Who is compared. The sketch always is.

    Attributes:
        models: By the name that the table shows.
        polished: The model from whose proposal a slow site is also searched.
        median_sizes: By kind of site, the training labels' median battery kWh and kW, PV, wind and
            total generator rating, each over the mean load.
    """

    models: Mapping[str, SizingModel]
    polished: str | None = None
    median_sizes: Mapping[str, Floats] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)

    def answers(self, site: Site) -> list[Answer]:
        features = describe(site).features[np.newaxis]
        for model in self.models.values():  # so that no timing includes loading compiled code
            model.predict(features)
        proposers: dict[str, Proposer] = {
            name: partial(_model_sizes, model) for name, model in self.models.items()
        }
        proposers[SKETCH] = lambda site: describe(site).anchor
        if site_kind(site) in self.median_sizes:
            proposers[MEDIAN] = partial(_median_sizes, self.median_sizes[site_kind(site)])
        answers = [proposed_answer(site, *named, self.effort) for named in proposers.items()]
        if self.polished and is_slow(site):
            answers.append(polished_answer(site, proposers[self.polished], self.effort))
        return answers


def _model_sizes(model: SizingModel, site: Site) -> Sizes:
    return model.propose(site).sizes


def _median_sizes(relative: Floats, site: Site) -> Sizes:
    """They get the same help as a model's: held to the site's ranges, and raised to firm power."""
    *sizes, fleet_kw = np.nan_to_num(relative) * site.load_kw.mean()
    units = len(site.size_ranges) - FIRST_GENERATOR
    guess = Sizes.from_vector(np.array([*sizes, *[fleet_kw / max(units, 1)] * units]))
    description = describe(site)
    return proposal(site, description, targets(site, description, guess))


def answer_scenarios(shared: tuple[Scenarios, Contenders], ids: list[ScenarioId]) -> list[Answer]:
    """The task that workers run in the evaluation."""
    scenarios, contenders = shared
    return [answer for one in ids for answer in contenders.answers(scenarios.site(one))]
