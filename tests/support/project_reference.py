"""The least annual cost of a small project, from one HiGHS model of all its years.

It is written from the manual's rules and uses none of the simulator's code. The span is hourly and
ends before the true-up, lives are calendar lives, nothing is depreciated, and sizes have finite
limits.
"""

from calendar import monthrange
from dataclasses import replace
from datetime import datetime, timedelta
from math import floor, inf

import highspy
import numpy as np

from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.minimum import MinimumBill
from gridwright.simulate.economics.charges.net_metering import NetMetering, SurplusPayment
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Escalation, Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.site import Reliability
from support.reference import yearly_share
from support.small_sites import hand_site


def left_in_year(loss, life, year):
    """By sampling the part's age through the year, which is exact for lives in quarter years."""
    moments = year + (np.arange(4) + 0.5) / 4
    return np.mean([(1 - loss) ** floor(moment % (life or inf)) for moment in moments])


def least_project_cost(site):
    """None if no design keeps every limit in every year."""
    return _Project(site).solve()


class _Project:
    def __init__(self, site):
        self.site, self.finance, self.highs = site, site.finance, highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", 1e-9)
        finance = site.finance
        self.discount = [(1 + finance.discount_rate) ** -(n + 1) for n in range(finance.years)]
        self.cost = self.spent = self.upkeep = 0 * self.variable()
        self.pv = self.rating(site.pv) if site.pv else 0.0
        self.units = [self.rating(unit) for unit in site.generators]
        self.buy_battery()
        if finance.budget < inf:
            self.highs.addConstr(self.spent <= finance.budget)
        for year, discount in enumerate(self.discount):
            paid = self.operate(year) * (8760 / site.timeline.steps)
            paid = paid + self.upkeep * (1 + finance.escalation.om) ** year
            self.cost = self.cost + paid * ((1 - finance.tax_rate) * discount / sum(self.discount))

    def variable(self, high=inf, low=0.0):
        return self.highs.addVariable(lb=low, ub=high)

    def size(self, size):
        if size.unit:
            count = self.highs.addIntegral(lb=size.low / size.unit, ub=size.high / size.unit)
            return count * size.unit
        return self.variable(size.high, size.low)

    def pay(self, part, price, amount, most):
        self.spent = self.spent + price
        self.cost = self.cost + price * yearly_share(self.finance, part.life_years)
        if part.capex_fixed:
            bought = self.highs.addBinary()
            self.highs.addConstr(amount <= bought * most)
            self.spent = self.spent + bought * part.capex_fixed
            self.cost = self.cost + bought * (part.capex_fixed / sum(self.discount))

    def rating(self, part):
        kw = self.size(part.kw)
        self.pay(part, kw * part.capex_per_kw, kw, part.kw.high)
        self.upkeep = self.upkeep + kw * part.om_per_kw_year
        return kw

    def buy_battery(self):
        battery, add = self.site.battery, self.highs.addConstr
        self.kwh = self.size(battery.kwh)
        self.kw = self.kwh * battery.c_rate if battery.c_rate else self.size(battery.kw)
        price = self.kwh * battery.capex_per_kwh + self.kw * battery.capex_per_kw
        if products := battery.catalogue:
            chosen = [self.highs.addBinary() for _ in products]
            counts = [self.highs.addIntegral(lb=0, ub=one.max_count) for one in products]
            add(sum(chosen) <= 1)
            for one, count, is_chosen in zip(products, counts, chosen, strict=True):
                add(count <= is_chosen * one.max_count)
            kwh, kw, price = (
                sum(n * getattr(one, name) for one, n in zip(products, counts, strict=True))
                for name in ("kwh", "kw", "price")
            )
            add(self.kwh == kwh)
            add(self.kw == kw)
        self.pay(battery, price, self.kwh + self.kw, 4 * battery.kwh.high)
        self.upkeep = self.upkeep + self.kwh * battery.om_per_kwh_year

    def operate(self, year):
        """What the span costs in a year, at that year's prices."""
        site, add, rising = self.site, self.highs.addConstr, self.finance.escalation
        battery, grid, limits = site.battery, site.grid, site.reliability
        power, fuel, om = ((1 + r) ** year for r in (rising.electricity, rising.fuel, rising.om))
        load = site.load_kw * (1 + self.finance.load_growth) ** year
        kwh = self.kwh * left_in_year(battery.fade_per_year, battery.life_years, year)
        stored = first = kwh * (battery.soc_initial - battery.soc_min)
        sun = 0 * load
        if pv := site.pv:
            sun = pv.profile * left_in_year(pv.degradation_per_year, pv.life_years, year)
        cost, metered = 0 * self.variable(), []
        unserved = not_renewable = 0 * self.variable()
        for t, load_kw in enumerate(load):
            charge, discharge, made = self.variable(), self.variable(), self.variable()
            shed = self.variable(load_kw if limits.allows_unserved else 0)
            bought = self.variable(grid.import_limit_kw if grid else 0)
            sold = self.variable(grid.export_limit_kw if grid and grid.sell is not None else 0)
            outputs = [self.variable() for _ in self.units]
            for unit, rating, output in zip(site.generators, self.units, outputs, strict=True):
                add(output <= rating)
                cost += output * (fuel * unit.fuel_price * unit.fuel_per_kwh + om * unit.om_per_kwh)
            add(made <= self.pv * sun[t])
            add(made + sum(outputs) + discharge + bought + shed - charge - sold == load_kw)
            add(charge + discharge <= self.kw)
            before, stored = stored, self.variable()
            gain = charge * battery.charge_efficiency - discharge / battery.discharge_efficiency
            add(stored == before + gain)
            add(stored <= kwh * (battery.soc_max - battery.soc_min))
            cost += discharge * (om * battery.wear_cost_per_kwh)
            cost += shed * (limits.unserved_cost_per_kwh or 0.0)
            metered.append((bought, sold))
            unserved, not_renewable = unserved + shed, not_renewable + bought + sum(outputs)
        add(stored >= first)
        if limits.max_unserved_fraction is not None:
            add(unserved <= limits.max_unserved_fraction * load.sum())
        if share := limits.min_renewable_fraction:
            add(not_renewable + unserved * (1 - share) <= (1 - share) * load.sum())
        return cost + self.bills(metered) * power if grid else cost

    def charges(self, kind):
        return [one for one in self.site.grid.charges if isinstance(one, kind)]

    def greater(self, one, other, exact=False):
        """The greater of two. Unless `exact`, only where more of it costs more."""
        most, add = self.variable(low=-inf), self.highs.addConstr
        add(most >= one)
        add(most >= other)
        if exact:
            is_one = self.highs.addBinary()
            add(most <= one + (1 - is_one) * 2e4)
            add(most <= other + is_one * 2e4)
        return most

    def bills(self, metered):
        grid, months, paid, credit = self.site.grid, {}, 0.0, 0.0
        sell = 0 * grid.buy if grid.sell is None else grid.sell
        for t in range(len(metered)):
            time = self.site.timeline.start + timedelta(hours=t)
            months.setdefault((time.year, time.month), []).append(t)
        for month, steps in months.items():
            share = len(steps) / 24 / monthrange(*month)[1]
            bill = sum(metered[t][0] * grid.buy[t] - metered[t][1] * sell[t] for t in steps)
            for one in self.charges(EnergyTiers):  # A free tier, and then a dearer one.
                kwh = sum(metered[t][0] - metered[t][1] * float(one.netted) for t in steps)
                bill += self.greater(kwh - share * one.tiers[0].up_to, 0.0) * one.tiers[1].price
            if self.charges(NetMetering):
                owed = bill - credit
                bill = self.greater(owed, 0.0, exact=bool(self.charges(MinimumBill)))
                credit = bill - owed
            for one in self.charges(DemandCharge):
                peak = self.variable()
                for t in np.intersect1d(steps, np.flatnonzero(one.window)):
                    self.highs.addConstr(metered[t][0] <= peak)
                bill = bill + peak * (one.tiers[0].price * share)
            for one in self.charges(MinimumBill):
                bill = self.greater(bill, one.per_month * share)
            paid = paid + bill
        for one in self.charges(SurplusPayment):
            surplus = sum(sold - bought for bought, sold in metered)
            paid = paid - self.greater(surplus, 0.0, exact=True) * one.per_kwh
        return paid

    def solve(self):
        self.highs.minimize(self.cost)
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() if solved else None


