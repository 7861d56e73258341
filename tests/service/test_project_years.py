"""One design has one cost over the years, wherever an answer shows it."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from gridwright.service.allowance import Allowance
from gridwright.service.answer import size_site
from gridwright.service.options import Options
from gridwright.service.uncertainty.runs import Design, Experiment, run_design
from gridwright.service.what_if import price_points, size_sweep
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Size
from gridwright.simulate.site import Sizes
from support.project_reference import least_project_cost, project_site


def assert_priced_on_every_year(site, outcome):
    least = least_project_cost(site.with_sizes(outcome.sizes))
    assert outcome.annual_cost == pytest.approx(least, rel=1e-6)


@pytest.mark.slow
def test_the_baseline_the_studies_and_a_sampled_year_are_priced_on_every_year():
    site = project_site(3, "demand")
    answer = size_site(site, Options(method="exact"))
    chosen = answer.solution.outcome
    bare = replace(site, battery=replace(site.battery, kwh=Size.fixed(0), kw=Size.fixed(0)))
    without = answer.without_battery.outcome.annual_cost
    assert without == pytest.approx(least_project_cost(bare), rel=2e-5)

    sweep = size_sweep(answer, Allowance(600))
    for outcome in sweep.outcomes[::5]:
        assert_priced_on_every_year(site, outcome)
    point = price_points(answer, sweep, Allowance(0))[-1]
    prices = {key: 2 * getattr(site.battery, key) for key in ("capex_per_kwh", "capex_per_kw")}
    assert_priced_on_every_year(replace(site, battery=replace(site.battery, **prices)), point.same)

    experiment = Experiment(site, {}, None, Effort(), 600.0, [site])
    cost, *_ = run_design(experiment, site, Design(chosen.sizes))
    assert cost == pytest.approx(chosen.annual_cost, rel=1e-6)


def test_a_proposal_is_shrunk_to_the_budget_and_priced_on_every_year():
    site = project_site(3)
    site = replace(site, finance=replace(site.finance, budget=50_000))
    proposal = SimpleNamespace(sizes=Sizes(400, 160, 300), notes=())
    model = SimpleNamespace(name="stand-in", propose=lambda _: proposal)
    models = SimpleNamespace(sizing=lambda: model, digest=lambda _: None)
    outcome = size_site(site, Options(method="surrogate"), models).solution.outcome
    assert outcome.feasible
    assert outcome.investment == pytest.approx(50_000)
    assert_priced_on_every_year(site, outcome)
