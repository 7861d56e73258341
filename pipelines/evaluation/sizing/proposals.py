"""The answers that need a model, for the test scenarios, in shards."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.design import KINDS, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.evaluation.sizing.methods import (
    SITES_PER_BATCH,
    Case,
    SizingMethods,
    proposed_answers,
    proposer,
)
from gridwright.simulate.sizing.pso import Swarm

PROPOSALS_FILE = "evaluation/proposals.parquet"
_METHODS, _REFITS = "methods", "refits"


class ProposalTask(NamedTuple):
    """A batch of one kind, each scenario with its swarms, for the methods or for the refits."""

    group: str
    scenarios: tuple[tuple[ScenarioId, tuple[Swarm, ...]], ...]


@dataclass(frozen=True, eq=False)
class Proposing:
    """All that a worker needs. `refits` are the models of the learning curve, by name."""

    scenarios: Scenarios
    methods: SizingMethods
    refits: Mapping[str, SizingModel]

    def identity(self, load: str) -> object:
        """A batch spans loads, so its group stands in for a load's name."""
        return self._identities[load]

    @cached_property
    def _identities(self) -> dict[str, object]:
        methods, loads = self.methods, self.scenarios.library.loads
        tested = [self.scenarios.identity(x) for x in loads if loads[x].split == "test"]
        sites = hashlib.sha256(repr(tested).encode()).hexdigest(), methods.effort
        searches = methods.polished, methods.warm_iterations
        return {
            _METHODS: (sites, searches, _checksum(methods.models)),
            _REFITS: (sites, _checksum(self.refits)),
        }

    def tasks(
        self, ids: Sequence[ScenarioId], swarms: Mapping[ScenarioId, Sequence[Swarm]]
    ) -> list[tuple[str, ProposalTask]]:
        """The slow kinds come first, so that no worker is left with them at the end."""
        tasks = []
        for kind in reversed(KINDS):
            cases = [(one, tuple(swarms.get(one, ()))) for one in ids if one.kind == kind]
            for first in range(0, len(cases), SITES_PER_BATCH):
                batch = tuple(cases[first : first + SITES_PER_BATCH])
                tasks += [
                    ProposalTask(x, batch) for x in (_METHODS, _REFITS)[: 1 + bool(self.refits)]
                ]
        return [(task.group, task) for task in tasks]


def propose(proposing: Proposing, task: ProposalTask) -> Sequence[dict[str, Any]]:
    cases = [Case(proposing.scenarios.site(one), swarms) for one, swarms in task.scenarios]
    if task.group == _METHODS:
        answers = proposing.methods.answers(cases)
    else:
        proposers = {name: proposer(model) for name, model in proposing.refits.items()}
        answers = proposed_answers([x.site for x in cases], proposers, proposing.methods.effort)
    return [answer._asdict() for answer in answers]


def _checksum(models: Mapping[str, SizingModel]) -> str:
    digest = hashlib.sha256()
    for name, model in models.items():
        for key, array in sorted(model.arrays.items()):
            digest.update(f"{name} {key}".encode() + array.tobytes())
    return digest.hexdigest()
