"""From a scenario's id to its site. Each is feasible, and each size is bounded, by construction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import (
    Kind,
    ScenarioId,
    ScenarioSettings,
    Span,
    scenarios_of,
)
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.pipelines.data.scenarios.equipment import (
    draw_battery,
    draw_generator,
    draw_renewable,
    with_bounds,
    with_on_off_costs,
)
from gridwright.pipelines.data.scenarios.tariffs import draw_grid
from gridwright.pipelines.data.scenarios.utility_rates import with_holidays
from gridwright.pipelines.data.sources.library import (
    CLIMATE_HOURS,
    LIBRARY_FILE,
    Climates,
    Library,
    Split,
    climate_hours,
)
from gridwright.pipelines.runtime.settings import read_section
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import GeneratorKind, Renewable, Size
from gridwright.simulate.site import Reliability, Site


@dataclass(frozen=True, eq=False)
class Scenarios:
    """All that is needed to build any scenario's site."""

    library: Library
    design: ScenarioSettings
    seed: int

    @classmethod
    def of(cls, workspace: Workspace) -> "Scenarios":
        return cls(
            Library.load(workspace.artifacts / LIBRARY_FILE),
            read_section(workspace.params, "scenarios", ScenarioSettings),
            read_section(workspace.params, "seed", int),
        )

    def identity(self, load: str) -> tuple[object, ...]:
        """All that one load's sites depend on, besides their ids and the code."""
        library, year = self.library, self.library.loads[load]
        return (self.seed, self.design, library.climate_checksum, year.split, year.checksum)

    def ids(
        self, split: Split, per_meter: Mapping[Kind, float], stream: str = "count"
    ) -> Iterator[ScenarioId]:
        """So many scenarios for each meter, times its source's weight, shared among its years."""
        for name, load in sorted(self.library.loads.items()):
            if load.split == split:
                yield from scenarios_of(name, per_meter, 0, stream, self.library.weight(load))

    def site(self, scenario: ScenarioId) -> Site:
        draw, design = Draws(self.seed, scenario), self.design
        form, demand = draw.about("form"), scenario.kind == "demand_charges"
        is_connected = demand or scenario.kind == "energy_prices"
        plain = is_connected and form.chance(design.shares.plain)
        if plain:
            design = replace(design, shares=design.shares.of_plain_site(demand=demand))
        step_minutes = 60
        if demand and draw.chance(design.shares.short_steps):
            step_minutes = draw.one_of(15, 30)
        elif is_connected and form.chance(design.shares.short_steps_without_demand) and not demand:
            step_minutes = form.one_of(15, 30)
        load = self.library.loads[scenario.load]
        timeline, shape = load.at_step(step_minutes)
        if is_connected and form.chance(design.shares.holidays):
            timeline = with_holidays(form, timeline)
        price = draw.scaled(*design.ranges.price_per_kwh)
        site = Site(
            timeline=timeline,
            load_kw=shape * (draw.scaled(*design.ranges.peak_kw) / shape.max()),
            name=str(scenario),
            finance=Finance(draw.between(0.02, 0.12), draw.one_of(10, 15, 20, 20, 25, 25, 30)),
        )
        if scenario.kind == "island":
            site = self._with_renewables(draw, design, site, load.split, price)
            return _island(draw, design, site, price)
        if not is_connected:  # Netting beside on/off decisions would take a search of its own.
            design = replace(design, shares=replace(design.shares, net_metering=0.0))
        site = _connected(draw, design, site, price, demand=demand, plain=plain)
        site = self._with_renewables(draw, design, site, load.split, price)
        site = _with_permissions(draw, design, site)
        if scenario.kind == "gas_units":
            return _with_gas_units(draw, design, site, price)
        return _with_terms(draw.about("terms"), design, site)

    def _with_renewables(
        self, draw: Draws, design: ScenarioSettings, site: Site, split: Split, price: float
    ) -> Site:
        mean_kw, island = float(site.load_kw.mean()), site.grid is None

        def renewable(climates: Climates, capex: Span, most_days_shifted: int) -> Renewable:
            # A shift of whole days makes new pairings of load and weather, in the same seasons.
            shift = 24 * draw.whole(0, 2 * most_days_shifted) - 24 * most_days_shifted
            hours = (climate_hours(site.timeline) + shift) % CLIMATE_HOURS
            profile = draw.one_of(*climates.of(split))[hours].astype(float)
            return draw_renewable(draw, design, profile, capex, price, mean_kw, island=island)

        # An island with neither would have little use for a battery.
        has_wind = draw.chance(max(design.shares.wind, 0.55 * island))
        has_pv = draw.chance(max(design.shares.pv, island * (0.85 if has_wind else 0.96)))
        ranges, library = design.ranges, self.library
        return replace(
            site,
            pv=renewable(library.sun, ranges.pv_capex_per_kw, 10) if has_pv else None,
            wind=renewable(library.wind, ranges.wind_capex_per_kw, 30) if has_wind else None,
        )


