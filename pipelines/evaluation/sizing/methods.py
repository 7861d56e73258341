"""The methods that propose sizes without a search, and the searches that start from them."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from gridwright.features.kinds import site_kind
from gridwright.features.sizing.formula import formula_sizes
from gridwright.features.sizing.representative_days.anchor import representative_day_sizes
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.evaluation.sizing.answers import (
    FORMULA,
    POLISHED,
    REPRESENTATIVE_DAYS,
    SWARM_CUT,
    SWARM_FROM_PROPOSAL,
    WARM_ITERATIONS,
    SizingAnswer,
    priced_answer,
    solved,
)
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import is_slow, size_exact
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm

SITES_PER_BATCH = 16

Proposer = Callable[[Sequence[Site]], list[Sizes]]


class Case(NamedTuple):
    """A site, with a name of its own, and the PSO runs to make on it.

    Attributes:
        meter: Sites of one meter count as one in an interval. By default, each is its own.
    """

    site: Site
    swarms: Sequence[Swarm] = ()
    meter: str | None = None


@dataclass(frozen=True, eq=False)
class SizingMethods:
    """The methods that are compared. The formula and representative days are always among them.

    Attributes:
        models: By the name that the table shows.
        polished: The model whose proposals start the searches, and whose time PSO is cut to.
        warm_iterations: Those of a swarm that starts from a proposal.
    """

    models: Mapping[str, SizingModel]
    polished: str | None = None
    effort: Effort = field(default_factory=Effort)
    warm_iterations: int = WARM_ITERATIONS

    def answers(self, cases: Sequence[Case]) -> list[SizingAnswer]:
        proposers = {name: proposer(model) for name, model in self.models.items()}
        proposers[REPRESENTATIVE_DAYS] = lambda sites: list(map(representative_day_sizes, sites))
        proposers[FORMULA] = lambda sites: list(map(formula_sizes, sites))
        answers = proposed_answers([case.site for case in cases], proposers, self.effort)
        if self.polished:
            best = {one.site: one for one in answers if one.method == self.polished}
            for case in cases:
                answers += self._searches(case, self.models[self.polished], best[case.site.name])
        return answers

    def _searches(
        self, case: Case, model: SizingModel, proposed: SizingAnswer
    ) -> Iterator[SizingAnswer]:
        """Those that start from the proposal have its time added to their own."""
        site, proposal, warm = case.site, model.propose(case.site), []
        if is_slow(site):
            start = proposal.sizes if proposal.in_training_range else None  # as under `auto`
            warm.append(solved(site, POLISHED, partial(size_exact, site, start, self.effort)))
        for swarm in case.swarms[:1]:
            cut = replace(swarm, seconds=proposed.seconds + proposed.pricing_seconds)
            yield solved(site, SWARM_CUT, partial(size_by_swarm, site, cut))
            short = replace(swarm, iterations=min(self.warm_iterations, swarm.iterations))
            search = partial(size_by_swarm, site, short, start=proposal.sizes)
            warm.append(solved(site, SWARM_FROM_PROPOSAL, search))
        yield from (one._replace(seconds=one.seconds + proposed.seconds) for one in warm)


def trained_methods(workspace: Workspace, effort: Effort = Effort()) -> SizingMethods:
    """A workspace's latest models, for `comparison.compare` on any sites."""
    folders = SIZING.trained_folders(workspace)
    models = {name: SizingModel.load(folder / MODEL_FILE) for name, folder in folders.items()}
    return SizingMethods(models, SIZING.best_family(workspace), effort)


def proposer(model: SizingModel) -> Proposer:
    return lambda sites: [proposal.sizes for proposal in model.propose_all(sites)]


def proposed_answers(
    sites: Sequence[Site], proposers: Mapping[str, Proposer], effort: Effort
) -> list[SizingAnswer]:
    """Proposals as they are. The sites of a kind are one batch, whose time they share equally."""
    answers = []
    for kind in dict.fromkeys(map(site_kind, sites)):
        batch = [site for site in sites if site_kind(site) == kind]
        for method, propose in proposers.items():
            propose(batch[:1])  # so that no timing includes loading code
            started = time.thread_time()
            proposed = propose(batch)
            each = (time.thread_time() - started) / len(batch)
            for site, sizes in zip(batch, proposed, strict=True):
                answers.append(priced_answer(site, method, sizes, each, effort))
    return answers
