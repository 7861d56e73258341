"""What sizes chosen from thin evidence earn in the year after, with foresight dispatch."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridwright.inputs.thin.series import over_whole_year
from gridwright.models.shapes.model import ShapeModel
from gridwright.pipelines.data.shapes.thinning import THINNINGS
from gridwright.pipelines.data.sources.library import Library, LoadSource, climate_hours
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.pipelines.training.shapes.validation import PLAIN, plain_draws
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Renewable, Size
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import size_exact

KINDS = ("demand_charges", "energy_prices")
LEARNED, WHOLE_YEAR = "mixture", "year"
_BATTERY = Battery(
    Size(),
    capex_per_kwh=300,
    capex_per_kw=200,
    life_years=15,
    charge_efficiency=0.95,
    discharge_efficiency=0.95,
    soc_min=0.1,
    soc_initial=0.5,
)
_MEAN_KW = 100.0
_RESAMPLES = 2000


class Earning(NamedTuple):
    """Yearly savings after the battery's cost: on the year that it was sized for, and the next."""

    kind: str
    source: str
    meter: str
    evidence: str
    method: str
    promised: float
    earned: float


def _site(library: Library, kind: str, first: LoadSource, load: LoadSource, seed: int) -> Site:
    """A year of a meter, under the tariff, the PV and the scale that were drawn for `first`."""
    random, (timeline, shape) = generator_for(seed, "shapes", kind, first.name), load.at_step(60)
    site = Site(timeline, shape * _MEAN_KW * load.mean_kw / first.mean_kw, battery=_BATTERY)
    if kind == "demand_charges":
        charge = DemandCharge((Tier(random.uniform(12, 35)),), timeline.window())
        return replace(site, grid=Grid(np.full(timeline.steps, 0.15), charges=(charge,)))
    opens = int(random.integers(14, 19))
    dear = timeline.window(
        (opens, opens + int(random.integers(3, 6))), ("all", "weekdays")[opens % 2]
    )
    buy = np.where(dear, random.uniform(0.3, 0.55), 0.15)
    climates = library.sun.of(first.split)
    sun = climates[random.integers(len(climates))].astype(np.float64)
    pv_kw = random.uniform(0.2, 1.2) * _MEAN_KW / sun.mean()
    pv = Renewable(Size.fixed(pv_kw), sun[climate_hours(timeline)])
    return replace(site, grid=Grid(buy, np.full(timeline.steps, 0.04)), pv=pv)


def earnings(shared: tuple[Library, ShapeModel, int], task: tuple[int, str, str]) -> list[Earning]:
    """For one load and kind of site. A meter with no next year is run on the same one."""
    (library, model, seed), (number, name, kind) = shared, task
    load, effort = library.loads[name], Effort(inf)
    site, later = (
        _site(library, kind, load, x, seed) for x in (load, library.year_after(load) or load)
    )

    def cost(year: Site, sizes: Sizes) -> float:
        return operate(year, sizes, effort).outcome.annual_cost

    def years() -> Iterator[tuple[str, str, Site]]:
        yield WHOLE_YEAR, "readings", site
        for evidence, thin in THINNINGS.items():
            year = over_whole_year(thin(site, number))
            yield evidence, LEARNED, replace(year, load_kw=model.typical(year))
            yield evidence, PLAIN, replace(year, load_kw=plain_draws(year, 1, seed)[0])

    rows, without = [], cost(later, later.smallest_sizes)
    for evidence, method, year in years():
        found = size_exact(year, None, effort).outcome
        promised = cost(year, year.smallest_sizes) - found.annual_cost
        earned = without - cost(later, found.sizes)
        rows.append(Earning(kind, load.source, load.meter, evidence, method, promised, earned))
    return rows


def summarise(rows: list[Earning]) -> pd.DataFrame:
    """Pooled over all sources and over each, with a 95% interval from resampling meters."""
    runs = pd.DataFrame(rows)
    summary = []
    for (kind, source), group in pd.concat([runs.assign(source="all"), runs]).groupby(
        ["kind", "source"], sort=False
    ):
        by_meter = group.groupby(["evidence", "method", "meter"], sort=False)[
            ["promised", "earned"]
        ].mean()
        whole = by_meter.xs(WHOLE_YEAR)["earned"].to_numpy()
        picks = np.random.default_rng(0).integers(whole.size, size=(_RESAMPLES, whole.size))
        for (evidence, method), own in by_meter.groupby(["evidence", "method"], sort=False):
            earned = own["earned"].to_numpy()
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = earned[picks].sum(axis=1) / whole[picks].sum(axis=1)
                low, high = np.nanquantile(np.r_[shares, 1.0], [0.025, 0.975])
                kept, came_true = earned.sum() / np.array([whole.sum(), own["promised"].sum()])
            summary.append((kind, source, whole.size, evidence, method, kept, low, high, came_true))
    columns = ["kind", "source", "meters", "evidence", "method", "kept", "low", "high", "came_true"]
    return pd.DataFrame(summary, columns=columns)
