"""The least annual cost of a small site, from a mixed-integer program solved by HiGHS.

It is written from the manual's rules, a step at a time, and uses none of the simulator's code.
Every size needs a finite upper limit. Lives are calendar lives, and fuel curves are linear.
"""

from calendar import monthrange
from collections import defaultdict
from datetime import timedelta
from math import inf

import highspy

from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge


def of_kind(grid, kind):
    return [charge for charge in grid.charges if isinstance(charge, kind)]


def yearly_share(finance, life):
    """Purchases one by one, less salvage, as an annuity."""
    life, discount = life or finance.years, 1 / (1 + finance.discount_rate)
    year, present = 0.0, 0.0
    while year < finance.years - 1e-9:
        present += discount**year
        year += life
    present -= (year - finance.years) / life * discount**finance.years
    return present / sum(discount**year for year in range(1, finance.years + 1))


def least_annual_cost(site, end_full=True):
    """None if the site is infeasible."""
    return _Model(site, end_full).solve()


class _Model:
    """Powers are in units of the peak load, to suit the solver's tolerances."""

    def __init__(self, site, end_full):
        self.site, self.unit = site, float(site.load_kw.max())
        self.highs = highspy.Highs()
        self.highs.silent()
        self.capital = self.running = 0 * self.variable()
        self.hours, self.steps = site.timeline.step_hours, range(site.timeline.steps)
        self.times = [site.timeline.start + timedelta(hours=t * self.hours) for t in self.steps]
        self.made = [0.0 for _ in self.steps]
        self.firm = [0.0 for _ in self.steps]
        self.burnt = 0.0
        self.renewables()
        self.renewable = list(self.made)
        self.generators()
        self.battery(end_full)
        self.balance()
        if site.grid:
            self.tariff()

    def variable(self, high=inf, low=0.0):
        return self.highs.addVariable(low, high)

    def require(self, constraint):
        self.highs.addConstr(constraint)

    def size(self, size, capex, om, life):
        if size.unit:
            count = self.highs.addIntegral(
                round(size.low / size.unit), round(size.high / size.unit)
            )
            chosen = count * (size.unit / self.unit)
        else:
            chosen = self.variable(size.high / self.unit, size.low / self.unit)
        self.capital = self.capital + chosen * (capex * yearly_share(self.site.finance, life) + om)
        return chosen

    def renewables(self):
        for part in filter(None, (self.site.pv, self.site.wind)):
            kw = self.size(part.kw, part.capex_per_kw, part.om_per_kw_year, part.life_years)
            for t in self.steps:
                self.made[t] = self.made[t] + float(part.profile[t]) * kw
                self.firm[t] = self.firm[t] + float(part.profile[t]) * kw

    def generators(self):
        for unit in self.site.generators:
            kw = self.size(unit.kw, unit.capex_per_kw, unit.om_per_kw_year, unit.life_years)
            most, was_on, before = unit.kw.high / self.unit, 0, 0
            for t in self.steps:
                on, online, output = self.highs.addBinary(), self.variable(), self.variable()
                start = self.variable()
                for rule in (online <= kw, online <= most * on, online >= kw - most * (1 - on)):
                    self.require(rule)
                for rule in (
                    output <= online,
                    output >= unit.min_load * online,
                    start >= on - was_on,
                ):
                    self.require(rule)
                if unit.ramp_kw_per_hour < inf:
                    ramp = unit.ramp_kw_per_hour * self.hours / self.unit
                    jump = max(unit.min_load * most - ramp, 0)
                    self.require(output - before <= ramp + jump * (1 - was_on))
                    self.require(before - output <= ramp + jump * (1 - on))
                fuel = unit.fuel_per_kwh * output + unit.fuel_per_kw_hour * online
                hourly = (
                    unit.fuel_price * fuel
                    + unit.om_per_kw_running_hour * online
                    + unit.om_per_kwh * output
                )
                self.running = (
                    self.running + self.hours * hourly + unit.start_cost / self.unit * start
                )
                self.made[t], self.firm[t] = self.made[t] + output, self.firm[t] + online
                self.burnt, was_on, before = self.burnt + output, on, output

    def battery(self, end_full):
        battery, link = self.site.battery, self.site.converter
        kwh = self.size(
            battery.kwh, battery.capex_per_kwh, battery.om_per_kwh_year, battery.life_years
        )
        kw = self.size(battery.kw, battery.capex_per_kw, 0, battery.life_years)
        most = battery.kwh.high * battery.c_rate if battery.c_rate else battery.kw.high
        self.most_battery = most = min(most, inf if link.kw is None else link.kw) / self.unit
        if battery.c_rate:
            self.require(kw == battery.c_rate * kwh)
        into, out_of = (
            link.efficiency * e for e in (battery.charge_efficiency, battery.discharge_efficiency)
        )
        stored, self.charge, self.discharge = battery.soc_initial * kwh, [], []
        for t in self.steps:
            allowed = battery.charge_window is None or battery.charge_window[t]
            charge, discharge = self.variable(most if allowed else 0), self.variable(most)
            charging, backing = self.highs.addBinary(), self.variable(most)
            kept = (stored - battery.soc_min * kwh) * (1 - battery.self_discharge_per_day) ** (
                self.hours / 24
            )
            stored = self.variable()
            for rule in (
                charge <= kw,
                discharge <= kw,
                charge <= most * charging,
                discharge <= most * (1 - charging),
                stored
                == battery.soc_min * kwh + kept + self.hours * (into * charge - discharge / out_of),
                stored >= battery.soc_min * kwh,
                stored <= battery.soc_max * kwh,
                backing <= kw,
                backing * self.hours <= kept * out_of,
            ):
                self.require(rule)
            self.running = self.running + battery.wear_cost_per_kwh * self.hours * discharge
            self.firm[t] = self.firm[t] + backing
            self.charge.append(charge)
            self.discharge.append(discharge)
        if end_full:
            self.require(stored >= battery.soc_initial * kwh)

    def balance(self):
        site, limits, grid, flexible = (
            self.site,
            self.site.reliability,
            self.site.grid,
            self.site.flexible_load,
        )
        may_shed = limits.unserved_cost_per_kwh is not None or limits.max_unserved_fraction
        parts = filter(None, (site.pv, site.wind, *site.generators))
        big = 1 + self.most_battery + sum(part.kw.high for part in parts) / self.unit
        self.bought, total_load, total_shed = [], 0.0, 0.0
        for t in self.steps:
            down = not grid or (grid.outage is not None and grid.outage[t])
            load = (
                float(site.load_kw[t])
                / self.unit
                * (grid.critical_load_fraction if grid and down else 1)
            )
            import_limit = 0 if down else grid.import_limit_kw / self.unit
            bought, shed = self.variable(import_limit), self.variable(load if may_shed else 0)
            sold = self.variable(
                0 if down or grid.sell is None else grid.export_limit_kw / self.unit
            )
            fed = self.variable(flexible.limit_kw[t] / self.unit if flexible else 0)
            used, outward = self.variable(), self.highs.addBinary()
            self.require(used <= self.made[t])
            self.require(
                used + self.discharge[t] + bought + shed - self.charge[t] - sold - fed == load
            )
            self.require(bought + shed <= big * (1 - outward))
            self.require(sold + fed <= big * outward)
            if not site.battery.grid_charging:
                self.require(self.charge[t] <= used)
            if not site.battery.export:
                self.require(sold + fed <= used)
            if "surplus_only" in (site.battery.grid_charging, site.battery.export):
                self.surplus_only(t, used - load, sold + fed, load, big)
            if limits.reserve_fraction and import_limit < inf:
                self.require(
                    self.firm[t] + import_limit >= (1 + limits.reserve_fraction) * (load - shed)
                )
            hourly = (limits.unserved_cost_per_kwh or 0) * shed - (
                flexible.value_per_kwh if flexible else 0
            ) * fed
            if grid:
                hourly = (
                    hourly
                    + float(grid.buy[t]) * bought
                    - (0 if grid.sell is None else float(grid.sell[t])) * sold
                )
            self.running = self.running + self.hours * hourly
            self.bought.append(bought)
            total_load, total_shed = total_load + load, total_shed + shed
        if limits.max_unserved_fraction:
            self.require(total_shed <= limits.max_unserved_fraction * total_load)
        if limits.min_renewable_fraction:
            rest = 1 - limits.min_renewable_fraction
            self.require(sum(self.bought) + self.burnt <= rest * (total_load - total_shed))

    def surplus_only(self, t, over, sent, load, big):
        def positive_part(amount):
            """At most max(amount, 0)."""
            part, positive = self.variable(), self.highs.addBinary()
            self.require(part <= big * positive)
            self.require(part <= amount + 2 * big * (1 - positive))
            return part

        surplus = positive_part(over)
        if self.site.battery.grid_charging == "surplus_only":
            self.require(self.charge[t] <= surplus)
        if self.site.battery.export == "surplus_only":
            self.require(sent <= surplus)
            self.require(self.discharge[t] <= positive_part(load - self.renewable[t]))

    def tiered(self, tiers, quantity):
        parts, start, opened = [], 0.0, 1
        for tier in tiers:
            width = min((tier.up_to - start) / self.unit, 1e4)
            part, full = self.variable(), self.highs.addBinary()
            self.require(part <= width * opened)
            self.require(part >= width * full)
            parts.append(part)
            start, opened = tier.up_to, full
        self.require(sum(parts) == quantity)
        return sum(tier.price * part for tier, part in zip(tiers, parts, strict=True))

    def tariff(self):
        grid, months, peaks = self.site.grid, defaultdict(list), defaultdict(list)
        for t in self.steps:
            months[self.times[t].year, self.times[t].month].append(t)
        for month, steps in months.items():
            share = len(steps) * self.hours / (24 * monthrange(*month)[1])
            bill = sum(fixed.per_month for fixed in of_kind(grid, FixedCharge)) / self.unit
            for energy in of_kind(grid, EnergyTiers):
                kwh = sum(self.bought[t] * self.hours for t in steps if energy.window[t])
                bill = bill + self.tiered(energy.tiers, kwh / share)
            for index, charge in enumerate(of_kind(grid, DemandCharge)):
                if groups := self.intervals(charge, steps):
                    peak, billed = self.variable(), self.variable()
                    for group in groups:
                        self.require(sum(self.bought[t] for t in group) <= len(group) * peak)
                    for floor in (peak, *(charge.ratchet_fraction * p for p in peaks[index])):
                        self.require(billed >= floor)
                    peaks[index].append(peak)
                    bill = bill + self.tiered(charge.tiers, billed)
            self.running = self.running + share * bill

    def intervals(self, charge, steps):
        minutes = charge.averaging_minutes or self.site.timeline.step_minutes
        groups, previous = [], None
        for t in steps:
            slot = (self.times[t].hour * 60 + self.times[t].minute) // minutes
            if charge.window[t]:
                if slot != previous:
                    groups.append([])
                groups[-1].append(t)
            previous = slot if charge.window[t] else None
        return groups

    def solve(self):
        for option in ("mip_rel_gap", "mip_abs_gap"):
            self.highs.setOptionValue(option, 0.0)
        self.highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
        self.highs.minimize(self.capital + self.running * (8760 / (len(self.steps) * self.hours)))
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return self.highs.getInfo().objective_function_value * self.unit
