"""Sites whose cost is not convex: what the search must at least reach."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch import foresight
from gridwright.simulate.dispatch.strategies import Objective, operate
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.site import RULES, Reliability, Sizes
from gridwright.simulate.sizing import exact
from gridwright.simulate.sizing.exact import size_exact
from support.reference import least_annual_cost
from support.small_sites import hand_site, random_site

QUICK = Effort(quick=True)


@pytest.mark.parametrize(
    ("seed", "export_limit_kw", "export"),
    [(0, 100.0, True), (1, 40.0, True), (2, np.inf, True), (3, 100.0, False)],
)
def test_an_evening_export_price_is_sized_as_well_as_by_highs(seed, export_limit_kw, export):
    hour, random = np.arange(96) % 24, np.random.default_rng(seed)
    grid = Grid(np.full(96, 0.15), np.where(hour == 19, 0.6, 0.02), export_limit_kw=export_limit_kw)
    battery = Battery(Size(0, 600.0), Size(0, 300.0), capex_per_kwh=250, capex_per_kw=150)
    battery = replace(battery, charge_efficiency=0.95, discharge_efficiency=0.95, export=export)
    sun = np.sin(np.pi * (hour - 7) / 14).clip(min=0).round(6)
    pv = None if export else Renewable(Size(0, 300.0), sun, 2500)
    site = hand_site(random.uniform(40, 90, 96), grid=grid, battery=battery, pv=pv)
    found, least = size_exact(site, effort=QUICK), least_annual_cost(site)
    assert found.outcome.annual_cost == pytest.approx(least, rel=1e-5)
    assert 0.9 * least < found.lower_bound <= least * (1 + 1e-9)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["renewable", "cap", "reserve", "ramps", "surplus"]))
def test_no_rule_that_ends_full_enough_beats_the_optimal_schedule(seed, trait):
    site = random_site(seed, "island", "switching", trait, steps=12)
    site = replace(site, battery=replace(site.battery, soc_initial=site.battery.soc_min))
    sizes = site.smallest_sizes
    hurried = operate(site, sizes, Effort(0)).outcome
    for rule in RULES:
        plain = operate(replace(site, strategy=rule), sizes, QUICK).outcome
        for best in (hurried, operate(site, sizes, QUICK).outcome) if plain.feasible else ():
            assert best.feasible
            assert best.annual_cost <= plain.annual_cost + 1e-9 * abs(plain.annual_cost)


def windy_island(days):
    random, steps = np.random.default_rng(0), 24 * days
    wind = np.repeat(random.uniform(0, 1, steps // 6) ** 2, 6)
    diesel = Generator("", Size(), None, 0.3, 1.1, 0.25, 0.08, start_cost=5, capex_per_kw=400)
    return hand_site(
        random.uniform(50, 100, steps),
        wind=Renewable(Size(), wind, 3500),
        battery=Battery(Size(), c_rate=1.0, capex_per_kwh=350, charge_efficiency=0.9),
        generators=tuple(replace(diesel, name=name) for name in "ab"),
        reliability=Reliability(min_renewable_fraction=0.9),
    )


def test_a_rules_schedule_that_ends_too_empty_is_mended():
    site = windy_island(2)
    site = replace(site, battery=replace(site.battery, soc_initial=1.0), reliability=Reliability())
    sizes = site.smallest_sizes._replace(
        battery_kwh=300.0, battery_kw=300.0, generator_kw=(90.0, 60.0)
    )
    site = site.with_sizes(sizes)
    plain = operate(replace(site, strategy="load_following"), sizes, QUICK).outcome
    assert not audit(site, sizes, plain.schedule).feasible
    mended = foresight.best_from_rules(site, sizes, QUICK.deadline())
    assert mended.feasible
    assert mended.schedule.stored_kwh[-1] == pytest.approx(300)


@pytest.mark.slow
def test_no_rule_finds_a_cheaper_design_even_if_the_search_finds_nothing(monkeypatch):
    site, search = windy_island(10), exact.search
    by_rule = [size_exact(replace(site, strategy=rule)).outcome.annual_cost for rule in RULES]

    def rules_only(space, objective, *more):
        return search(space, objective, *more) if objective.is_rule else [space.box()]

    monkeypatch.setattr(exact, "search", rules_only)
    monkeypatch.setattr(exact, "alternate", lambda *_: None)
    assert size_exact(site).outcome.annual_cost <= min(by_rule)


def counted_search(monkeypatch, site, start):
    """The cost that a search ends on, and the number of designs that it priced."""
    priced, price = [], Objective.__call__
    with monkeypatch.context() as patch:
        patch.setattr(Objective, "__call__", lambda *one: priced.append(0) or price(*one))
        return size_exact(site, start).outcome, len(priced)


def test_a_close_proposal_halves_the_search_and_a_poor_one_does_no_harm(monkeypatch):
    site = windy_island(10)
    site = replace(
        site, strategy="load_following", generators=site.generators[:1], reliability=Reliability()
    )
    cold, cold_designs = counted_search(monkeypatch, site, None)
    close = Sizes.from_vector(1.03 * cold.sizes.vector())
    near, near_designs = counted_search(monkeypatch, site, close)
    far, far_designs = counted_search(monkeypatch, site, Sizes(9000.0, 9000.0, 0.0, 0.0, (900.0,)))
    assert max(near.annual_cost, far.annual_cost) < 1.002 * cold.annual_cost
    assert near_designs < cold_designs / 2 < far_designs
