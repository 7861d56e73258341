"""Backtests on held-out meters: the model, the model given less data, and two rivals."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from math import inf
from typing import Any

import pandas as pd
from pydantic import NonNegativeFloat

from gridwright.features.kinds import site_scale
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.realistic.model import RealisticModel
from gridwright.models.registry.location import PACKAGED, REALISTIC_MODEL, SHAPES_MODEL
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.realistic.pairs import Pairs
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.shapes.thinning import to_bills, to_months
from gridwright.pipelines.data.sources.library import Split
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.pipelines.evaluation.outputs import Outputs
from gridwright.pipelines.evaluation.realistic import report
from gridwright.pipelines.runtime.model_pipelines import REALISTIC
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.service.answer import Answer, has_battery, size_site
from gridwright.service.causal import replay
from gridwright.service.options import Options
from gridwright.service.parallel import Workers
from gridwright.service.plausible_years import with_typical_load
from gridwright.service.realistic.backtest import NextYear, check_year
from gridwright.service.realistic.choice import find_outlook
from gridwright.service.realistic.outlook import Outlook, Saving, may_build_nothing, owning_cost
from gridwright.service.realistic.predicted import CONTROLLER
from gridwright.service.savings import savings
from gridwright.service.trained_models import Models
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.derating import SHORT_LADDER, derate
from gridwright.simulate.sizing.space import Space

_OPTIONS = Options("exact", dispatch_model=PACKAGED, time_limit_seconds=inf)
_UNCHECKED = replace(_OPTIONS, in_portfolio=True)
_DERATINGS = (1.0, 0.9, 0.75, 0.6)

Row = dict[str, Any]


@dataclass(frozen=True)
class EvaluationSettings:
    """`per_meter` counts the scenarios of each kind."""

    per_meter: dict[Kind, NonNegativeFloat]


def evaluate_realistic(workspace: Workspace, split: Split = "test") -> Outputs:
    started, pairs, models = time.time(), Pairs.of(workspace), Models(_OPTIONS)
    settings = read_section(workspace.params, "realistic.evaluation", EvaluationSettings)
    family = REALISTIC.best_family(workspace)
    folder = REALISTIC.trained_folder(workspace, family)
    models.model(SHAPES_MODEL, PACKAGED)
    models.use(REALISTIC_MODEL, RealisticModel.load(folder / MODEL_FILE))
    with Workers((pairs, models), compute_of(workspace)) as workers:
        ids = list(pairs.ids(split, settings.per_meter))
        rows = [row for found in workers.map(_backtest, ids, "Backtesting") for row in found]
    if not rows:
        raise InputError("params.yaml leaves no test site. Raise realistic.evaluation.per_meter.")
    return report.outputs(pd.DataFrame(rows), family, started, asdict(settings))


def _backtest(shared: tuple[Pairs, Models], scenario: ScenarioId) -> list[Row]:
    """A row for each method, with money as a share of the site's scale."""
    (pairs, models), (year, following) = shared, shared[0].years(scenario)
    try:
        rows = list(_methods(year, following, models, int(generator_for(*scenario).integers(10))))
    except InputError:  # No method can size it, as where a larger battery always pays.
        return []
    load, scale = pairs.scenarios.library.loads[scenario.load], site_scale(year)
    site = scenario._asdict() | {"meter": load.meter, "source": load.source}
    site |= {"measured": pairs.is_measured(load.name), "step_minutes": year.timeline.step_minutes}
    site["load_growth"] = float(following.load_kw.mean() / year.load_kw.mean())
    money = ("earned", "equipment", *Saving._fields)
    return [site | row | {key: row[key] / scale for key in money if key in row} for row in rows]


def _methods(year: Site, following: Site, models: Models, first_month: int) -> Iterator[Row]:
    check = check_year(year, following, _OPTIONS, models)
    answer, later = check.answer, NextYear(following, check.answer, models)

    def row(method: str, outlook: Outlook, earned: float | None) -> Row:
        saving = outlook.annual_saving or Saving()
        found = {"method": method, "earned": earned or 0.0, "by_model": outlook.model is not None}
        return found | saving._asdict()

    yield row(report.MODEL, check.outlook, check.earned)
    for method, given in (
        (report.BILLS, with_typical_load(to_bills(year), models)),
        (report.MONTHS, to_months(year, first_month)),
    ):
        if outlook := find_outlook(size_site(given, _UNCHECKED, models), models):
            yield row(method, outlook, later.earned(outlook.controller, outlook.sizes))
    promised = savings(answer).annual_saving or 0.0
    yield {"method": report.FORESIGHT, "earned": check.own_earned or 0.0, "mean": promised}
    own, space = answer.solution.outcome, Space.of(year)
    for share in _DERATINGS:
        design = own.sizes.vector()
        BySize(design).battery *= share
        sizes = Sizes.from_vector(space.allowed(design))
        earned = check.own_earned if share == 1 else later.earned(CONTROLLER, sizes)
        yield {"method": report.DERATING, "share": share, "earned": earned or 0.0}
    yield _by_replay(answer, later, models)


def _by_replay(answer: Answer, later: NextYear, models: Models) -> Row:
    """The sizes that did best when the controller was run on this year, if any battery paid."""
    site, own, runs = answer.site, answer.solution.outcome, {}

    def costs(designs: Sequence[Floats]) -> Iterator[float]:
        for sizes in map(Sizes.from_vector, designs):
            runs[sizes] = replay(site, CONTROLLER, sizes, models).outcome
            yield runs[sizes].annual_cost

    nothing = {"method": report.REPLAY, "earned": 0.0, "mean": 0.0}
    if not (has_battery(own) and answer.without_battery):
        return nothing
    sizes = Sizes.from_vector(derate(Space.of(site), own.sizes.vector(), costs, SHORT_LADDER))
    plain, run = answer.without_battery.outcome, runs[sizes]
    promised, equipment = plain.annual_cost - run.annual_cost, owning_cost(run.cash_flow)
    if promised <= 0 and may_build_nothing(site):
        return nothing
    found = {"earned": later.earned(CONTROLLER, sizes) or 0.0, "mean": promised}
    return nothing | found | {"equipment": equipment - owning_cost(plain.cash_flow)}
