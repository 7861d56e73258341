"""Small sites: built by hand, or drawn at random from a seed and a set of traits."""

from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np

from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import (
    Battery,
    Converter,
    FlexibleLoad,
    Generator,
    Renewable,
    Size,
)
from gridwright.simulate.site import Reliability, Site
from gridwright.simulate.timeline import Timeline

fixed = Size.fixed

TRAITS = (
    *("island", "negative", "feed_in", "outage", "flexible", "cycles", "surplus"),
    *("demand", "averaged", "ratchet", "tiers", "falling"),
    *("run_times", "must_run"),
    *("units", "switching", "ramps", "quadratic", "reserve", "cap", "renewable"),
)


def floats(*values):
    return np.array(values, dtype=float)


def hand_site(load_kw, step_minutes=60, start=datetime(2023, 1, 2), **parts):
    load_kw = np.array(load_kw, dtype=float)
    return Site(Timeline(start, step_minutes, len(load_kw)), load_kw, **parts)


def random_site(seed, *traits, steps=None):
    """A convex site with fixed sizes, to which each of `TRAITS`, or `free`, adds something."""
    random = np.random.default_rng(seed)
    steps = steps or int(
        random.integers(2, 14 if {"switching", "feed_in", "surplus"} & set(traits) else 30)
    )
    minutes = 15 if "averaged" in traits else int(random.choice([15, 30, 60]))
    timeline = Timeline(datetime(2023, 1, 31, 22), minutes, steps)
    kw, price = 10.0 ** random.integers(0, 7), 10.0 ** random.integers(-2, 3)
    draw = _Draw(random, set(traits), timeline, kw, price)
    site = Site(
        timeline,
        kw * draw.series(0.1, 1, zeros=0.1) + np.eye(steps)[0] * 0.1 * kw,
        finance=Finance(draw.pick(0.0, 0.06), 20),
        pv=draw.renewable(),
        wind=draw.renewable(),
        battery=draw.battery(),
        converter=draw.pick(Converter(), Converter(), Converter(0.97, 0.4 * kw)),
        grid=None if "island" in traits else draw.grid(),
        generators=draw.generators(),
        reliability=draw.reliability(),
    )
    if "surplus" in traits:
        either = draw.pick(["grid_charging"], ["export"], ["grid_charging", "export"])
        battery = replace(site.battery, **dict.fromkeys(either, "surplus_only"))
        site = replace(site, battery=battery, pv=site.pv or draw.renewable() or draw.renewable())
    if "flexible" in traits:
        value = price * random.uniform(0, 1.2)
        site = replace(site, flexible_load=FlexibleLoad(kw * draw.series(0, 0.5, 0.3), value))
    return site


