"""The cash flow against SAM's Cashloan, and against payments counted one by one."""

import random
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gridwright.simulate.economics.cash_flow import CashFlow, EachYear
from gridwright.simulate.economics.finance import ByKind, Escalation, Finance, Loan
from gridwright.simulate.economics.ownership import (
    fixed_cost,
    purchase,
    renewal_share,
    unit_cost,
    unit_investment,
)
from gridwright.simulate.economics.wear_curve import wear_curve
from gridwright.simulate.equipment import Battery, Generator, Product, Size


def plant(**terms):
    return Generator("plant", Size(), **terms)


def owners_flow(finance, part, kw, saving, degradation):
    """What a plant that takes `saving` off year 1's bill leaves its owner with, and its worth."""
    operating = np.zeros((finance.years, 4))
    operating[:, 0] = -saving * (1 - degradation) ** np.arange(finance.years)
    years = EachYear(operating, np.ones(finance.years))
    flow = CashFlow(finance, (purchase(finance, "plant", part, kw),), ByKind(-saving), 1.0, years)
    return -sum(flow.by_year()), -flow.npc


def test_the_worked_case_of_sam():
    finance = Finance(0.08, 25, Escalation(0.03, 0, 0.025), 0, 0.21, Loan(0.6, 0.06, 10))
    part = plant(capex_per_kw=1600, om_per_kw_year=18, tax_credit=0.3, depreciation="macrs_5")
    flow, worth = owners_flow(finance, part, 400, 60_000, 0.005)
    expected = [-256_000, 209_225.10, 31_602.51, -1570.51, 53_306.15, 75_144.97]
    assert flow[[0, 1, 2, 7, 11, 25]] == approx(expected, abs=0.006)
    assert worth == approx(237_976.25, abs=0.006)


def cashloan(finance, part, kw, saving, degradation):
    """SAM bills a steady output at 1 a kWh, so that it escalates and degrades the saving itself."""
    rates = pytest.importorskip("PySAM.Utilityrate5").default("PVWattsCommercial")
    sam = pytest.importorskip("PySAM.Cashloan").from_existing(rates, "PVWattsCommercial")
    years, loan, hours = finance.years, finance.loan, [[1] * 24] * 12
    billing = {
        "analysis_period": years,
        "inflation_rate": 0,
        "gen": [saving / 8760] * 8760,
        "load": [100] * 8760,
        "degradation": [100 * degradation],
        "system_use_lifetime_output": 0,
        "rate_escalation": [100 * finance.escalation.electricity],
        "ur_dc_enable": 0,
        "ur_ec_tou_mat": [[1, 1, 1e38, 0, 1, 0]],
        "ur_ec_sched_weekday": hours,
        "ur_ec_sched_weekend": hours,
    }
    for name, value in billing.items():
        rates.value(name, value)
    rates.execute()
    is_macrs = isinstance(part.depreciation, str)
    macrs_7 = [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46]
    values = {
        "real_discount_rate": 100 * finance.discount_rate,
        "federal_tax_rate": [100 * finance.tax_rate],
        "state_tax_rate": [0],
        "debt_fraction": 100 * loan.fraction,
        "loan_rate": 100 * loan.rate,
        "loan_term": loan.years,
        **dict.fromkeys(("insurance_rate", "property_tax_rate", "salvage_percentage"), 0),
        "system_capacity": kw,
        "total_installed_cost": part.capex_per_kw * kw + part.capex_fixed,
        "om_capacity": [part.om_per_kw_year],
        "om_capacity_escal": 100 * finance.escalation.om,
        "cbi_uti_amount": part.rebate_per_kw / 1000,
        "cbi_uti_tax_fed": 0,
        "cbi_uti_deprbas_fed": 1,
        "itc_fed_percent": [100 * part.tax_credit],
        "itc_fed_percent_deprbas_fed": int(is_macrs),
        "ptc_fed_amount": [0],
        "depr_fed_type": {None: 0, "macrs_5": 1, "macrs_7": 3}.get(part.depreciation, 2),
        "depr_fed_sl_years": 1 if is_macrs else part.depreciation or 1,
        "depr_fed_custom": macrs_7,
    }
    for name, value in values.items():
        sam.value(name, value)
    sam.execute()
    return np.array(sam.Outputs.cf_after_tax_cash_flow), sam.Outputs.npv


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_terms_give_the_cash_flow_of_sam(seed):
    draw = random.Random(seed)

    def some(most):
        return draw.uniform(0, most) if draw.random() < 0.8 else 0.0

    years = draw.randint(5, 40)
    rising = Escalation(draw.uniform(-0.02, 0.06), 0, some(0.04))
    loan = Loan(some(1), some(0.12), draw.randint(1, years))
    finance = Finance(some(0.15), years, rising, 0, some(0.45), loan)
    part = plant(
        capex_per_kw=draw.uniform(800, 3000),
        capex_fixed=some(20_000),
        om_per_kw_year=some(40),
        rebate_per_kw=some(500),
        tax_credit=some(0.5),
        depreciation=draw.choice([None, "macrs_5", "macrs_7", draw.randint(1, 30)]),
    )
    case = (finance, part, 300, draw.uniform(20_000, 120_000), some(0.01))
    (ours, worth), (theirs, npv) = owners_flow(*case), cashloan(*case)
    assert ours == approx(theirs, rel=1e-6, abs=0.01)
    assert worth == approx(npv, rel=1e-6, abs=0.01)


