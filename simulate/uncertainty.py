"""Other years that a site might meet: its own series, times random factors with a mean of 1."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Renewable
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

# With more distinct prices than this, the grid is a market. A tariff is the same every day.
MOST_TARIFF_PRICES = 24


@dataclass(frozen=True)
class Spread:
    """Standard deviations, as shares of the site's own value.

    Attributes:
        year: Of one factor on the whole span.
        day: Of a second factor, which drifts from day to day.
        memory_days: The time over which the second factor's correlation falls to 1/e.
    """

    year: float = 0.0
    day: float = 0.0
    memory_days: float = 1.0


@dataclass(frozen=True)
class Spreads:
    """The sources are independent. A generator has one fuel price, so fuel has no daily part."""

    sun: Spread = Spread(0.04, 0.10, 2.0)
    wind: Spread = Spread(0.08, 0.20, 2.0)
    load: Spread = Spread(0.10, 0.03, 5.0)  # The yearly part is measured: see docs/uncertainty.md.
    price: Spread = Spread(0.10, 0.15, 5.0)
    fuel: Spread = Spread(0.15)

    def at(self, site: Site) -> dict[str, Spread]:
        """The spreads that change anything at this site."""
        burns = any(unit.fuel_price or unit.quadratic_cost for unit in site.generators)
        present = {"sun": site.pv, "wind": site.wind, "load": True, "price": site.grid}
        found = {name: getattr(self, name) for name, part in present.items() if part}
        if burns:
            found["fuel"] = Spread(self.fuel.year)
        if site.grid and not _is_market(site.grid):
            found["price"] = Spread(self.price.year)
        return {name: spread for name, spread in found.items() if spread.year or spread.day}


SOURCES = tuple(field.name for field in fields(Spreads))


class Draw(NamedTuple):
    """Names one sampled year. Its `mirrored` twin has every random number with the other sign."""

    seed: int
    number: int
    stream: int = 0
    mirrored: bool = False


def sampled_site(site: Site, spreads: dict[str, Spread], draw: Draw) -> Site:
    """The site in one other year. `spreads` comes from `Spreads.at`.

    Each source has random numbers of its own, so one's spread never moves another's draws.
    """
    changed = site
    for source, spread in spreads.items():
        level, factor = factors(site.timeline, source, spread, draw)
        if source == "sun" and site.pv:
            changed = replace(changed, pv=_weathered(site.pv, factor, site.timeline))
        elif source == "wind" and site.wind:
            changed = replace(changed, wind=_weathered(site.wind, factor, site.timeline))
        elif source == "load":
            history = site.history and site.history.scaled(level)
            changed = replace(changed, load_kw=site.load_kw * factor, history=history)
        elif source == "price" and site.grid:
            changed = replace(changed, grid=site.grid.scaled(level, factor))
        elif source == "fuel":
            units = (
                replace(
                    unit,
                    fuel_price=level * unit.fuel_price,
                    quadratic_cost=level * unit.quadratic_cost,
                )
                for unit in site.generators
            )
            changed = replace(changed, generators=tuple(units))
    return changed


def factors(timeline: Timeline, source: str, spread: Spread, draw: Draw) -> tuple[float, Floats]:
    """The year's factor, and for each step its product with the day's. Both are lognormal."""
    random = np.random.default_rng([draw.seed, draw.number, draw.stream, SOURCES.index(source)])
    sign = -1.0 if draw.mirrored else 1.0
    level = float(_lognormal(sign * random.standard_normal(1), spread.year)[0])
    if not spread.day:
        return level, np.full(timeline.steps, level)
    drift = _drift(random, timeline, spread.memory_days)
    return level, level * _lognormal(sign * drift, spread.day)


def _lognormal(normal: Floats, deviation: float) -> Floats:
    variance = np.log1p(deviation**2)
    return np.asarray(np.exp(np.sqrt(variance) * normal - variance / 2))


def _drift(random: np.random.Generator, timeline: Timeline, memory_days: float) -> Floats:
    """Standard normal values: a first-order autoregression over days, blended between them.

    A jump at midnight would hand a battery a difference in price that no market has.
    """
    days = np.arange(timeline.steps) * (timeline.step_hours / 24)
    day = days.astype(np.int64)
    kept = float(np.exp(-1 / memory_days))
    fresh, values = (1 - kept**2) ** 0.5, random.standard_normal(day[-1] + 2).tolist()
    for index in range(1, len(values)):
        values[index] = kept * values[index - 1] + fresh * values[index]
    daily, after = np.array(values), days - day
    deviation = np.sqrt(1 - 2 * (1 - kept) * after * (1 - after))
    return np.asarray((daily[day] * (1 - after) + daily[day + 1] * after) / deviation)


def _weathered(plant: Renewable, factor: Floats, timeline: Timeline) -> Renewable:
    """No step passes the plant's rating. What is cut off goes to the others, so energy is kept."""
    highest = float(plant.profile.max())
    # A year shows what the plant can make. A shorter span may never come near it.
    rating = highest if timeline.is_year else max(highest, 1.0)
    output = plant.profile * factor
    energy = output.sum()
    while (output > rating).any():
        full = output >= rating
        rest = output.sum(where=~full)
        gain = (energy - rating * np.count_nonzero(full)) / rest if rest else 1.0
        output = np.where(full, rating, gain * output)
    return replace(plant, profile=output)


def _is_market(grid: Grid) -> bool:
    return len(np.unique(grid.buy)) > MOST_TARIFF_PRICES
