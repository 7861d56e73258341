"""Sizing over years that differ, against one HiGHS model of them all."""

from dataclasses import replace

import pytest

from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.net_metering import NetMetering, SurplusPayment
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Escalation, Finance
from gridwright.simulate.effort import Deadline, Effort
from gridwright.simulate.equipment import Size
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.sizing.exact import ROUGH, size_exact
from gridwright.simulate.sizing.project import Project
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm
from gridwright.simulate.sizing.space import Space
from support.project_reference import least_project_cost, project_site

TRAITS = (
    *("", "demand", "weak_grid", "diesel demand", "weak_grid shedding demand", "renewable demand"),
    *("island", "island cap", "island renewable", "diesel shedding renewable"),
    *("netted", "netted demand", "minimum", "minimum demand", "tiers", "netted tiers demand"),
)


def assert_optimal(found, least):
    assert found.status == "optimal"
    assert found.lower_bound <= least + 1e-7 * abs(least)
    assert found.outcome.annual_cost == pytest.approx(least, rel=3e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("traits", TRAITS)
def test_sizing_agrees_with_one_program_of_all_years(traits, seed):
    site = project_site(seed + 10 * TRAITS.index(traits), *traits.split())
    found = size_exact(site)
    assert_optimal(found, least_project_cost(site))
    again = operate(site, found.outcome.sizes).outcome
    assert again.annual_cost == pytest.approx(found.outcome.annual_cost, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("traits", "seed"), [("", 160), ("demand", 170), ("tiers", 182)])
def test_each_year_is_paid_for_its_surplus_or_not_as_is_best(traits, seed):
    site = project_site(seed, "netted", "surplus", traits)
    assert_optimal(size_exact(site), least_project_cost(site))


@pytest.mark.slow
@pytest.mark.parametrize(("traits", "seed"), [("", 1), ("", 2), ("surplus demand", 0)])
def test_net_metering_under_a_minimum_keeps_a_true_bound(traits, seed):
    site = project_site(seed, "netted", "minimum", *traits.split())
    found, least = size_exact(site), least_project_cost(site)
    assert found.lower_bound <= least * (1 + 1e-7)
    assert least * (1 - 1e-7) <= found.outcome.annual_cost <= 1.01 * least


@pytest.mark.slow
def test_a_budget_holds_where_a_surplus_is_paid():
    site = project_site(3, "netted", "surplus")
    site = replace(site, grid=replace(site.grid, charges=(NetMetering(), SurplusPayment(0.15))))
    site = replace(site, finance=replace(site.finance, budget=460 * site.pv.capex_per_kw))
    assert_optimal(size_exact(site), least_project_cost(site))


@pytest.mark.parametrize("traits", ["demand", "island shedding"])
def test_tax_and_equal_escalation_move_the_optimum(traits):
    site = project_site(1, *traits.split())
    site = replace(
        site,
        finance=Finance(0.07, 6, Escalation(0.1, 0.1, 0.1) if site.grid else Escalation(), 0, 0.4),
        pv=replace(site.pv, degradation_per_year=0.0),
        battery=replace(site.battery, fade_per_year=0.0),
    )
    assert_optimal(size_exact(site), least_project_cost(site))


def test_whole_modules_are_chosen_over_all_years():
    site = project_site(5, "demand")
    site = replace(site, battery=replace(site.battery, kwh=Size(0, 2800, 70)))
    assert_optimal(size_exact(site), least_project_cost(site))


def test_a_limit_that_only_later_years_break_is_refused_by_its_year():
    site = project_site(2, "weak_grid")
    site = replace(
        site, finance=Finance(0.07, 6, load_growth=0.2), pv=replace(site.pv, kw=Size(0, 200))
    )
    assert least_project_cost(site) is None
    with pytest.raises(ImpossibleSiteError, match=r"In year [2-6]: .*import_limit_kw is 70"):
        size_exact(site)


@pytest.mark.slow
@pytest.mark.parametrize("change", ["rule", "cycles", "tiers", "switching"])
def test_no_nearby_design_is_cheaper_where_the_years_are_searched(change):
    site = project_site(4, *["island"] * (change in ("rule", "switching")))
    if change == "rule":
        site = replace(site, strategy="load_following")
    elif change == "cycles":
        site = replace(site, battery=replace(site.battery, life_cycles=1200))
    elif change == "tiers":
        tiers = EnergyTiers((Tier(0.0, 30_000), Tier(0.05)), site.load_kw > 0)
        site = replace(site, grid=replace(site.grid, charges=(tiers,)))
    else:
        site = replace(site, generators=(replace(site.generators[0], min_load=0.3),))
    found = size_exact(site, effort=Effort(quick=change != "tiers"))
    best = found.outcome
    for name in ("battery_kwh", "pv_kw"):
        for factor in (0.8, 1.25):
            sizes = best.sizes._replace(**{name: factor * getattr(best.sizes, name)})
            if site.battery.c_rate:
                sizes = sizes._replace(battery_kw=site.battery.c_rate * sizes.battery_kwh)
            nearby = operate(site, sizes, Effort(quick=True)).outcome
            assert not nearby.feasible or nearby.annual_cost >= best.annual_cost * (1 - 3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_mean_years_bound_the_cost_of_all_from_below(seed):
    site = project_site(seed, "diesel", "demand", "cap")
    space, least = Space.of(site), least_project_cost(site)
    rough = Project(site, build_problem(site)).relax(space.low, space.high, ROUGH, None, Deadline())
    assert least - 0.03 * abs(least) <= rough.lower_bound <= least


def test_a_swarm_sizes_for_the_hardest_year():
    site = project_site(7, "weak_grid")
    site = replace(site, finance=replace(site.finance, load_growth=0.08))
    outcome, least = size_by_swarm(site, Swarm(15, 25)).outcome, least_project_cost(site)
    assert outcome.feasible
    assert least * (1 - 1e-7) <= outcome.annual_cost <= 1.05 * least
