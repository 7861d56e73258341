"""The site as it is today, which bills and the project's returns are measured against."""

from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gridwright.service.allowance import quick_effort
from gridwright.service.answer import Answer, free_sizes
from gridwright.simulate.dispatch.strategies import Controller, operate
from gridwright.simulate.effort import Effort, time_limit
from gridwright.simulate.equipment import Converter, Generator, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import RULES, Site
from gridwright.simulate.sizing.exact import is_slow, size_exact

# With less of the time limit left than this share, today's generators are sized with no search.
_SEARCH_SHARE = 0.1
# Today has this long even where the answer's search has used up the limit.
_LEAST_SECONDS = 0.25


class Today(NamedTuple):
    site: Site
    outcome: Outcome


# Several results can hold one answer, and today has its time only once.
_FOUND: WeakKeyDictionary[Answer, tuple[Today | None, list[str]]] = WeakKeyDictionary()


def is_unbuilt_island(site: Site) -> bool:
    return site.grid is None and not any(part.existing for part in site.parts.values())


def today_site(site: Site) -> Site:
    """The `existing` parts alone or, for an island with none, generators alone.

    A budget and a renewable share are limits on the project, so today is free of them.
    """
    pv, wind = (part if part and part.existing else None for part in (site.pv, site.wind))
    battery, converter = site.battery, site.converter
    if battery and not battery.existing:
        battery = replace(battery.with_size(0, 0), capex_fixed=0.0) if converter.existing else None
    if not converter.existing:
        converter = Converter(converter.efficiency, converter.kw) if battery else Converter()
    owned = tuple(unit for unit in site.generators if unit.existing)
    return replace(
        site,
        finance=replace(site.finance, budget=inf),
        pv=pv,
        wind=wind,
        battery=battery,
        converter=converter,
        generators=_for_the_load(site) if is_unbuilt_island(site) else owned,
        reliability=replace(site.reliability, min_renewable_fraction=0.0),
    )


def find_today(answer: Answer) -> tuple[Today | None, list[str]]:
    """Today, with notes on how it was found; or None, with the reason."""
    if answer not in _FOUND:
        _FOUND[answer] = _find_today(answer)
    return _FOUND[answer]


def _find_today(answer: Answer) -> tuple[Today | None, list[str]]:
    today, limit = today_site(answer.site), answer.options.time_limit_seconds
    if known := _known(answer, today):
        return Today(today, known), []
    left = limit - answer.seconds
    try:
        with time_limit(max(left, min(_LEAST_SECONDS, limit))) as spent:
            found = _solved(today, answer.learned.controller, left >= _SEARCH_SHARE * limit)
    except InputError:
        found = None
    late = "Time ran out while today's site was priced, so {}. Raise the time limit."
    if found:
        return found, [late.format("its cost may be overstated")] if spent.cut_short else []
    lacking = "there is no bill today and no project cash flow"
    if spent.cut_short:
        return None, [late.format(lacking)]
    parts = "generators" if is_unbuilt_island(answer.site) else "its `existing` parts"
    return None, [
        f"Today's site, with {parts} alone, cannot serve the load within its limits, so {lacking}. "
        "Mark what is owned `existing: true`, or price what is not served with "
        "reliability.unserved_cost_per_kwh."
    ]


def _known(answer: Answer, today: Site) -> Outcome | None:
    """The answer, or its site with no battery, where that is today's site too."""
    site = answer.site
    if any(getattr(today, name) != getattr(site, name) for name in ("pv", "wind", "generators")):
        return None
    known = None if today.battery else answer.without_battery
    if site.battery and today.battery is site.battery and today.converter == site.converter:
        known = answer.solution
    is_held_back = free_sizes(today) and site.finance.budget < inf
    return known.outcome if known and known.outcome.feasible and not is_held_back else None


def _solved(today: Site, controller: Controller | None, may_search: bool) -> Today | None:
    if not (today.grid or today.generators or today.pv or today.wind):
        return None
    if not (today.battery or today.generators or today.strategy in RULES):
        today, controller = replace(today, strategy="optimal"), None  # Nothing is controlled.
    is_plain = len(today.generators) == 1 and not today.reliability.allows_unserved
    if free_sizes(today) and (is_plain or not may_search):
        today = replace(today, generators=_for_the_load(today, search=False))
    effort = quick_effort(today) if is_slow(today) else Effort(inf)
    if free_sizes(today):
        return Today(today, size_exact(today, None, effort, controller).outcome)
    outcome = operate(today, today.smallest_sizes, effort, controller).outcome
    return Today(today, outcome) if outcome.feasible else None


def _for_the_load(site: Site, search: bool = True) -> tuple[Generator, ...]:
    """The generators, with enough power between them for the highest load of any year.

    Those that can reach it are left as they are, for a search to size. With no search, the free
    ones rise together until they do. Those that cannot are enlarged in proportion.
    """
    finance, units = site.finance, site.generators
    growth = max((1 + finance.load_growth) ** (finance.years - 1), 1.0)
    needed_kw = float(site.load_kw.max()) * growth * (1 + site.reliability.reserve_fraction)
    most_kw = sum(unit.kw.high for unit in units)
    if most_kw < needed_kw:
        ratings = [needed_kw * (u.kw.high / most_kw if most_kw else 1 / len(units)) for u in units]
    elif search:
        return units
    else:
        missing_kw = max(needed_kw - sum(unit.kw.low for unit in units), 0.0)
        room = [min(unit.kw.high - unit.kw.low, missing_kw) for unit in units]
        share = missing_kw / sum(room) if missing_kw else 0.0
        ratings = [unit.kw.low + share * kw for unit, kw in zip(units, room, strict=True)]
    return tuple(
        replace(
            unit, kw=Size.fixed(ceil(kw / step - 1e-9) * step if (step := unit.kw.unit) else kw)
        )
        for unit, kw in zip(units, ratings, strict=True)
    )
