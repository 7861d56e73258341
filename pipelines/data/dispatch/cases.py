"""Connected sites whose battery was sized with foresight, to learn and judge setpoints on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import CLIMATE_HOURS, Split, climate_hours
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Renewable, Size
from gridwright.simulate.history import History
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.timeline import Timeline

# A flat price with one demand charge, hourly or at 15 minutes; time-of-use prices with PV; and the
# sizing scenarios' own tariffs, with and without demand charges.
Case = Literal["peaks", "peaks_15_minutes", "solar", "mixed_demand", "mixed_energy"]
KIND_OF: dict[Case, Kind] = {
    "peaks": "demand_charges",
    "peaks_15_minutes": "demand_charges",
    "solar": "energy_prices",
    "mixed_demand": "demand_charges",
    "mixed_energy": "energy_prices",
}
# Each case numbers its scenarios from a multiple of this, so that none repeats another's draws.
_NUMBERS = 10_000
_PRICE = 0.15
# A smaller battery, in hours of the mean load, counts as none.
_LEAST_HOURS = 0.02


class CaseId(NamedTuple):
    """A `varied` year is for training: its calendar, its history and its sizes are drawn too."""

    case: Case
    scenario: ScenarioId
    varied: bool = False


def case_ids(
    scenarios: Scenarios, split: Split, per_meter: Mapping[Case, float], *, varied: bool = False
) -> Iterator[CaseId]:
    for place, (case, kind) in enumerate(KIND_OF.items(), start=1):
        for one in scenarios.ids(split, {kind: per_meter.get(case, 0)}, case):
            minutes = scenarios.library.loads[one.load].timeline.step_minutes
            if case != "peaks_15_minutes" or minutes <= 15:
                yield CaseId(case, one._replace(number=one.number + place * _NUMBERS), varied)


def sized_site(scenarios: Scenarios, one: CaseId) -> Site | None:
    """The case with every size fixed, or None where no battery pays."""
    site = case_site(scenarios, one)
    sizes = size_exact(site, effort=Effort(quick=True)).outcome.sizes
    if sizes.battery_kwh < _LEAST_HOURS * site.load_kw.mean():
        return None
    if one.varied:  # Owners buy less than foresight would, or a product that is not quite it.
        draw = Draws(scenarios.seed + 1, one.scenario)
        scale, lasting = draw.scaled(0.5, 1.4), draw.scaled(0.8, 1.25)
        kwh, kw = sizes.battery_kwh * scale * lasting, sizes.battery_kw * scale
        sizes = sizes._replace(battery_kwh=kwh, battery_kw=kw)
    return built(site, sizes)


def built(site: Site, sizes: Sizes) -> Site:
    return replace(site.with_sizes(sizes), strategy="learned")


def with_history(scenarios: Scenarios, one: CaseId, site: Site) -> Site:
    """The site with the meter's year before as its history, if the library has that year."""
    load = scenarios.library.loads[one.scenario.load]
    if (before := scenarios.library.year_before(load)) is None:
        return site
    scale = site.load_kw.mean() * before.mean_kw / load.mean_kw
    return replace(site, history=History(before.at_step(site.timeline.step_minutes)[1] * scale))


def case_site(scenarios: Scenarios, one: CaseId) -> Site:
    """The case with its battery still to be sized."""
    draw = Draws(scenarios.seed, one.scenario)
    remembers = one.varied and draw.chance(0.3)
    if one.case in ("mixed_demand", "mixed_energy"):
        site = _with_plain_charges(scenarios.site(one.scenario))
        return with_history(scenarios, one, site) if remembers else site
    load = scenarios.library.loads[one.scenario.load]
    timeline, shape = load.at_step(15 if one.case == "peaks_15_minutes" else 60)
    if one.varied and not remembers:
        # Another first day gives another cold start. A meter's only year also meets other months.
        library = scenarios.library
        is_alone = not (library.year_before(load) or library.year_after(load))
        days = draw.whole(1, 363) if is_alone or draw.chance(0.25) else 0
        start = timeline.start + timedelta(days + 7 * draw.whole(-2, 2) * is_alone)
        if days and timeline.hours >= 364 * 24:
            day = 1440 // timeline.step_minutes
            shape = shape[(days * day + np.arange(timeline.steps)) % (364 * day)]
            timeline = Timeline(start, timeline.step_minutes, timeline.steps)
    finance = Finance(draw.between(0.04, 0.09), draw.one_of(15, 20, 25))
    site = Site(timeline, 100 * shape, str(one.scenario), finance=finance)
    if one.case == "solar":
        sun = draw.one_of(*scenarios.library.sun.of(load.split))
        site = _with_solar(draw, site, sun[climate_hours(timeline) % CLIMATE_HOURS].astype(float))
    else:
        charge = DemandCharge((Tier(draw.scaled(10, 36)),), timeline.window())
        grid = Grid(np.full(timeline.steps, _PRICE), charges=(charge,))
        site = replace(site, grid=grid, battery=_battery(draw, 150, 450))
    return with_history(scenarios, one, site) if remembers else site


def _battery(draw: Draws, cheapest: float, dearest: float) -> Battery:
    efficiency, soc_min = draw.between(0.9, 0.97), draw.one_of(0.05, 0.1, 0.2)
    return Battery(
        Size(),
        c_rate=draw.one_of(None, None, None, None, 0.5, 1.0),
        capex_per_kwh=draw.scaled(cheapest, dearest),
        capex_per_kw=draw.scaled(60, 300),
        life_years=draw.one_of(10, 12, 15),
        wear_cost_per_kwh=draw.one_of(0.0, 0.0, 0.01),
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        soc_min=soc_min,
        soc_max=1.0,
        soc_initial=draw.one_of(soc_min, 0.5),
    )


def _with_solar(draw: Draws, site: Site, profile: np.typing.NDArray[np.float64]) -> Site:
    timeline, ratio = site.timeline, draw.scaled(1.3, 5)
    buy = np.full(timeline.steps, _PRICE)
    if draw.chance(0.85):
        buy[timeline.window(draw.one_of((0, 7), (22, 6), (23, 5), (0, 6), (10, 15)))] /= ratio**0.4
    first = draw.one_of(7, 11, 14, 16, 16, 17, 18)
    hours = first, (first + draw.one_of(3, 4, 5, 8)) % 24
    buy[timeline.window(hours, "all" if draw.chance(0.5) else "weekdays")] = _PRICE * ratio**0.6
    sell = np.full_like(buy, min(draw.between(0.01, 0.09), 0.9 * buy.min()))
    pv_kw = site.load_kw.mean() / max(profile.mean(), 0.02) * draw.scaled(0.25, 1.5)
    return replace(
        site,
        grid=Grid(buy, sell if draw.chance(0.75) else None),
        pv=Renewable(Size.fixed(float(pv_kw)), profile),
        battery=_battery(draw, 60, 350),
    )


def _with_plain_charges(site: Site) -> Site:
    """Without what the gradient of the bill does not follow: limits, ratchets and ageing."""
    assert site.grid
    assert site.battery
    charges = tuple(
        DemandCharge((Tier(x.per_kw),), x.window) for x in site.peak_prices if not x.yearly
    )
    grid = replace(site.grid, charges=charges, import_limit_kw=inf)
    # The limit may have been all that bounded a battery which trades at a profit.
    kwh = site.battery.kwh
    kwh = Size(kwh.low, min(kwh.high, max(kwh.low, 48 * float(site.load_kw.mean()))))
    return replace(site, grid=grid, battery=replace(site.battery, kwh=kwh, life_cycles=None))
