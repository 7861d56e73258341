from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.features.sizing.connected.choice import RENEWABLE_STEP
from gridwright.features.sizing.connected.encoding import ENCODING, decide, describe
from gridwright.pipelines.data.sizing.connected import examples
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Product, Renewable, Size
from gridwright.simulate.sizing.exact import size_exact
from support.small_sites import TRAITS, hand_site, random_site

HOUR = np.arange(8760) % 24
TIME_OF_USE = Grid(np.where(HOUR >= 20, 0.4, 0.1))
NOON = 1.0 * ((HOUR >= 10) & (HOUR < 14))
TEN_YEARS = Finance(0.0, 10)


def year(load_kw=1.0, grid=TIME_OF_USE, finance=TEN_YEARS, pv=None, **battery):
    """By default 1 kW for 4 dear hours a day: a kWh earns 109.5 a year and costs 36.5, a kW 10."""
    keys = {"kwh": Size(), "capex_per_kwh": 365, "capex_per_kw": 100} | battery
    site = hand_site(np.ones(8760) * load_kw, grid=grid, battery=Battery(**keys), pv=pv)
    return replace(site, finance=finance)


def assert_decides(site, sizes, saving=None, rel=0.03):
    decision = ENCODING.formula(site)
    assert decision.sizes[: len(sizes)] == pytest.approx(sizes, rel=rel, abs=1e-9)
    assert saving is None or decision.annual_saving == pytest.approx(saving, rel=2 * rel)


def test_the_battery_covers_the_dear_hours():
    assert_decides(year(), (4, 1), 4 * 73 - 10)


def test_losses_and_the_usable_share_call_for_more_nameplate():
    site = year(discharge_efficiency=0.8, soc_min=0.5, soc_initial=0.5, capex_per_kwh=100)
    assert_decides(site, (10, 1), 365 * (4 * 0.4 - 5 * 0.1) - 110)


