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
from gridwright.simulate.economics.charges.minimum import MinimumBill
from gridwright.simulate.economics.charges.net_metering import NetMetering, SurplusPayment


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
            changes = []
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
                if unit.must_run:
                    self.require(online >= kw)
                for then, change in enumerate(changes):  # 1 at a start, and -1 at a stop
                    if (t - then) * self.hours < unit.min_run_hours - 1e-9:
                        self.require(on >= change)
                    if (t - then) * self.hours < unit.min_rest_hours - 1e-9:
                        self.require(on <= 1 + change)
                changes.append(on - was_on)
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
        self.sold, self.traded = [], []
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
                earned = 0 if grid.sell is None else float(grid.sell[t])
                self.traded.append(self.hours * (float(grid.buy[t]) * bought - earned * sold))
            self.sold.append(sold)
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
        grid, months = self.site.grid, defaultdict(list)
        for t in self.steps:
            months[self.times[t].year, self.times[t].month].append(t)
        share = {
            m: len(steps) * self.hours / (24 * monthrange(*m)[1]) for m, steps in months.items()
        }
        energy = {m: sum(self.traded[t] for t in steps) for m, steps in months.items()}
        others = dict.fromkeys(months, 0.0)
        for month, steps in months.items():
            for fixed in of_kind(grid, FixedCharge):
                days = len(steps) * self.hours / 24
                others[month] += (share[month] * fixed.per_month + days * fixed.per_day) / self.unit
        for charge in of_kind(grid, EnergyTiers):
            assert not charge.shared
            billed = charge.demand and self.billed_kw(charge.demand, months)
            for month, steps in months.items():
                inside = [t for t in steps if charge.window[t]]
                kw = sum(self.bought[t] - charge.netted * self.sold[t] for t in inside)
                kwh = kw * (self.hours / share[month]) + 0 * self.variable()
                kwh = self.positive_part(kwh) if charge.netted else kwh
                cost = self.tiered(charge.tiers, kwh) if not billed else 0.0
                for tier, per_kw in enumerate(charge.kwh_per_kw):
                    price = charge.tiers[tier].price
                    if tier:
                        above = self.positive_part(
                            kwh - charge.kwh_per_kw[tier - 1] * billed[month]
                        )
                        cost = cost + (price - charge.tiers[tier - 1].price) * above
                    else:
                        cost = price * kwh
                    assert per_kw == inf or charge.tiers[tier].up_to == inf
                energy[month] = energy[month] + share[month] * cost
        for charge in of_kind(grid, DemandCharge):
            for month, kw in self.billed_kw(charge, months).items():
                cost = self.tiered(charge.tiers, kw) * (share[month] / (12 if charge.yearly else 1))
                others[month] = others[month] + cost
        for terms in of_kind(grid, NetMetering):
            credit = 0.0
            for month in sorted(months, key=lambda m: (m[1] - terms.true_up_month - 1) % 12):
                paid = self.positive_part(energy[month] - credit)
                credit, energy[month] = credit + paid - energy[month], paid
        total = sum(energy[month] + others[month] for month in months)
        for least in of_kind(grid, MinimumBill):
            assert not least.per_day
            for month in months if least.per_month else ():
                bill = energy[month] + others[month]
                total = total + self.positive_part(
                    share[month] * least.per_month / self.unit - bill
                )
            if least.per_year:
                yearly = sum(share.values()) / 12 * least.per_year / self.unit
                total = total + self.positive_part(yearly - total)
        for surplus in of_kind(grid, SurplusPayment):
            kwh = (sum(self.sold) - sum(self.bought)) * self.hours
            total = total - surplus.per_kwh * self.positive_part(kwh)
        self.running = self.running + total

    def positive_part(self, amount):
        above, below, is_above = self.variable(), self.variable(), self.highs.addBinary()
        for rule in (
            above - below == amount,
            above <= 1e4 * is_above,
            below <= 1e4 * (1 - is_above),
        ):
            self.require(rule)
        return above

    def billed_kw(self, charge, months):
        """The span is under a year, and repeats."""
        peaks, billed = {}, {}
        for month, steps in months.items():
            for group in self.intervals(charge, steps):
                peak = peaks.setdefault(month, self.variable())
                self.require(sum(self.bought[t] for t in group) <= len(group) * peak)
        for month in months if charge.yearly else peaks:
            if charge.billed_months is None or month[1] in charge.billed_months:
                billed[month] = self.variable()
                for other, peak in peaks.items():
                    fraction = charge.ratchet_fraction * charge.source_weights[other[1] - 1]
                    if other == month or charge.yearly:
                        self.require(billed[month] >= peak)
                    elif (month[1] - other[1]) % 12 <= charge.ratchet_months:
                        self.require(billed[month] >= fraction * peak)
        return billed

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
