"""Built sites of a few weeks, and dispatch policies of every family with random weights."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np

from gridwright.features.dispatch import FEATURES, SUMMARIES
from gridwright.models.dispatch.policy import Policy
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, FlexibleLoad, Generator, Renewable, Size
from gridwright.simulate.history import History
from gridwright.simulate.site import Reliability, Site
from gridwright.simulate.timeline import Timeline

fixed = Size.fixed

# The traits of `small_sites.random_site` that a built site can have.
TRAITS = (
    *("island", "negative", "feed_in", "demand", "averaged", "ratchet", "tiers", "units"),
    *("switching", "ramps", "quadratic", "reserve", "cap", "flexible", "outage", "cycles"),
    *("surplus", "run_times", "must_run"),
)
KINDS = ("time_of_use", "demand", "island", "everything")


def built_site(kind, days=12, step_minutes=60, seed=0):
    """An office with PV from late January on, so that it crosses into a second month."""
    random = np.random.default_rng(seed)
    per_day = 1440 // step_minutes
    line = Timeline(datetime(2023, 1, 25), step_minutes, days * per_day)
    hour = line.calendar.hour
    load_kw = np.where(line.window((8, 19), "weekdays"), 100.0, 45.0)
    load_kw *= np.repeat(random.uniform(0.85, 1.15, days * 24), per_day // 24)
    clouds = np.repeat(random.uniform(0.2, 1, days), per_day)
    sun = np.sin(np.pi * (hour // 1 - 6) / 12).clip(min=0) * clouds
    efficiencies = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    battery = Battery(fixed(250.0), fixed(70.0), soc_min=0.1, soc_initial=0.5, **efficiencies)
    site = Site(line, load_kw, strategy="learned", pv=Renewable(fixed(200.0), sun), battery=battery)
    buy = np.where(line.window((16, 21)), 0.4, np.where(line.window((23, 6)), 0.1, 0.2))
    grid = Grid(buy, np.full(line.steps, 0.03))
    charge = DemandCharge((Tier(15.0),), line.window())
    diesel = Generator("diesel", fixed(130.0), None, 0.3, 1.2, 0.25, 0.04, start_cost=4.0)
    if kind == "time_of_use":
        return replace(site, grid=grid)
    if kind == "demand":
        return replace(site, grid=replace(grid, charges=(charge,)))
    if kind == "island":
        return replace(site, generators=(diesel,))
    charge = replace(charge, averaging_minutes=2 * step_minutes, ratchet_fraction=0.8)
    outage = line.window((10, 13), "weekends")
    return replace(
        site,
        grid=replace(grid, charges=(charge,), outage=outage, import_limit_kw=105.0),
        wind=Renewable(fixed(30.0), random.uniform(0, 1, line.steps)),
        battery=replace(battery, life_cycles=2000.0, capex_per_kwh=300.0),
        generators=(replace(diesel, ramp_kw_per_hour=60.0, quadratic_cost=0.0005),),
        flexible_load=FlexibleLoad(random.uniform(0, 20, line.steps), 0.05),
        reliability=Reliability(unserved_cost_per_kwh=5.0, reserve_fraction=0.1),
    )


def with_history(site, days, gap_steps=0):
    """The site after its first days, whose load becomes its history, less a gap at its end."""
    first = days * 1440 // site.timeline.step_minutes
    history = History(site.load_kw[: first - gap_steps], gap_steps)
    return replace(site.part(first, site.timeline.steps), history=history)


def with_other_future(site, first):
    """The same site up to step `first`, and with wildly different readings from there on."""
    random = np.random.default_rng(1)

    def changed(values, most):
        return np.concatenate([values[:first], random.uniform(0, most, len(values) - first)])

    def weather(part):
        return part and replace(part, profile=changed(part.profile, 1.0))

    grid, flexible = site.grid, site.flexible_load
    if grid and grid.outage is not None:
        grid = replace(grid, outage=changed(grid.outage, 1.0) > 0.7)
    return replace(
        site,
        load_kw=changed(site.load_kw, 40 * site.load_kw.max()),
        pv=weather(site.pv),
        wind=weather(site.wind),
        grid=grid,
        flexible_load=flexible and replace(flexible, limit_kw=changed(flexible.limit_kw, 90.0)),
    )


@cache
def random_policy(family, scale=0.3):
    random = np.random.default_rng(3)
    if family == "forest":
        # For each of five requests, one tree with one split, on one of the flows.
        arrays = {
            "feature": np.array([[15 + n, -1, -1] for n in range(5)], np.int16).ravel(),
            "value": np.tile([0.3, -scale, scale], 5).astype(np.float32),
            "right": np.tile([2, 0, 0], 5).astype(np.int32),
            "roots": 3 * np.arange(5)[:, None],
        }
        return Policy(family, arrays, family)
    shapes = {
        "network": [(8, 3), (9, 3), (SUMMARIES + 15, 6), (6, 5)],
        "genetic": [(SUMMARIES, 4), (4, 7)],
        "fuzzy": [(2 * SUMMARIES, 3), (SUMMARIES, 15)],
    }[family]
    arrays = {
        f"layer_{number}": scale * random.normal(size=(inputs + 1, outputs))
        for number, (inputs, outputs) in enumerate(shapes)
    }
    return Policy(family, arrays | {"mean": np.zeros(FEATURES)}, family)