def project_site(seed, *traits):
    """A day in each of six years that differ at random, with a battery and PV to size."""
    random, hours = np.random.default_rng(seed), np.arange(24)

    def maybe(low, high):
        return float(random.uniform(low, high)) * bool(random.random() < 0.75)

    load_kw = 60 + 40 * random.random(24) + 50 * np.exp(-(((hours - 19) / 2) ** 2))
    buy = np.where(hours >= 17, 0.38, 0.1) * random.uniform(0.8, 1.2, 24)
    rising = Escalation(maybe(0, 0.08), maybe(-0.03, 0.1), maybe(0, 0.06))
    sun = np.sin((hours - 6) / 12 * np.pi).clip(0).round(6) * random.uniform(0.5, 0.9, 24)
    site = hand_site(
        load_kw,
        finance=Finance(0.07, 6, rising, maybe(-0.02, 0.06), maybe(0.1, 0.3)),
        pv=Renewable(Size(0, 900), sun, random.uniform(500, 1500), 12, 10, maybe(0.01, 0.04)),
        battery=Battery(
            Size(0, 3000),
            Size(0, 900),
            c_rate=0.4 if random.random() < 0.3 else None,
            capex_per_kwh=random.uniform(80, 200),
            capex_per_kw=random.uniform(50, 150),
            om_per_kwh_year=2,
            life_years=float(random.choice([3, 3.5, 4.25, 8])),
            wear_cost_per_kwh=maybe(0.005, 0.03),
            charge_efficiency=0.95,
            discharge_efficiency=0.93,
            soc_min=0.1,
            soc_initial=float(random.choice([0.1, 0.5])),
            fade_per_year=float(random.uniform(0.02, 0.08)),
        ),
        grid=Grid(buy, 0.3 * buy, export_limit_kw=float(random.choice([inf, 30]))),
    )
    if "demand" in traits:
        charges = (DemandCharge((Tier(14.0),), hours >= 0), DemandCharge((Tier(9.0),), hours > 15))
        site = replace(site, grid=replace(site.grid, charges=charges))
    if {"netted", "minimum", "tiers"} & set(traits):
        site = _with_curved_bills(site, random, traits)
    if "weak_grid" in traits:
        charged = replace(site.battery, soc_initial=0.5)
        site = replace(site, grid=replace(site.grid, import_limit_kw=70.0), battery=charged)
    if {"diesel", "island"} & set(traits):
        fuel = {"fuel_price": 0.9, "fuel_per_kwh": 0.27, "om_per_kwh": 0.02}
        diesel = Generator("diesel", Size(0, 300), capex_per_kw=300, life_years=12, **fuel)
        site = replace(site, generators=(diesel,), grid=None if "island" in traits else site.grid)
    limits = Reliability(
        unserved_cost_per_kwh=0.6 if "shedding" in traits else None,
        max_unserved_fraction=0.03 if "cap" in traits else None,
        min_renewable_fraction=0.7 if "renewable" in traits else 0.0,
    )
    return replace(site, reliability=limits)


def _with_curved_bills(site, random, traits):
    """The day is on two bills, of which either may have most of the sun."""
    grid, netted = site.grid, "netted" in traits
    tiers = Tier(0.0, random.uniform(5e3, 3e4)), Tier(0.08)
    possible = {
        "tiers": EnergyTiers(tiers, site.load_kw > 0, netted=netted),
        "netted": NetMetering(under_minimum="minimum" in traits),
        "minimum": MinimumBill(random.uniform(500, 4000)),
        "surplus": SurplusPayment(random.uniform(0.02, 0.06)),
    }
    charges = (*grid.charges, *(one for trait, one in possible.items() if trait in traits))
    grid = replace(grid, sell=grid.buy, export_limit_kw=inf) if netted else grid
    timeline = replace(site.timeline, start=datetime(2021, 1, 31, int(random.integers(7, 15))))
    return replace(site, grid=replace(grid, charges=charges), timeline=timeline)