def _connected(
    draw: Draws, design: ScenarioSettings, site: Site, price: float, *, demand: bool, plain: bool
) -> Site:
    peak_kw, mean_kw = float(site.load_kw.max()), float(site.load_kw.mean())
    grid = draw_grid(draw, design, site.timeline, price, peak_kw, demand=demand, plain=plain)
    # Where the battery can trade with the grid at a profit, nothing else may bound its size.
    trades = grid.buy.min() <= 0 or (grid.sell is not None and grid.sell.max() > grid.buy.min())
    bounded = draw.chance(0.0 if plain else 0.15) or (
        trades and min(grid.export_limit_kw, grid.import_limit_kw) == inf
    )
    most_kwh = mean_kw * draw.scaled(3, 48) if bounded else inf
    return replace(site, grid=grid, battery=draw_battery(draw, design, price, most_kwh))


def _with_permissions(draw: Draws, design: ScenarioSettings, site: Site) -> Site:
    assert site.battery is not None
    window = None
    if draw.chance(design.shares.charge_hours):
        first = draw.whole(8, 13) if site.pv else draw.whole(20, 26)
        window = site.timeline.window((first % 24, (first + draw.whole(4, 10)) % 24))
    battery = replace(
        site.battery,
        charge_window=window,
        grid_charging=not ((site.pv or site.wind) and draw.chance(0.2)),
        export=not draw.chance(0.25),
    )
    return replace(site, battery=battery)


def _with_terms(draw: Draws, design: ScenarioSettings, site: Site) -> Site:
    """Some scenarios get bounds on the battery, and some tax and a tax credit."""
    battery, finance = site.battery, site.finance
    assert battery is not None
    is_bounded, is_taxed = draw.chance(design.shares.battery_bounds), draw.chance(design.shares.tax)
    if is_bounded:
        battery = with_bounds(draw, battery, float(site.load_kw.mean()))
    if is_taxed:
        finance = replace(finance, tax_rate=draw.sometimes(0.7, 0.15, 0.35))
        credit, years = draw.sometimes(0.5, 0.1, 0.4), draw.one_of(None, 5, 10)
        battery = replace(battery, tax_credit=credit, depreciation=years)
    return replace(site, battery=battery, finance=finance)


def _with_gas_units(draw: Draws, design: ScenarioSettings, site: Site, price: float) -> Site:
    peak_kw = float(site.load_kw.max())
    choices: tuple[tuple[GeneratorKind, ...], ...] = (
        ("fuel_cell",),
        ("microturbine",),
        ("fuel_cell", "microturbine"),
    )
    free, on_off = draw.chance(0.6), draw.chance(design.shares.on_off_costs / 2)
    units = []
    for kind in draw.one_of(*choices):
        size = Size(high=1.2 * peak_kw) if free else Size.fixed(peak_kw * draw.between(0.1, 0.6))
        unit = draw_generator(draw, design, kind, kind, size, price * draw.scaled(0.4, 1.4))
        units.append(with_on_off_costs(draw, unit, 0.3 * peak_kw) if on_off else unit)
    strategy = draw.weighted(design.gas_unit_strategies)
    return replace(site, generators=tuple(units), strategy=strategy)


def _island(draw: Draws, design: ScenarioSettings, site: Site, price: float) -> Site:
    peak_kw, mean_kw = float(site.load_kw.max()), float(site.load_kw.mean())
    strategy = draw.weighted(design.island_strategies)
    two, free = draw.chance(design.shares.two_generators), draw.chance(0.8)
    on_off = draw.chance(design.shares.on_off_costs)
    first_share = draw.between(0.5, 0.75) if two else 1.0
    fleet_kw = peak_kw * draw.between(1.05, 1.4)
    units = []
    for name, share in (("diesel", first_share), ("second_diesel", 1 - first_share))[: 1 + two]:
        size = Size(high=peak_kw * draw.between(1.1, 2)) if free else Size.fixed(fleet_kw * share)
        unit = draw_generator(draw, design, "diesel", name, size, price * draw.between(0.9, 1.1))
        units.append(with_on_off_costs(draw, unit, peak_kw * share) if on_off else unit)
    priced = price * draw.scaled(*design.ranges.unserved_cost)
    cap = draw.scaled(*design.ranges.unserved_cap)
    reliability = draw.weighted(
        {
            Reliability(): 0.3,
            Reliability(unserved_cost_per_kwh=priced): 0.3,
            Reliability(max_unserved_fraction=cap): 0.35,
            Reliability(priced, cap): 0.05,
        }
    )
    most_kwh = mean_kw * draw.scaled(12, 96) if draw.chance(0.5) else inf
    return replace(
        site,
        strategy=strategy,
        battery=draw_battery(draw, design, price, most_kwh),
        generators=tuple(units),
        reliability=reliability,
    )
