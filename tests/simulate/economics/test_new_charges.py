"""Kinds of charge that the source has never heard of are billed and optimised against."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pytest

from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.bill_model import Amounts
from gridwright.simulate.economics.billing import ImportCaps, by_bill
from gridwright.simulate.economics.charges.charge import Charge, Form
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Renewable, Size
from gridwright.simulate.sizing.exact import size_exact
from support.small_sites import fixed, hand_site

HOURS = (31 + 28) * 24  # January and February
PER_YEAR = 8760 / HOURS


@dataclass(frozen=True)
class OnePrice(Charge):
    price: float

    def scaled(self, level, by_step):
        return replace(self, price=level * self.price)

    def describe(self, show):
        return show(self.price)

    def site_keys(self):
        return {type(self).__name__: self.price}


class HighestImport(OnePrice):
    """Paid on the last bill, per kW of the highest import of the whole span."""

    form = Form(is_linear=True, is_convex=True, needs_highs=False)

    def bill(self, timeline, metered, bills):
        demand = bills.demand_charges.copy()
        demand[-1] += self.price * metered.import_kw.max()
        return bills._replace(demand_charges=demand)

    def convex_terms(self, timeline, near, terms, proving):
        cost, steps = np.array([self.price * timeline.per_year]), np.arange(timeline.steps)
        over_price = 1.01 * self.price / timeline.step_hours
        caps = ImportCaps(cost, 0 * steps, steps, over_price, (), np.array([-1, 0]))
        return terms._replace(caps=(*terms.caps, caps))

    def add_to(self, bills):
        peak, none = bills.model.columns(2), np.zeros(2)
        bills.model.rows((bills.meter.import_kw, 1), (peak[-1], -1), high=0)
        bills.others += Amounts.of(peak, none, none) * self.price


class ExportLevy(OnePrice):
    form = Form(is_linear=True, is_convex=True, needs_highs=False)

    def bill(self, timeline, metered, bills):
        levy = self.price * by_bill(timeline, metered.export_kw) * timeline.step_hours
        return bills._replace(energy_sold=bills.energy_sold + levy)

    def convex_terms(self, timeline, near, terms, proving):
        return terms._replace(sell=terms.sell - self.price)

    def add_to(self, bills):
        bills.energy += bills.meter.total(np.zeros(HOURS), np.full(HOURS, self.price))


def two_months(load_kw, *charges, sell=None, **parts):
    grid = Grid(np.full(HOURS, 0.1), sell, charges=charges)
    return hand_site(load_kw, 60, datetime(2023, 1, 1), grid=grid, finance=Finance(0, 10), **parts)


def sun(kw, capex_per_kw=0.0):
    return Renewable(kw, np.ones(HOURS), capex_per_kw)


def test_the_fast_engine_sizes_against_a_new_charge_and_proves_it():
    load_kw = np.full(HOURS, 10.0)
    load_kw[[500, 1000]] = 30, 20
    battery = Battery(Size(0, 15), c_rate=1, capex_per_kwh=100)
    site = two_months(load_kw, HighestImport(40), battery=battery)
    found = size_exact(site, effort=Effort(quick=True))
    assert found.outcome.sizes.battery_kwh == pytest.approx(15)
    assert found.outcome.costs.demand_charges == pytest.approx(40 * 15)
    assert found.lower_bound == pytest.approx(150 + PER_YEAR * (600 + 0.1 * load_kw.sum()))


@pytest.mark.parametrize(("levy", "export_kw"), [(0.03, 2), (0.07, 0)])
def test_a_new_charge_on_export_decides_whether_surplus_is_sold(levy, export_kw):
    site = two_months(np.ones(HOURS), ExportLevy(levy), sell=np.full(HOURS, 0.05), pv=sun(fixed(3)))
    outcome = operate(site, site.smallest_sizes).outcome
    assert outcome.operating_cost == pytest.approx((levy - 0.05) * export_kw * HOURS)
