"""How a project's years differ. Each year is a site of its own, which any engine can operate.

Load grows, output degrades and a battery fades. Prices are left as they are in year 1: a year's
finance weighs each kind of cost instead. The annual cost of a design is then the sum of its annual
costs in these sites, each times the year's share.
"""

from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import ByKind, Finance
from gridwright.simulate.equipment import Battery, Renewable
from gridwright.simulate.site import Site

UNWEIGHTED = ByKind(1.0, 1.0, 1.0, 1.0)


class Year(NamedTuple):
    """Load, output and usable energy over year 1's, and the weight of each kind of cost."""

    load: float
    pv: float
    wind: float
    battery: float
    weights: ByKind

    def vector(self) -> Floats:
        return np.array([*self[:-1], *self.weights])

    @property
    def strain(self) -> float:
        """How much load there is for the equipment that is left."""
        return self.load / (self.pv * self.wind * self.battery)


@dataclass(frozen=True)
class _FinanceOfYear(Finance):
    # What is cached by a finance is the cost of owning a part, and that is the same in every year.
    own_weights: ByKind = field(default=UNWEIGHTED, compare=False)

    @property
    def weights(self) -> ByKind:
        return self.own_weights


def years_differ(site: Site) -> bool:
    """Whether a design has to be operated in more than one year to be priced."""
    finance = site.finance
    ages = finance.load_growth or any(rate for rate, _ in _ageing(site))
    return finance.years > 1 and bool(ages or any(_drifting_kinds(site)))


def list_years(site: Site, battery_life_years: float = inf) -> list[Year]:
    """Every year from 1. The battery is replaced at this life, or its calendar life if shorter."""
    finance, (pv, wind, battery) = site.finance, _ageing(site)
    battery = battery[0], min(battery[1], battery_life_years)
    load = (1 + finance.load_growth) ** np.arange(float(finance.years))
    left = np.array([load, *(share_left(*part, finance.years) for part in (pv, wind, battery))])
    own = finance.year_weights / year_shares(site)[:, None]
    weights = np.where(_drifting_kinds(site), own, finance.weights)
    return [_year(row) for row in np.hstack([left.T, weights])]


def year_shares(site: Site) -> Floats:
    """Each year's part in the annual cost. They add up to 1."""
    weights = site.finance.year_weights[:, _leading_kind(site)]
    return np.asarray(weights / weights.sum())


def distinct_years(site: Site, battery_life_years: float = inf) -> dict[Year, float]:
    """The years that are unlike each other, and the share of each."""
    shares: dict[Year, float] = {}
    for year, share in zip(list_years(site, battery_life_years), year_shares(site), strict=True):
        shares[year] = shares.get(year, 0.0) + float(share)
    return shares


def share_left(loss_per_year: float, life_years: float, years: int) -> Floats:
    """What a part has left in each year. In a year with a replacement, the mean of old and new."""
    ages = np.arange(years + 1.0)
    given = np.append(0.0, np.cumsum((1 - loss_per_year) ** ages[:-1]))
    life = min(life_years, years)
    worn_out, age = np.divmod(ages, life)
    total = worn_out * np.interp(life, ages, given) + np.interp(age, ages, given)
    return np.asarray(np.diff(total).round(12).clip(min=1e-12))  # so that like years are equal


def in_year(site: Site, year: Year) -> Site:
    """The site in one year, repeated throughout the project."""
    terms = site.finance
    finance = _FinanceOfYear(
        terms.discount_rate,
        terms.years,
        tax_rate=terms.tax_rate,
        loan=terms.loan,
        own_weights=year.weights,
    )
    return replace(
        site,
        finance=finance,
        load_kw=site.load_kw * year.load,
        history=site.history and site.history.scaled(year.load),
        pv=site.pv and _degraded(site.pv, year.pv),
        wind=site.wind and _degraded(site.wind, year.wind),
        battery=site.battery and _faded(site.battery, year.battery),
    )


def mean_year(shares: dict[Year, float]) -> Year:
    return _year(np.average([year.vector() for year in shares], 0, list(shares.values())))


def hardest_years(site: Site, years: list[Year]) -> list[Year]:
    """The years most likely to break one of the site's limits; none if it cannot break any."""
    grid, limits = site.grid, site.reliability
    firm = grid is not None and grid.import_limit_kw == inf and grid.outage is None
    may_shed = limits.allows_unserved and limits.max_unserved_fraction is None
    if (firm or may_shed) and not limits.min_renewable_fraction:
        return []
    years = sorted(years, key=lambda year: -year.strain)
    hardest = (
        years[0],
        max(years, key=lambda year: year.load),
        max(years, key=lambda year: year.load / (year.pv * year.wind)),
    )
    return list(dict.fromkeys(hardest))