def test_a_replacement_is_cheaper_depreciated_and_earns_no_incentive():
    finance = Finance(0.0, 6, tax_rate=0.5)
    part = plant(capex_per_kw=1000, life_years=4, capex_fixed=200, rebate_per_kw=400)
    part = replace(part, tax_credit=0.25, depreciation=4, replacement_cost_fraction=0.6)
    table = CashFlow(finance, (purchase(finance, "plant", part, 1),), ByKind()).by_year()
    assert (table.purchases[0], table.rebates[0], table.tax_credit.sum()) == (1200, -400, -200)
    assert table.replacements == approx([0, 0, 0, 0, 600, 0, 0])
    assert table.tax_on_depreciation == approx([0, -100, -100, -100, -100, -75, -75])
    assert table.salvage[6] == approx(-300)


def test_a_year_of_service_is_shared_between_the_years_that_it_overlaps():
    finance = Finance(0.0, 4, tax_rate=0.5)
    part = plant(capex_per_kw=800, life_years=2.25, depreciation=1, existing=True)
    table = CashFlow(finance, (purchase(finance, "plant", part, 1),), ByKind()).by_year()
    assert table.tax_on_depreciation == approx([0, 0, 0, -300, -100])


def test_an_existing_part_costs_all_but_its_first_purchase():
    finance, new = Finance(0.07, 20), plant(capex_per_kw=500, om_per_kw_year=9, life_years=12)
    bought, owned = (purchase(finance, "", one, 10) for one in (new, replace(new, existing=True)))
    assert (bought.investment, owned.investment) == (5000, 0)
    assert (bought.annual_cost - owned.annual_cost) / finance.recovery_factor == approx(5000)


def test_a_size_from_a_catalogue_has_the_price_of_its_cheapest_product():
    products = (Product("Five", 5, 2.5, 3000, 3), Product("Ten", 10, 5, 5500, 1))
    battery = Battery(Size(), catalogue=products, capex_fixed=100)
    paid = [purchase(Finance(), "", battery, kwh / 2, kwh).investment for kwh in (0, 5, 10, 15)]
    assert paid == approx([0, 3100, 5600, 9100])


shares = st.sampled_from([0.0, 0.1, 0.45])
finances = st.builds(
    Finance,
    st.sampled_from([0.0, 0.03, 0.12]),
    st.integers(3, 40),
    st.builds(Escalation, shares, shares, shares),
    tax_rate=shares,
    loan=st.none() | st.builds(Loan, shares, shares, st.integers(1, 3)),
)
batteries = st.builds(
    Battery,
    st.just(Size()),
    capex_per_kwh=st.just(9.0),
    capex_per_kw=st.just(4.0),
    om_per_kwh_year=shares,
    life_years=st.none() | st.integers(1, 50),
    capex_fixed=shares,
    rebate_per_kw=shares,
    rebate_per_kwh=shares,
    tax_credit=shares,
    depreciation=st.sampled_from([None, "macrs_5", "macrs_7", 1, 12]),
    replacement_cost_fraction=st.sampled_from([0.0, 0.6, 1.0, 1.5]),
)


@given(finances, batteries, st.floats(1, 500), st.floats(1, 500))
def test_the_table_the_annual_cost_and_the_coefficients_agree(finance, battery, kw, kwh):
    operating, bought = ByKind(70.0, 30.0, 5.0, -2.0), purchase(finance, "", battery, kw, kwh)
    flow = CashFlow(finance, (bought,), operating)
    linear = kw * unit_cost(finance, battery) + kwh * unit_cost(finance, battery, per_kwh=True)
    linear += fixed_cost(finance, battery) + finance.year_weights.sum(axis=0) @ operating
    assert flow.annual_cost == approx(linear)
    assert sum(flow.by_year()) @ finance.discount == approx(flow.npc)
    spent = kw * unit_investment(battery) + kwh * unit_investment(battery, per_kwh=True)
    assert bought.investment == approx(spent + battery.capex_fixed)


@pytest.mark.slow
@settings(max_examples=30)
@given(
    finances, batteries.filter(lambda one: one.depreciation or one.replacement_cost_fraction != 1)
)
def test_the_wear_curve_is_a_bound_under_depreciation_and_other_replacement_prices(
    finance, battery
):
    curve = wear_curve(finance, battery)
    corners = [count / year for count in (1, 2, 3) for year in range(1, finance.years + 1)]
    for rate in (0.0, *corners, *np.geomspace(0.003, 30, 150)):
        intercept, slope = curve.tangent(rate)
        life = min(battery.life_years or inf, 1 / rate if rate else inf)
        true = renewal_share(finance, battery, life)
        assert intercept + slope * rate <= true + 1e-5 * (abs(true) + finance.recovery_factor)
