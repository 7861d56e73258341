"""Ratchets, yearly demand charges, minimum bills and net metering, against sums done by hand."""

from datetime import datetime

import numpy as np
import pytest

from gridwright.inputs.site_file import site_from_json
from gridwright.simulate.economics.billing import Metered
from support.site_files import assert_same, flat_load, site_with

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
STARTS = ["2018-01-01", "2018-04-01", "2018-07-16", "2018-12-01"]


def by_month(month_kw, grid, start="2018-01-01", hours=8760, spikes=()):
    """Each calendar month's bill for a net load, with spikes of (month, day, kW) at noon."""
    site = site_with(load=flat_load(start, hours), grid=grid)
    assert_same(site_from_json(site.to_json()), site)
    calendar = site.timeline.calendar
    net_kw = np.broadcast_to(np.array(month_kw, dtype=float), 12)[calendar.month - 1]
    for month, day, kw in spikes:
        for year in (2018, 2019):
            net_kw[calendar.clock == np.datetime64(datetime(year, month, day, 12))] = kw
    bills = site.grid.bills(site.timeline, Metered(net_kw.clip(min=0), (-net_kw).clip(min=0)))
    return np.bincount(calendar.bill_month % 12, np.sum(bills, axis=0), 12)


def demand(**keys):
    return {"buy": 0, "demand_charges": [keys]}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(
    ("keys", "billed_kw"),
    [
        ({}, [240] * 10 + [300, 240]),
        ({"ratchet_months": 3}, [240, 240, 50, 50, 50, 50, 200, 160, 160, 160, 300, 240]),
        ({"ratchet_source_months": "Jun-Aug"}, [160] * 6 + [200, 160, 160, 160, 300, 160]),
        ({"ratchet_source_months": [7], "months": [1, 11]}, [160] + [0] * 9 + [300, 0]),
        ({"months": [1, 7]}, [160] + [0] * 5 + [200] + [0] * 5),
        (
            {"ratchet_fraction": [0] * 6 + [0.9, 0, 0, 0, 0.5, 0]},
            [180] * 6 + [200, 180, 180, 180, 300, 180],
        ),
    ],
)
def test_a_ratchet_looks_round_the_repeated_year(start, keys, billed_kw):
    grid = demand(**{"per_kw_month": 10, "ratchet_fraction": 0.8} | keys)
    bills = by_month(50, grid, start, spikes=[(7, 10, 200), (11, 20, 300)])
    assert bills == pytest.approx(10 * np.array(billed_kw))


def test_a_part_year_remembers_its_later_months_as_last_years():
    grid = demand(per_kw_month=10, ratchet_fraction=0.8, ratchet_months=10)
    bills = by_month(50, grid, hours=90 * 24, spikes=[(2, 10, 300), (3, 10, 200)])
    assert bills[:3] == pytest.approx([1600, 3000, 2400])  # February is 11 months before January.


@pytest.mark.parametrize("start", STARTS)
def test_a_yearly_charge_is_on_the_years_highest_import_in_its_window(start):
    spikes = [(7, 10, 200), (11, 20, 300)]
    assert by_month(50, demand(per_kw_year=120), start, spikes=spikes) == pytest.approx(3000)
    summer = by_month(50, demand(per_kw_year=120, months="Jun-Aug"), start, spikes=spikes)
    assert summer.sum() == pytest.approx(120 * 200)


def test_each_of_several_years_pays_for_its_own_highest_import():
    site = site_with(load=flat_load("2018-01-01", 2 * 8760), grid=demand(per_kw_year=120))
    import_kw = site.load_kw.copy()
    import_kw[[100, 17_000]] = 70, 30
    bills = site.grid.bills(site.timeline, Metered(import_kw, 0 * import_kw))
    assert bills.demand_charges == pytest.approx([700] * 12 + [300] * 12)


def test_a_minimum_is_on_the_whole_bill_and_prorated():
    grid = {"buy": 0.1, "sell": 0.05, "fixed_per_month": 10, "minimum_per_month": 80}
    bills = by_month([1, 1, -1] + [0] * 9, grid, hours=(59 + 10) * 24)
    assert bills[:3] == pytest.approx([84.4, 80, 80 * 10 / 31])


def test_a_yearly_minimum_counts_what_monthly_ones_have_added():
    grid = {"buy": 0.1, "minimum_per_month": 50, "minimum_per_year": 1000}
    assert by_month(0, grid) == pytest.approx([50] * 11 + [450])


SUNNY_SUMMER = np.array([100, 100, 0, 0, -300, -300, 0, 0, 0, 100, 100, 100]) / (24 * DAYS)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(
    ("true_up", "paid"),
    [
        (12, [20, 20, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 - 4]),
        ("April", [0, 0, 0, -4, 0, 0, 0, 0, 0, 0, 0, 0]),
        (6, [20, 20, 0, 0, 0, -4, 0, 0, 0, 20, 20, 20]),
    ],
)
def test_credit_rolls_to_the_true_up_and_the_years_surplus_is_paid(start, true_up, paid):
    terms = {"true_up_month": true_up, "surplus_per_kwh": 0.04}
    grid = {"buy": 0.2, "net_metering": terms, "fixed_per_month": 5}
    assert by_month(SUNNY_SUMMER, grid, start) == pytest.approx(5 + np.array(paid))


def test_two_like_years_pay_twice_what_one_does():
    grid = {"buy": 0.2, "net_metering": {"true_up_month": 10, "surplus_per_kwh": 0.04}}
    one = by_month(SUNNY_SUMMER, grid)
    assert by_month(SUNNY_SUMMER, grid, hours=2 * 8760) == pytest.approx(2 * one)


def test_credit_pays_neither_demand_charges_nor_the_minimum():
    grid = demand(per_kw_month=100) | {"buy": 0.2, "net_metering": {}, "minimum_per_month": 8}
    bills = by_month(SUNNY_SUMMER, grid)
    assert bills[[0, 4, 9]] == pytest.approx([20 + 1e4 / 744, 8, 1e4 / 744])


def test_under_net_metering_tiers_count_the_net_kwh():
    tiers = [{"up_to_kwh": 500, "extra_per_kwh": 0}, {"extra_per_kwh": 0.1}]
    grid = {"buy": 0.2, "energy_tiers": tiers, "net_metering": {}}
    bills = by_month(1, grid, spikes=[(1, 10, -43)])
    assert bills[0] == pytest.approx(0.2 * 700 + 0.1 * 200)
