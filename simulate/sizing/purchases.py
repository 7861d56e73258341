"""Purchases whose price is not in proportion to their size: a catalogue, and fixed prices.

Branch and bound turns such a site into a few that any method can size. A catalogue's product is a
battery in whole units. A part with a fixed price is first sized as if it had none, which gives a
lower bound; if any of it is then bought, one branch leaves it out and the other pays.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from math import inf
from typing import Any, NamedTuple

from gridwright.simulate.audit import missed_kwh
from gridwright.simulate.dispatch.foresight import solution
from gridwright.simulate.dispatch.years import reprice
from gridwright.simulate.economics.ownership import fixed_cost
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.equipment import Size
from gridwright.simulate.errors import ImpossibleSiteError, InputError, OutOfTimeError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import PLACE
from gridwright.simulate.spending import has_fixed_prices, investment, overspent

Sizer = Callable[[Site], Solution]


class _Option(NamedTuple):
    """A fixed price that is paid only if the size at `place` is above 0."""

    place: int
    price: float
    annual_cost: float


class _Branch(NamedTuple):
    """`site` has none of the optional prices, and its budget is less those that are decided.

    Attributes:
        estimate, lower_bound: Of the best design in it, as far as is known before it is solved.
        paid: The annual cost of the fixed prices that it has decided to pay.
        found: The site's best design, if an earlier branch has found it.
    """

    estimate: float
    number: int
    lower_bound: float
    site: Site
    undecided: tuple[_Option, ...]
    paid: float = 0.0
    found: Solution | None = None


def has_choices(site: Site) -> bool:
    """Whether the site has a catalogue, or a fixed price that need not be paid."""
    if site.battery and site.battery.catalogue:
        return True
    return has_fixed_prices(site) and bool(_without_options(site)[1])


def choose_purchases(site: Site, size: Sizer, effort: Effort) -> Solution:
    """The best design. `size` is given only sites whose prices are linear in their free sizes."""
    if overspent(site, site.smallest_sizes):
        raise ImpossibleSiteError(
            f"{site.name}: nothing fits finance.budget, which is {site.finance.budget:,.2f}. The "
            f"smallest sizes that are allowed cost {investment(site, site.smallest_sizes):,.2f} "
            "after rebates. Raise the budget, lower a size or its min, or mark what is owned "
            "already with existing: true."
        )
    if not has_choices(site):
        return size(site)
    with effort.limit() as limit:
        found = _branch_and_bound(site, size, effort)
    return replace(found, timed_out=limit.cut_short)


def _branch_and_bound(site: Site, size: Sizer, effort: Effort) -> Solution:
    numbers, deadline = count(), Deadline()
    waiting = [_Branch(-inf, next(numbers), -inf, *_without_options(one)) for one in _offers(site)]
    designs, errors, bounds = list[Solution](), list[InputError](), list[float]()
    least = inf
    while waiting:
        branch = heapq.heappop(waiting)
        if branch.estimate >= least:
            bounds.append(branch.lower_bound)
            continue
        if (found := branch.found) is None:
            if least < inf and deadline.passed:
                bounds.append(branch.lower_bound)
                continue
            unsolved = sum(other.found is None for other in waiting) + len(branch.undecided)
            try:
                with time_limit(share=1 / (1 + unsolved)):
                    found = choose_purchases(branch.site, size, effort)
            except (ImpossibleSiteError, OutOfTimeError) as error:
                errors.append(error)
                bounds += [branch.lower_bound] if isinstance(error, OutOfTimeError) else []
                continue
            designs.append(replace(found, outcome=reprice(site, found.outcome)))
            if designs[-1].outcome.feasible:
                least = min(least, designs[-1].outcome.annual_cost)
        proven = -inf if found.lower_bound is None else found.lower_bound + branch.paid
        estimate = found.outcome.annual_cost + branch.paid if found.outcome.feasible else -inf
        branch = branch._replace(estimate=estimate, lower_bound=max(proven, branch.lower_bound))
        children = list(_split(branch, found))
        for child in children:
            heapq.heappush(waiting, child._replace(number=next(numbers)))
        bounds += [] if children else [branch.lower_bound]
    if not designs:
        raise _refusal(site, errors)
    best = min(designs, key=lambda one: _merit(site, one.outcome))
    return replace(solution(best.outcome, min(bounds, default=-inf)), notes=best.notes)


def _merit(site: Site, outcome: Outcome) -> tuple[float, ...]:
    return overspent(site, outcome.sizes), missed_kwh(site, outcome), outcome.annual_cost


def _refusal(site: Site, errors: list[InputError]) -> InputError:
    """Why no branch has a design. The first is the site itself, or the one with no product."""
    late = [error for error in errors if isinstance(error, OutOfTimeError)]
    if late or not (site.battery and site.battery.catalogue):
        return (late or errors)[0]
    within = " within finance.budget" if site.finance.budget < inf else ""
    return ImpossibleSiteError(
        f"No choice from battery.catalogue works{within}. With no battery, {errors[0]}"
    )


def _split(branch: _Branch, found: Solution) -> Iterator[_Branch]:
    """Decide the dearest fixed price that the design has yet to pay, if there is one."""
    design, site = found.outcome.sizes.vector(), branch.site
    owed = [option for option in branch.undecided if design[option.place]]
    if not owed:
        return
    option = max(owed, key=lambda one: one.annual_cost)
    branch = branch._replace(undecided=tuple(one for one in branch.undecided if one != option))
    yield branch._replace(site=_left_out(site, option.place), found=None)
    poorer = replace(site, finance=replace(site.finance, budget=site.finance.budget - option.price))
    yield branch._replace(
        estimate=branch.estimate + option.annual_cost,
        lower_bound=branch.lower_bound + option.annual_cost,
        site=poorer,
        paid=branch.paid + option.annual_cost,
        found=None if overspent(poorer, found.outcome.sizes) else found,
    )


def _offers(site: Site) -> list[Site]:
    """The site with no product, and with each in whole units; or itself, with no catalogue."""
    battery = site.battery
    if battery is None or not battery.catalogue:
        return [site]
    products = (
        replace(
            battery,
            catalogue=(),
            kwh=Size(product.kwh, product.max_count * product.kwh, product.kwh),
            kw=Size(),
            c_rate=product.kw / product.kwh,
            capex_per_kwh=product.price / product.kwh,
        )
        for product in battery.catalogue
    )
    return [replace(site, battery=one) for one in (battery.with_size(0.0, 0.0), *products)]


def _without_options(site: Site) -> tuple[Site, tuple[_Option, ...]]:
    """The site less the fixed prices of parts that may be left out, and those prices."""
    ranges, options = site.size_ranges, []
    parts = {PLACE.pv_kw: site.pv, PLACE.wind_kw: site.wind}
    for place, part in (*parts.items(), *enumerate(site.generators, PLACE.first_generator)):
        if part and part.capex_fixed and ranges[place].low == 0 < ranges[place].high:
            options.append(_Option(place, part.capex_fixed, fixed_cost(site.finance, part)))
            site = _changed(site, place, capex_fixed=0.0)
    kwh, kw = ranges[PLACE.battery_kwh], ranges[PLACE.battery_kw]
    if (battery := site.battery) and kw.low == 0 < kw.high:
        # A converter with no rating of its own comes and goes with the battery's power.
        optional = [battery] * (kwh.low == 0), [site.converter] * (site.converter.kw is None)
        if price := sum(one.capex_fixed for some in optional for one in some):
            cost = sum(fixed_cost(site.finance, one) for some in optional for one in some)
            options.append(_Option(PLACE.battery_kw, price, cost))
            site = _changed(site, PLACE.battery_kw, capex_fixed=0.0) if optional[0] else site
            link = replace(site.converter, capex_fixed=0.0) if optional[1] else site.converter
            site = replace(site, converter=link)
    return site, tuple(options)


def _left_out(site: Site, place: int) -> Site:
    if site.battery and place == PLACE.battery_kw:
        return replace(site, battery=site.battery.with_size(site.battery.kwh.low, 0.0))
    return _changed(site, place, kw=Size.fixed(0.0))


def _changed(site: Site, place: int, **changes: Any) -> Site:
    """The site with these changes to the part whose power is at `place` in a vector of sizes."""
    if place < PLACE.first_generator:
        name = PLACE._fields[place].removesuffix("_kw")
        return replace(site, **{name: replace(getattr(site, name), **changes)})
    units = enumerate(site.generators, PLACE.first_generator)
    return replace(
        site, generators=tuple(replace(u, **changes) if p == place else u for p, u in units)
    )
