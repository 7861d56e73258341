from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridwright
from gridwright.features.realistic.encoding import FEATURE_NAMES, Describer, unmodelled
from support.commands import island_site, two_price_site


def series(values):
    return {"values": list(map(float, values)), "start": "2023-01-01 00:00", "step_minutes": 60}


def described(site, kwh, kw):
    site = gridwright.load_site(site)
    return Describer(site, site.smallest_sizes)(np.array(kwh, float), np.array(kw, float))


@settings(max_examples=12)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([None, 0.03, 0.08]))
def test_the_saving_on_energy_is_the_optimisers(seed, grid_charging, export, sell):
    random, hours = np.random.default_rng(seed), 24 * 60
    battery = {"kwh": 30, "kw": 8, "charge_efficiency": 0.9, "discharge_efficiency": 0.85}
    battery |= {"wear_cost_per_kwh": 0.02, "grid_charging": grid_charging, "export": export}
    site = two_price_site(battery=battery) | {"load": series(random.uniform(2, 15, hours))}
    site["grid"]["buy"]["periods"].append({"hours": [7, 9], "price": 0.3})
    site["grid"] |= {"sell": sell, "export_limit_kw": 4} if sell else {}
    sun = np.tile([0] * 9 + [1] * 7 + [0] * 8, 60) * random.random(hours)
    site["pv"] = {"kw": 25, "profile": series(sun)}
    built = gridwright.dispatch(site)
    saved = built.answer.without_battery.outcome.operating_cost - built.outcome.operating_cost
    assert described(site, [30], [8]).reference[0] == approx(saved * 365 / 60, rel=1e-3)


def spiky_site(days):
    """10 kW, and 30 kW for two hours on these days, at 10 per kW and month."""
    load_kw = np.full((365, 24), 10.0)
    load_kw[days, 12:14] = 30
    grid = {"buy": 0.1, "demand_charges": [{"per_kw_month": 10}]}
    return two_price_site() | {"load": series(load_kw.ravel()), "grid": grid}


def test_a_peak_is_cut_by_the_power_or_by_the_energy_whichever_binds():
    found = described(spiky_site(slice(None)), [100, 10], [4, 20])
    assert found.reference == approx([4 * 120, 5 * 120])


def test_a_threshold_that_aims_too_high_keeps_less_by_as_much():
    """It aims a tenth of the cut above the cap, and up to a fifth more as it empties."""
    features = dict(
        zip(FEATURE_NAMES, described(spiky_site(slice(None)), [20], [10]).features[0], strict=True)
    )
    assert 0.7 <= features["threshold_keeps_timid"] <= 0.9
    assert (features["saving_by_day"], features["cap_surprise"]) == approx((1, 0))


@pytest.mark.parametrize("factor", [1e-3, 1e5])
def test_features_do_not_depend_on_the_size_of_the_site(factor):
    site = gridwright.load_site(spiky_site(slice(0, None, 5)))
    kwh, kw = np.array([20.0, 7.0]), np.array([10.0, 9.0])
    usual = Describer(site, site.smallest_sizes)(kwh, kw)
    other = replace(site, load_kw=factor * site.load_kw)
    scaled = Describer(other, site.smallest_sizes)(factor * kwh, factor * kw)
    is_count = np.array(FEATURE_NAMES) == "days_above_cap"  # Equal peaks tie, and rounding decides.
    assert scaled.features[:, ~is_count] == approx(usual.features[:, ~is_count], abs=1e-3)
    assert scaled.reference == approx(factor * usual.reference, rel=1e-5)


def test_what_the_features_leave_out_is_named():
    ratchet = spiky_site(slice(None))
    assert unmodelled(gridwright.load_site(ratchet)) == []
    ratchet["grid"]["demand_charges"][0]["ratchet_fraction"] = 0.8
    assert unmodelled(gridwright.load_site(ratchet)) == ["a demand ratchet"]
    assert unmodelled(gridwright.load_site(island_site())) == ["no grid"]
