from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Generator, Renewable, Size
from gridwright.simulate.timeline import Timeline
from gridwright.simulate.uncertainty import Draw, Spread, Spreads, factors, sampled_site
from support.small_sites import hand_site, random_site

MONTH = Timeline(datetime(2023, 1, 1), 60, 24 * 30)


def drawn(spread, count=3000):
    return np.array([factors(MONTH, "load", spread, Draw(0, n))[1] for n in range(count)])


def test_the_yearly_factor_has_a_mean_of_one_and_the_stated_deviation():
    values = drawn(Spread(year=0.2))
    assert (values == values[:, :1]).all()
    assert values[:, 0].mean() == pytest.approx(1, abs=0.012)
    assert values[:, 0].std() == pytest.approx(0.2, rel=0.05)


def test_the_daily_factor_has_the_stated_deviation_at_every_hour_and_the_stated_memory():
    values = drawn(Spread(day=0.1, memory_days=2))
    assert values.mean() == pytest.approx(1, abs=0.003)
    assert values.reshape(-1, 24).std(axis=0) == pytest.approx(np.full(24, 0.1), rel=0.02)
    midnights = np.log(values[:, ::24])
    two_days_apart = np.corrcoef(midnights[:, :-2].ravel(), midnights[:, 2:].ravel())[0, 1]
    assert two_days_apart == pytest.approx(1 / np.e, abs=0.02)


def test_a_sampled_year_is_the_same_at_any_step():
    spread, quarters = Spread(0.1, 0.1, 3), replace(MONTH, step_minutes=15, steps=4 * MONTH.steps)
    hourly, finer = (factors(line, "sun", spread, Draw(1, 2))[1] for line in (MONTH, quarters))
    assert finer[::4] == pytest.approx(hourly)


def test_a_mirrored_year_lies_as_far_on_the_other_side():
    one, other = (factors(MONTH, "sun", Spread(0.1, 0.2), Draw(0, 5, 0, m))[1] for m in (0, 1))
    assert one * other == pytest.approx(np.full(MONTH.steps, 1 / (1.01 * 1.04)))


def test_wind_keeps_its_mean_energy_and_never_passes_its_rating():
    profile = np.tile([1.0, 1.0, 0.3, 0.1], 60)
    site = hand_site(np.ones(240), wind=Renewable(Size.fixed(1), profile))
    spreads = {"wind": Spread(0.05, 0.2, 1)}
    years = np.array([sampled_site(site, spreads, Draw(0, n)).wind.profile for n in range(1500)])
    assert years.max() == 1
    assert years.mean() == pytest.approx(0.6, rel=0.01)


def test_a_tariff_moves_as_a_whole_and_a_market_from_day_to_day():
    charge = DemandCharge((Tier(10.0),), np.ones(96, bool))
    tariff = Grid(np.tile([0.1, 0.3], 48), np.full(96, 0.05), charges=(charge, FixedCharge(7)))
    site = hand_site(np.ones(96), grid=tariff)
    grid = sampled_site(site, Spreads().at(site), Draw(0, 0)).grid
    level = grid.charges[0].tiers[0].price / 10
    assert level != 1
    assert (grid.buy, grid.sell) == (pytest.approx(level * tariff.buy), pytest.approx(level * 0.05))
    assert grid.charges[1] == FixedCharge(7)

    site = replace(site, grid=Grid(np.linspace(0.1, 0.3, 96)))
    assert (
        np.ptp(sampled_site(site, Spreads().at(site), Draw(0, 0)).grid.buy / site.grid.buy) > 0.01
    )


def test_both_terms_of_the_fuel_cost_move_together():
    unit = Generator("diesel", Size.fixed(5), fuel_price=2.0, quadratic_cost=0.01)
    site = hand_site([1, 2], generators=(unit,))
    [changed] = sampled_site(site, Spreads().at(site), Draw(0, 0)).generators
    assert changed.fuel_price != 2
    assert changed.fuel_price / changed.quadratic_cost == pytest.approx(200)


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.floats(0.01, 1))
def test_one_sources_spread_leaves_the_others_alone_and_nothing_turns_negative(seed, deviation):
    site, draw, wide = random_site(seed), Draw(seed, 3), Spread(deviation, deviation, 1)
    usual = sampled_site(site, Spreads().at(site), draw)
    wild = sampled_site(site, Spreads(sun=wide, wind=wide, price=wide).at(site), draw)
    assert (wild.load_kw == usual.load_kw).all()
    assert all(plant.profile.min() >= 0 for plant in (wild.pv, wild.wind) if plant)
