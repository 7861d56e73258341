"""What sizes cost at year 0: the budget as a linear limit on them, and the fixed prices."""

from math import inf
from typing import NamedTuple

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.ownership import Part, fixed_cost, purchase, unit_investment
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize

# Spending this share over the budget is rounding.
ROUNDING = 1e-7


class Budget(NamedTuple):
    """A vector of sizes times `prices` may be at most `most`."""

    prices: Floats
    most: float

    def allows(self, design: Floats) -> bool:
        return bool(self.prices @ design <= self.most * (1 + ROUNDING / 10))


def budget_of(site: Site) -> Budget | None:
    """Fixed prices count where a part must be bought. Power that follows a C-rate has no price."""
    if site.finance.budget == inf:
        return None
    prices, converter = BySize.zeros(len(site.generators)), site.converter
    prices.renewables = [unit_investment(part) if part else 0.0 for part in (site.pv, site.wind)]
    prices.generator_kw = [unit_investment(unit) for unit in site.generators]
    if (battery := site.battery) and not battery.catalogue:
        per_kwh, per_kw = unit_investment(battery, per_kwh=True), unit_investment(battery)
        per_kw += unit_investment(converter) if converter.kw is None else 0.0
        tied = battery.c_rate is not None
        prices.battery = per_kwh + (battery.c_rate or 0.0) * per_kw, 0.0 if tied else per_kw
    smallest = site.smallest_sizes
    spare = site.finance.budget - investment(site, smallest)
    return Budget(prices.vector, spare + float(prices.vector @ smallest.vector()))


def parts_bought(site: Site, sizes: Sizes) -> list[tuple[Part, float, float]]:
    """Each part of which there is any, with its kW and kWh."""
    parts: list[tuple[Part | None, float, float]] = [
        (site.battery, sizes.battery_kw, sizes.battery_kwh),
        (site.pv, sizes.pv_kw, 0.0),
        (site.wind, sizes.wind_kw, 0.0),
        *((unit, kw, 0.0) for unit, kw in zip(site.generators, sizes.generator_kw, strict=True)),
    ]
    if site.battery:
        link = site.converter
        parts.append((link, sizes.battery_kw if link.kw is None else link.kw, 0.0))
    return [(part, kw, kwh) for part, kw, kwh in parts if part and (kw or kwh)]


def investment(site: Site, sizes: Sizes) -> float:
    """What is paid at year 0, after rebates."""
    return sum(purchase(site.finance, "", *part).investment for part in parts_bought(site, sizes))


def overspent(site: Site, sizes: Sizes) -> float:
    """By how much a design passes the budget, beyond rounding."""
    budget = site.finance.budget
    return 0.0 if budget == inf else max(investment(site, sizes) - budget * (1 + ROUNDING), 0.0)


def has_fixed_prices(site: Site) -> bool:
    parts = (site.battery, site.converter, site.pv, site.wind, *site.generators)
    return any(part and part.capex_fixed for part in parts)


def unavoidable_cost(site: Site) -> float:
    """The annual cost of the fixed prices that every design pays."""
    if not has_fixed_prices(site):
        return 0.0
    parts = parts_bought(site, site.smallest_sizes)
    return sum(fixed_cost(site.finance, part) for part, _, _ in parts if not part.existing)