class _Draw:
    def __init__(self, random, traits, timeline, kw, price):
        self.random, self.traits, self.timeline = random, traits, timeline
        self.kw, self.price = kw, price

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def series(self, low, high, zeros=0.0):
        values = self.random.uniform(low, high, self.timeline.steps)
        if self.pick(True, False):  # Round values make ties, which is where solvers slip.
            values = np.round(values * 4) / 4
        return values.clip(low, high) * (self.random.random(len(values)) >= zeros)

    def window(self):
        return self.random.random(self.timeline.steps) < self.pick(0.6, 1.0)

    def size(self, typical):
        value = self.kw * typical * self.pick(0.0, 0.5, 1.0, self.between(0.1, 2))
        if "free" not in self.traits:
            return fixed(value)
        return self.pick(
            fixed(value), Size(0, 3 * typical * self.kw), Size(value, 4 * typical * self.kw)
        )

    def renewable(self):
        capex = self.price * self.between(1000, 40000)
        return self.pick(
            None, Renewable(self.size(1), self.series(0, 1, 0.3), capex, capex / 100, 25)
        )

    def battery(self):
        low, high = self.pick(0.0, 0.1), self.pick(0.9, 1.0)
        power = self.pick({"kw": self.size(0.5)}, {"kw": self.size(0.5)}, {"c_rate": 0.7})
        return Battery(
            kwh=self.size(1),
            capex_per_kwh=self.price * self.between(100, 6000),
            capex_per_kw=self.price * self.between(50, 2000),
            life_years=self.pick(None, 12.0),
            life_cycles=self.between(2000, 20000) if "cycles" in self.traits else None,
            wear_cost_per_kwh=self.pick(0.0, 0.05 * self.price),
            charge_efficiency=self.pick(1.0, 0.9),
            discharge_efficiency=self.pick(1.0, 0.93),
            self_discharge_per_day=self.pick(0.0, 0.0, 0.3),
            soc_min=low,
            soc_max=high,
            soc_initial=self.pick(low, low, 0.5, high),
            charge_window=self.pick(None, self.window()),
            grid_charging=self.pick(True, True, False),
            export=self.pick(True, True, False),
            **power,
        )

    def tiers(self, price, width):
        if not {"tiers", "falling"} & self.traits:
            return (Tier(price),)
        ratio = 0.5 if "falling" in self.traits else 1.6
        return (Tier(price, width * self.between(0.3, 1)), Tier(price * ratio))

    def grid(self):
        buy = self.price * self.series(-0.5 if "negative" in self.traits else 0.0, 2)
        sell = np.minimum(buy, buy * self.pick(0.0, 0.5, 1.0))
        if "feed_in" in self.traits:
            sell = self.price * self.series(0.2, 1.5)
        charges = tuple(
            DemandCharge(
                self.tiers(self.price * self.between(5, 200), self.kw),
                self.window(),
                self.pick(30, 60) if "averaged" in self.traits else None,
                0.8 if "ratchet" in self.traits else 0.0,
            )
            for _ in range(self.pick(1, 2) if "demand" in self.traits else 0)
        )
        tiered = {"tiers", "falling"} & self.traits
        energy = EnergyTiers(self.tiers(0.3 * self.price, 400 * self.kw), self.window())
        return Grid(
            buy,
            self.pick(None, sell, sell),
            import_limit_kw=self.pick(inf, inf, self.kw * self.between(0.5, 1.3)),
            export_limit_kw=self.pick(inf, self.kw * self.between(0, 0.6)),
            charges=(
                *([energy] if tiered else []),
                *charges,
                FixedCharge(self.pick(0.0, self.price * self.kw)),
            ),
            outage=~self.window() if "outage" in self.traits else None,
            critical_load_fraction=0.5 if "outage" in self.traits else None,
        )

    def generators(self):
        if not {"units", "switching", "island", "ramps", "quadratic"} & self.traits:
            return ()
        return tuple(self.generator(f"unit{index}") for index in range(self.pick(1, 2, 2, 3)))

    def generator(self, name):
        unit = Generator(
            name,
            self.size(0.8),
            kind=self.pick(None, "fuel_cell"),
            fuel_price=4 * self.price,
            om_per_kwh=0.02 * self.price,
            fuel_per_kwh=self.between(0.2, 0.4),
            capex_per_kw=self.price * self.between(500, 4000),
        )
        if "switching" in self.traits:
            unit = replace(
                unit,
                min_load=self.pick(0.0, 0.3, 0.6),
                fuel_per_kw_hour=self.pick(0.0, 0.05),
                start_cost=self.pick(0.0, 0.2 * self.price * self.kw),
            )
        if "must_run" in self.traits and self.pick(True, name == "unit0"):
            unit = replace(unit, must_run=True)
        elif "run_times" in self.traits:
            run, rest = (self.pick(0, 1, 2, 2.5, 4, 30) * self.timeline.step_hours for _ in "ab")
            unit = replace(unit, min_run_hours=run, min_rest_hours=rest)
        if "ramps" in self.traits:
            unit = replace(unit, ramp_kw_per_hour=self.kw * self.between(0.2, 1))
        if "quadratic" in self.traits:
            unit = replace(unit, quadratic_cost=self.price / self.kw * self.between(0.1, 1))
        return unit

    def reliability(self):
        capped = "cap" in self.traits
        return Reliability(
            unserved_cost_per_kwh=self.pick(None, self.price * self.between(3, 30)),
            max_unserved_fraction=self.between(0.01, 0.2) if capped else None,
            reserve_fraction=self.between(0.05, 0.4) if "reserve" in self.traits else 0.0,
            min_renewable_fraction=self.between(0.05, 0.5) if "renewable" in self.traits else 0.0,
        )
