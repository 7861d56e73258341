from math import inf

import numpy as np
import pytest

from gridwright.simulate.economics.charges.tiers import Tier
from support.site_files import flat_load, noted, refusal, site_with


def test_a_later_period_wins():
    periods = [{"hours": [22, 6], "price": 1}, {"days": "weekends", "price": 2}]
    buy = site_with(grid={"buy": {"base": 3, "periods": periods}}).grid.buy
    assert buy[:24].tolist() == [1] * 6 + [3] * 16 + [1] * 2
    assert (buy[120:] == 2).all()


def test_periods_that_never_apply_get_a_note():
    periods = [{"hours": [1, 2], "price": 1}, {"months": "Jun-Aug", "price": 1}, {"price": 2}]
    site = site_with(grid={"buy": {"periods": periods}})
    assert noted(site, "grid.buy.periods[0] never applies")
    assert noted(site, "grid.buy.periods[1] covers no step")


def test_an_edge_inside_a_step_gets_a_note():
    buy = {"base": 0, "periods": [{"hours": ["16:30", 18], "price": 1}]}
    assert noted(site_with(grid={"buy": buy}), "edge inside a 60-minute step")
    finer = site_with(load=flat_load(steps=48, step_minutes=30), grid={"buy": buy})
    assert np.flatnonzero(finer.grid.buy).tolist() == [33, 34, 35]


def test_prices_per_mwh_in_another_zone_are_converted():
    prices = {"values": np.arange(200.0), "start": "2019-01-06 12:00", "step_minutes": 60}
    buy = prices | {"unit": "EUR/MWh", "timezone": "UTC"}
    site = site_with(timezone="Europe/Paris", grid={"buy": buy})
    assert site.grid.buy[:2] == pytest.approx([0.011, 0.012])


def test_a_market_file_gives_its_published_mean(shared):
    load, prices = flat_load("2022-01-01", 8760), shared / "data/prices/entsoe_fr_2022.csv"
    site = site_with(load=load, timezone="Europe/Paris", grid={"buy": prices})
    assert site.grid.buy.mean() == pytest.approx(0.27588, abs=2e-5)


def test_the_averaging_interval_follows_the_tariff_as_far_as_the_load_allows():
    def averaged(minutes):
        return charged(per_kw_month=9, averaging_minutes=minutes)

    finer = site_with(load=flat_load(step_minutes=15), grid=averaged(30))
    assert finer.grid.charges[0].averaging_minutes == 30
    coarser = site_with(grid=averaged(15))
    assert coarser.grid.charges[0].averaging_minutes is None
    assert noted(coarser, "real peaks may be higher")
    assert "whole number of the load's 60-minute steps" in refusal(grid=averaged(90))


def test_tiers_keep_their_order_and_ends():
    tiers = [{"up_to_kwh": 500, "extra_per_kwh": 0}, {"extra_per_kwh": 0.05}]
    grid = site_with(grid={"buy": 0.1, "energy_tiers": [{"tiers": tiers, "hours": [0, 6]}]}).grid
    assert grid.charges[0].tiers == (Tier(0, 500), Tier(0.05, inf))
    assert grid.charges[0].window.sum() == 42


def test_a_short_outage_takes_the_step_that_it_touches():
    outages = [
        {"start": "2019-01-07 10:15", "duration_hours": 0.25},
        {"start": "2019-01-08", "end": "2019-01-08 02:00"},
        {"hours": [23, 24], "days": "weekends"},
    ]
    site = site_with(grid={"buy": 1, "outages": outages})
    assert np.flatnonzero(site.grid.outage).tolist() == [10, 24, 25, 143, 167]
    assert noted(site, "grid.outages[0] lasts 1 h")


def charged(**keys):
    return {"buy": 1, "demand_charges": [keys]}


def tiered(**keys):
    return {"buy": 1, "energy_tiers": [{"tiers": [{"extra_per_kwh": 1}], **keys}]}


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"sell": 0.1}, "has no tariff"),
        ({"buy": "0.2 EUR"}, "with no unit"),
        ({"buy": {"bse": 1}}, "Did you mean `base`?"),
        ({"buy": {"periods": [{"hours": [0, 12], "price": 1}]}}, "covers 2019-01-07 12:00"),
        ({"buy": {"base": 1, "periods": [{"months": [13], "price": 1}]}}, "at most 12"),
        ({"buy": [1, 2, 3]}, "3 values for the load's 168 steps"),
        ({"buy": [np.nan] * 168}, "is nan at 2019-01-07 00:00"),
        ({"buy": 1, "export_limit_kw": 5}, "no effect without `sell`"),
        ({"buy": 1, "sell": 1, "net_metering": {}}, "together with `net_metering`"),
        ({"buy": 1, "net_metering": {"true_up_month": 13}}, "at most 12"),
        ({"buy": 1, "net_metering": {"surplus_per_kwh": -1}}, "at least 0"),
        ({"buy": 1, "minimum_per_month": -1}, "at least 0"),
        (charged(per_kw_year=1, ratchet_fraction=0.5), "no effect with `per_kw_year`"),
        (charged(per_kw_year=1, per_kw_month=1), "together with `per_kw_month`"),
        (charged(per_kw_month=1, ratchet_source_months=[6]), "without ratchet_fraction"),
        (charged(per_kw_month=1, ratchet_fraction=[0.5, 0.6]), "one for each of 12 months"),
        (tiered(shared=True), "tiers that have no window"),
        (tiered(ratchet_fraction=0.5), "unless a tier has `up_to_kwh_per_kw`"),
        ({"buy": 1, "urdb": {}}, "grid.buy: has no effect with `urdb`"),
        ({"buy": 1, "demand_charges": [{"per_kw_month": -1}]}, "at least 0"),
        ({"buy": 1, "demand_charges": [{"per_kw_month": 1, "ratchet_months": 3}]}, "no effect"),
        ({"buy": 1, "energy_tiers": [{"extra_per_kwh": 1, "up_to_kwh": 5}]}, "End with a tier"),
        ({"buy": 1, "energy_tiers": [{"extra_per_kwh": 1}] * 2}, "rising `up_to_kwh`"),
        ({"buy": 1, "outages": [{"start": "2019-01-08"}]}, "`duration_hours` is missing"),
    ],
)
def test_an_impossible_tariff_is_refused(grid, words):
    assert words in refusal(grid=grid)
