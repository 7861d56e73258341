from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.features.kinds import site_kind, site_scale, traits
from gridwright.features.sizing.version_1.encoding import (
    describe,
    proposal,
)
from gridwright.features.sizing.version_1.left_out import LEFT_OUT_FEATURES, compare_days
from gridwright.features.sizing.version_1.measures import FEATURE_NAMES
from gridwright.inputs.site_file import load_site
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Sizes
from support.commands import two_price_site
from support.small_sites import TRAITS, hand_site, random_site

LOSSLESS = {
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
    "soc_min": 0,
    "soc_max": 1,
    "soc_initial": 0,
}

CASES = {
    "campus_time_of_use": ("energy_prices", 556_442.87),
    "solar_charge_window": ("energy_prices", 1_455_951.11),
    "campus_demand_charge": ("demand_charges", 314_866.09),
    "island_sizing": ("island", 1_278_576),
}


@pytest.mark.parametrize("name", CASES)
def test_representative_days_come_near_the_optimum(shared, name):
    site, (kind, least_cost) = load_site(shared / "cases" / f"{name}.yaml"), CASES[name]
    description = describe(site)
    anchored = operate(site, description.anchor).outcome
    assert site_kind(site) == kind
    assert anchored.feasible
    assert anchored.annual_cost < 1.02 * least_cost


def test_features_see_prices_after_tax_and_incentives():
    site = two_price_site(days=7)
    site["grid"]["sell"] = 0.05
    plain = load_site(site)
    # A tax of half halves the saving, as a credit of half does the price.
    site["battery"]["tax_credit"], site["finance"]["tax_rate"] = 0.5, 0.5
    helped = load_site(site)
    assert describe(helped).features == pytest.approx(describe(plain).features, abs=1e-6)
    assert traits(helped) == traits(plain)


@pytest.mark.parametrize(
    ("section", "keys", "trait"),
    [
        ("battery", {"capex_fixed": 5}, "a catalogue or a fixed price"),
        ("battery", {"fade_per_year": 0.02}, "years that differ"),
        ("finance", {"load_growth": 0.02}, "years that differ"),
        ("finance", {"budget": 900}, "a budget"),
    ],
)
def test_terms_that_no_feature_measures_are_traits(section, keys, trait):
    site = two_price_site(days=1)
    changed = load_site(site | {section: site[section] | keys})
    assert traits(changed) - traits(load_site(site)) == {trait}


def test_features_ignore_the_sites_size_and_currency(shared):
    site = load_site(shared / "cases" / "campus_time_of_use.yaml")
    prices = {
        key: 64 * getattr(site.battery, key)
        for key in ("capex_per_kwh", "capex_per_kw", "om_per_kwh_year")
    }
    other = replace(
        site,
        load_kw=1024 * site.load_kw,
        grid=replace(site.grid, buy=64 * site.grid.buy),
        battery=replace(site.battery, **prices),
    )
    assert describe(other).features == pytest.approx(describe(site).features, abs=1e-6)
    assert site_scale(other) == pytest.approx(64 * 1024 * 2_749_734.10 * site.grid.buy.mean())


@pytest.mark.slow
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    chosen=st.sets(st.sampled_from(TRAITS)),
    steps=st.sampled_from([3, 50, 900]),
    prediction=st.lists(st.floats(-50, 50) | st.just(float("nan")), min_size=6, max_size=6),
)
def test_any_prediction_for_any_site_is_a_design_that_it_allows(seed, chosen, steps, prediction):
    site = random_site(seed, "free", *chosen, steps=steps)
    description = describe(site)
    assert description.features.shape == (1, len(FEATURE_NAMES))
    assert np.isfinite(description.features).all()
    design = proposal(site, description, np.array(prediction)).vector()
    assert all(
        size.low <= value <= size.high for size, value in zip(site.size_ranges, design, strict=True)
    )


def test_days_left_out_of_the_sample_can_call_for_a_larger_battery():
    # Of four days, the first and third have 8 kWh in dear hours, and the others none.
    hours = np.arange(96)
    dear = hours % 24 >= 20
    site = hand_site(
        np.where(dear & (hours // 24 % 2 == 1), 0.0, 2.0),
        grid=Grid(np.where(dear, 0.4, 0.1)),
        battery=Battery(Size(), **LOSSLESS),
    )

    def more_in_the_year(*days):
        steps = hours[np.isin(hours // 24, days)]
        values = compare_days(build_plant(site), Sizes(4.0, 4.0).ratings(), steps)
        return dict(zip(LEFT_OUT_FEATURES, values, strict=True))["year_fuller_of_dear_load"]

    assert more_in_the_year(1, 3) > 0 > more_in_the_year(0, 2)
    assert more_in_the_year(0, 1) == pytest.approx(0)


def test_special_equipment_is_a_trait():
    plain, special = random_site(1, steps=5), random_site(1, "reserve", "flexible", steps=5)
    assert traits(special) - traits(plain) == {"an operating reserve", "a flexible load"}