def design_year(site: Site) -> Site:
    """One year to size for in place of all: the hardest if a limit may bind, else their mean."""
    if not years_differ(site):
        return site
    shares = distinct_years(site)
    mean, hardest = mean_year(shares), hardest_years(site, list(shares))
    return in_year(site, hardest[0]._replace(weights=mean.weights) if hardest else mean)


def at_prices(site: Site, factors: ByKind) -> Site:
    """The site with each kind of price times its factor, but for the grid's."""
    _, fuel, om, other = factors
    if fuel == om == other == 1:
        return site
    units = tuple(
        replace(
            unit,
            fuel_price=fuel * unit.fuel_price,
            quadratic_cost=fuel * unit.quadratic_cost,
            start_cost=om * unit.start_cost,
            om_per_kwh=om * unit.om_per_kwh,
            om_per_kw_running_hour=om * unit.om_per_kw_running_hour,
        )
        for unit in site.generators
    )
    battery, flexible, limits = site.battery, site.flexible_load, site.reliability
    if limits.unserved_cost_per_kwh:
        limits = replace(limits, unserved_cost_per_kwh=other * limits.unserved_cost_per_kwh)
    return replace(
        site,
        generators=units,
        battery=battery and replace(battery, wear_cost_per_kwh=om * battery.wear_cost_per_kwh),
        flexible_load=flexible and replace(flexible, value_per_kwh=other * flexible.value_per_kwh),
        reliability=limits,
    )


def as_operated(site: Site) -> Site:
    """The site as a controller sees it: the year's prices relative to one another, and no tax."""
    finance = site.finance
    if finance.weights == UNWEIGHTED:
        return site
    if isinstance(finance, _FinanceOfYear):
        lead = finance.weights[_leading_kind(site)]
        kinds = zip(finance.weights, kinds_paid(site), strict=True)
        site = at_prices(site, ByKind._make(one / lead if paid else 1.0 for one, paid in kinds))
    return replace(site, finance=Finance(finance.discount_rate, finance.years))


def kinds_paid(site: Site) -> tuple[bool, ...]:
    """For each kind of cost, whether any of it depends on how the site is operated."""
    units, battery, flexible = site.generators, site.battery, site.flexible_load
    wear = battery and battery.kwh.high and battery.wear_cost_per_kwh
    return (
        site.grid is not None,
        any(unit.fuel_price or unit.quadratic_cost for unit in units),
        bool(wear or any(u.start_cost or u.om_per_kwh or u.om_per_kw_running_hour for u in units)),
        bool(site.reliability.unserved_cost_per_kwh or (flexible and flexible.value_per_kwh)),
    )


def _leading_kind(site: Site) -> int:
    """The kind of cost whose weight is the same in every year: the grid's, if there is one."""
    return int(np.argmax(kinds_paid(site)))


def _drifting_kinds(site: Site) -> list[bool]:
    """For each kind of cost, whether its price moves against the leading kind's."""
    rising = site.finance.escalation
    rates = ByKind(rising.electricity, rising.fuel, rising.om)
    if not any(rates):
        return [False] * len(rates)
    lead = rates[_leading_kind(site)]
    return [paid and rate != lead for paid, rate in zip(kinds_paid(site), rates, strict=True)]


def _ageing(site: Site) -> list[tuple[float, float]]:
    """The yearly loss and the calendar life of the PV, the wind turbines and the battery."""
    parts = [
        (part.degradation_per_year, part.life_years or inf) if part and part.kw.high else (0.0, inf)
        for part in (site.pv, site.wind)
    ]
    if (battery := site.battery) and battery.kwh.high:
        return [*parts, (battery.fade_per_year, battery.life_years or inf)]
    return [*parts, (0.0, inf)]


def _year(vector: Floats) -> Year:
    load, pv, wind, battery, *weights = vector.tolist()
    return Year(load, pv, wind, battery, ByKind(*weights))


def _degraded(part: Renewable, left: float) -> Renewable:
    profile = part.profile if left == 1 else part.profile * left
    return replace(part, profile=profile, degradation_per_year=0.0)


def _faded(battery: Battery, left: float) -> Battery:
    """The energy above `soc_min` shrinks, and every level in it with it."""

    def shrunk(soc: float) -> float:
        return soc if left == 1 else battery.soc_min + left * (soc - battery.soc_min)

    return replace(
        battery,
        soc_max=shrunk(battery.soc_max),
        soc_initial=shrunk(battery.soc_initial),
        soc_setpoint=shrunk(battery.soc_setpoint),
        fade_per_year=0.0,
    )
