"""A controller trained further on a load's earlier months, and judged on its last six.

Other tariffs on the same months would not do: a controller can learn when their peaks come.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from gridwright.models.dispatch.bill_training import descent
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.setpoints.heads import HEADS
from gridwright.pipelines.data.dispatch.cases import (
    KIND_OF,
    Case,
    CaseId,
    case_ids,
    sized_site,
    with_history,
)
from gridwright.pipelines.data.dispatch.years import RIVALS, LabelledYear, bills
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.pipelines.training.dispatch.connected import ConnectedYears
from gridwright.pipelines.training.dispatch.scores import NO_LEARNING
from gridwright.pipelines.training.frame.fine_tuning import FineTuned, NewLoad, some_of
from gridwright.pipelines.training.frame.scores import ValidationScore, pooled_by
from gridwright.service.parallel import with_progress
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

# Tariffs of each case: for the earlier months, and for each month that is held out.
TAUGHT: dict[Case, int] = {"peaks": 10, "solar": 4, "mixed_demand": 3, "mixed_energy": 3}
JUDGED: dict[Case, int] = {"peaks": 4, "solar": 2}
# Years of other loads: as many are trained on again, and as many check that none is forgotten.
OTHER_YEARS = 16
DESCENT = descent.BillDescent(
    updates=60, learning_rate=0.0005, forecast_updates=0, forecast_weight=0
)
_HELD_OUT_MONTHS, _LEAST_DAYS = 6, 84


class _Month(LabelledYear):
    """It is run with all the load before it as its history."""

    def site(self, scenarios: Scenarios) -> Site:
        return with_history(scenarios, self.id, super().site(scenarios))


def fine_tune(new: NewLoad) -> FineTuned | str:
    workspace, given, load, starts, file = new
    start = next((x for x in starts if all(f"{h}/layer_0" in x.arrays for h in HEADS)), None)
    if start is None:
        return "its setpoints are no dense networks"
    if not (months := _last_months(load)):
        return "that takes nine months of load: three to learn from, and six to check on"
    pieces = {one.name: one for pair in months for one in pair}
    scenarios = replace(given, library=replace(given.library, loads=given.library.loads | pieces))
    others, threads = dict.fromkeys(TAUGHT, 1.0), compute_of(workspace).local_cores
    familiar = (x for x in case_ids(given, "train", others, varied=True))
    taught = [
        *_cases(months[0][0], TAUGHT, varied=True),
        *some_of((x for x in familiar if x.scenario.load != load.name), OTHER_YEARS),
    ]
    guard = some_of(case_ids(given, "validation", others), OTHER_YEARS)
    later = [one for _, month in months for one in _cases(month, JUDGED, varied=False)]
    train = _labelled(scenarios, taught, LabelledYear, "Labelling years to learn from")
    years = ConnectedYears(scenarios, train, _labelled(scenarios, guard, LabelledYear), threads)
    held_out = ConnectedYears(scenarios, [], _labelled(scenarios, later, _Month), threads)
    if not (train and held_out.validation):
        return "no battery pays on this load"
    heads = descent.fit(years.task(given.seed), DESCENT, start.arrays).arrays
    policy = Policy(start.family, {**start.arrays, **heads}, "")
    policy.save(file)
    on_months = [held_out.bills(policy), held_out.bills(starts[0]), held_out.best_rivals()]
    return FineTuned(
        [_score(held_out, one) for one in on_months],
        [_score(years, years.bills(one)) for one in (policy, starts[0])],
        NO_LEARNING,
        "months",
        len(taught) + len(guard) + len(later),
    )


def _last_months(load: LoadSource) -> list[tuple[LoadSource, LoadSource]]:
    """Each of the last whole months, after all the load before it. None, if that is too little."""
    timeline, shape = load.at_step(60)
    clock = timeline.calendar.clock
    edges = [*np.unique(clock.astype("datetime64[M]"), return_index=True)[1].tolist(), len(clock)]
    spans = [(a, b) for a, b in pairwise(edges) if b - a >= 27 * 24][-_HELD_OUT_MONTHS:]
    if len(spans) < _HELD_OUT_MONTHS or spans[0][0] < 24 * _LEAST_DAYS:
        return []

    def piece(first: int, end: int) -> LoadSource:
        hours = Timeline(clock[first].astype("datetime64[s]").item(), 60, end - first)
        return LoadSource.of(f"{load.name}:{first}:{end}", "own", hours, shape[first:end] + 1e-9)

    pairs = ((piece(0, first), piece(first, end)) for first, end in spans)
    return [(before, replace(month, follows=before.name)) for before, month in pairs]


def _cases(load: LoadSource, counts: dict[Case, int], *, varied: bool) -> list[CaseId]:
    cases = [case for case, count in counts.items() for _ in range(count)]
    return [CaseId(x, ScenarioId(load.name, KIND_OF[x], n), varied) for n, x in enumerate(cases)]


def _labelled(
    scenarios: Scenarios, ids: Sequence[CaseId], kind: type[LabelledYear], title: str = ""
) -> list[LabelledYear]:
    found = []
    for one in with_progress(ids, title, len(ids)) if title else ids:
        if site := sized_site(scenarios, one):
            row: Any = (
                bills(with_history(scenarios, one, site), RIVALS)
                if kind is _Month
                else bills(site, ())
            )
            found.append(kind(one, site.smallest_sizes, *map(row.get, LabelledYear._fields[2:])))
    return found


def _score(years: ConnectedYears, found: Floats) -> ValidationScore:
    parts = years.shares_lost(found).tolist()
    loads = [one.id.scenario.load for one in years.validation]
    return ValidationScore(sum(parts), {}, pooled_by(loads, parts))