def test_a_daily_spike_is_shaved_as_far_as_it_can_be_recharged():
    # 10 kW more for 2 hours. Each kW shaved saves 120 and costs 2 x 36.5 + 10.
    charge = DemandCharge((Tier(10.0),), HOUR >= 0)
    site = year(5 + 10 * (HOUR // 2 == 6), Grid(np.full(8760, 0.1), charges=(charge,)))
    depth_kw = 10 * 22 / 24
    assert_decides(site, (2 * depth_kw, depth_kw), 37 * depth_kw, rel=0.06)


def test_free_pv_grows_to_fill_the_battery():
    # A kW of PV makes 4 kWh a day, worth 438 a year for a cost of 50. Six of them meet the load.
    pv = Renewable(Size(), NOON, capex_per_kw=500)
    site = year(grid=Grid(np.full(8760, 0.3)), pv=pv)
    # A corner in the size of PV is found to within a step of the stencil.
    assert_decides(site, (20, 5, 6), rel=RENEWABLE_STEP)
    assert ENCODING.formula(site).annual_saving == pytest.approx(20 * 73 - 50 - 250, rel=0.04)
    assert ENCODING.formula(site.without_battery()).sizes.pv_kw == pytest.approx(1, rel=0.03)
    assert_decides(replace(site, pv=replace(pv, capex_fixed=1e5)), (0, 0, 0), 0)


@pytest.mark.parametrize(
    ("keys", "sizes", "saving"),
    [
        ({"kwh": Size(high=2)}, (2, 0.5), 141),
        ({"kw": Size.fixed(0.25)}, (1, 0.25), 70.5),
        ({"kwh": Size(low=6)}, (6, 1), 209),
        ({"c_rate": 1.0}, (4, 4), 252),
        ({"c_rate": 0.5, "kwh": Size(unit=1.5)}, (4.5, 2.25), 251.25),
        ({"capex_fixed": 2000}, (4, 1), 82),
        ({"capex_fixed": 3000}, (0, 0), 0),
        ({"capex_per_kwh": 1200}, (0, 0), 0),
        # 365 cycles a year wear it out in five years, which doubles its cost.
        ({"life_cycles": 1825, "life_years": 10, "kwh": Size(high=4)}, (4, 1), 438 - 312),
    ],
)
def test_the_cash_flow_s_terms_decide_what_is_bought(keys, sizes, saving):
    assert_decides(year(**keys), sizes, saving)


def test_the_best_product_and_count_come_from_a_catalogue():
    # Three small ones save 394 for 120, and a large one 438 for 200.
    products = (Product("small", 1.2, 0.6, 400, 3), Product("large", 5, 2, 2000, 1))
    site = year(kwh=Size(high=5), kw=Size(high=2), capex_per_kwh=0, capex_per_kw=0)
    site = replace(site, battery=replace(site.battery, catalogue=products))
    assert_decides(site, (3.6, 1.8), 274.2, rel=0.01)


def test_tax_and_fade_reach_the_decision_and_are_no_reason_for_a_note():
    assert_decides(year(finance=replace(TEN_YEARS, tax_rate=0.5)), (4, 1), 219 - 156)
    fading = year(fade_per_year=0.03)
    assert_decides(fading, (4 / np.mean(0.97 ** np.arange(10)), 1))
    assert ENCODING.traits(fading) == ENCODING.traits(year())


def test_an_import_limit_under_the_peak_is_kept_and_noted():
    site = year(1 + 2 * (HOUR // 3 == 4), Grid(np.full(8760, 0.1), import_limit_kw=2.0))
    assert_decides(site, (3, 1))
    assert "an import limit under the peak load" in ENCODING.traits(site)


def sunny_spells():
    """Bright days and dull ones come in no order, so days hand energy on."""
    random = np.random.default_rng(0)
    sun = NOON * np.repeat(random.uniform(0, 1, 365) ** 2, 24)
    load_kw = random.uniform(0.5, 1.5, 8760)
    pv = Renewable(Size.fixed(18.0), sun)
    return year(load_kw, Grid(np.full(8760, 0.3)), pv=pv, c_rate=1.0, capex_per_kwh=250)


def test_simulated_corrections_lead_from_the_formula_to_the_optimum():
    site = sunny_spells()
    best_kwh, description = size_exact(site).outcome.sizes.battery_kwh, describe(site)
    corrected = decide(site, description, examples(site, None).targets)
    short_kwh = best_kwh - ENCODING.formula(site).sizes.battery_kwh
    assert short_kwh > 0.03 * best_kwh
    assert abs(corrected.sizes.battery_kwh - best_kwh) < short_kwh / 2


def test_features_ignore_the_site_s_size_its_currency_and_where_its_data_begin():
    site = sunny_spells()
    battery = replace(site.battery, capex_per_kwh=250 * 64, capex_per_kw=100 * 64)
    pv = replace(site.pv, kw=Size.fixed(18.0 * 2**20))
    other = replace(site, load_kw=2**20 * site.load_kw, grid=Grid(64 * site.grid.buy))
    other = replace(other, battery=battery, pv=pv)
    assert describe(other).features == pytest.approx(describe(site).features, abs=1e-3)
    later = replace(
        site,
        timeline=replace(site.timeline, start=site.timeline.start.replace(hour=7)),
        load_kw=np.roll(site.load_kw, -7),
        pv=replace(site.pv, profile=np.roll(site.pv.profile, -7)),
    )
    assert ENCODING.formula(later).sizes[:2] == pytest.approx(
        ENCODING.formula(site).sizes[:2], 0.03
    )


@settings(max_examples=80)
@given(
    seed=st.integers(0, 10**6),
    chosen=st.sets(st.sampled_from(TRAITS)),
    steps=st.sampled_from([3, 50, 900]),
    prediction=st.lists(st.floats(-50, 50) | st.just(float("nan")), min_size=11, max_size=11),
)
def test_any_prediction_for_any_site_is_a_design_that_it_allows(seed, chosen, steps, prediction):
    site = replace(random_site(seed, "free", *chosen, steps=steps), generators=())
    site = replace(site, grid=site.grid or Grid(np.full(steps, 0.2)))
    description = describe(site)
    assert description.features.shape[1] == len(ENCODING.feature_names)
    assert np.isfinite(description.features).all()
    design = decide(site, description, np.tile(prediction, (len(description.features), 1))).sizes
    for size, value in zip(site.size_ranges, design.vector(), strict=True):
        assert size.low <= value <= size.high
