"""Other battery sizes and prices around an answer. Every outcome here has passed the audit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridwright.service.allowance import Allowance, quick_effort
from gridwright.service.answer import Answer, free_sizes
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.dispatch.years import reprice
from gridwright.simulate.economics.ownership import buying_share, renewal_share
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import InputError, OutOfTimeError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.site import RULES, Site
from gridwright.simulate.sizing.exact import is_slow, size_exact

# Multiples of the answer's battery. Those that tell the most come first, in case time runs out.
SIZE_FACTORS = (0.5, 1.5, 0.8, 1.2, 0.25, 2.0, 0.9, 1.1, 0.7, 1.3, 0.1, 0.6, 1.4, 0.4, 1.75)
PRICE_FACTORS = (0.75, 1.25, 0.5, 1.5, 0.25, 2.0)
# Where no battery is built, sizes are tried around this many hours of the mean load.
_TRIAL_HOURS = 2.0


@dataclass(frozen=True)
class Sweep:
    """Attributes:
    outcomes: The feasible designs, the answer's among them, by rising battery energy.
    resized: Whether the other free sizes were chosen again for each, or held.
    infeasible_kwh: The sizes tried at which a limit was broken.
    complete: False if time ran out.
    """

    outcomes: tuple[Outcome, ...]
    resized: bool
    infeasible_kwh: tuple[float, ...]
    complete: bool


class PricePoint(NamedTuple):
    """At this multiple of the battery's price: the answer's design, and the best one found."""

    factor: float
    same: Outcome
    best: Outcome


def size_sweep(answer: Answer, allowance: Allowance) -> Sweep:
    site, chosen = answer.site, answer.solution.outcome
    resizes = site.strategy in RULES or not is_slow(site)
    outcomes, infeasible, complete = [chosen], [], True
    if chosen.sizes.battery_kwh and resizes and (plain := _without_battery(answer)):
        outcomes.append(plain)
    for kwh, kw in _trial_sizes(answer):
        if not (complete := allowance.covers_another):
            break
        try:
            with allowance.spending():
                found = (_resized if resizes else _held)(answer, kwh, kw)
        except OutOfTimeError:
            complete = False
            break
        if not (complete := not (found and found.timed_out)):
            break
        if found and found.outcome.feasible:
            outcomes.append(found.outcome)
        else:
            infeasible.append(kwh)
    outcomes.sort(key=lambda outcome: outcome.sizes.battery_kwh)
    return Sweep(tuple(outcomes), resizes, tuple(sorted(infeasible)), complete)


def price_points(answer: Answer, sweep: Sweep, allowance: Allowance) -> list[PricePoint]:
    """By rising price. Where sizing again would be slow, the best is one of the sweep's designs."""
    site, chosen = answer.site, answer.solution.outcome
    is_free = "battery.kwh" in free_sizes(site)
    known = [*sweep.outcomes, *filter(None, [_without_battery(answer)])] if is_free else [chosen]
    points, budget = [], site.finance.budget * (1 + 1e-6)
    for factor in (1.0, *PRICE_FACTORS):
        priced = _at_price(site, factor)
        bought = [one.battery_purchase for one in sweep.outcomes]
        if factor < 1 and any(one.rebate > factor * one.price for one in bought):
            continue  # No rebate is above the price.
        affordable = [one for one in known if _investment(one, factor) <= budget]
        cheapest = min(
            affordable or [chosen],
            key=lambda one: one.annual_cost + (factor - 1) * capital_cost(one),
        )
        same, best = (reprice(priced, one) for one in (chosen, cheapest))
        if is_free and sweep.resized and factor != 1 and allowance.covers_another:
            # At a low enough price, a larger battery may always pay, and then none is best.
            with allowance.spending(), suppress(InputError):
                found = size_exact(priced, best.sizes, quick_effort(site)).outcome
                best = min(best, found, key=lambda one: (not one.feasible, one.annual_cost))
        if best.feasible:
            points.append(PricePoint(factor, same, best))
    return sorted(points, key=lambda point: point.factor)


def capital_cost(outcome: Outcome) -> float:
    """The part of the annual cost that is in proportion to the battery's price."""
    bought, finance = outcome.battery_purchase, outcome.cash_flow.finance
    if not bought.price:
        return 0.0
    buying = 0.0 if bought.part.existing else buying_share(finance, bought.part)
    return bought.price * (buying + renewal_share(finance, bought.part, bought.life_years))


def _investment(outcome: Outcome, factor: float) -> float:
    return outcome.investment + (factor - 1) * outcome.battery_purchase.price


def _battery(site: Site) -> Battery:
    assert site.battery
    return site.battery


def _at_price(site: Site, factor: float) -> Site:
    battery = _battery(site)
    per_kwh, per_kw = factor * battery.capex_per_kwh, factor * battery.capex_per_kw
    products = tuple(replace(one, price=factor * one.price) for one in battery.catalogue)
    battery = replace(battery, capex_per_kwh=per_kwh, capex_per_kw=per_kw, catalogue=products)
    return replace(site, battery=battery)


def _without_battery(answer: Answer) -> Outcome | None:
    """The design with no battery, where the site allows one."""
    smallest, baseline = answer.site.smallest_sizes, answer.without_battery
    if baseline is None or smallest.battery_kwh or smallest.battery_kw:
        return None
    return reprice(answer.site, baseline.outcome)


def _trial_sizes(answer: Answer) -> list[tuple[float, float]]:
    """The kWh and kW, inside any range or catalogue. A fixed battery is tried at others too."""
    if catalogue := _battery(answer.site).catalogue:
        chosen = answer.solution.outcome.sizes
        offers = dict.fromkeys(
            (count * one.kwh, count * one.kw)
            for one in catalogue
            for count in range(1, int(min(one.max_count, 2 * chosen.battery_kwh / one.kwh + 2)) + 1)
        )
        others = [
            one for one in offers if not np.allclose(one, (chosen.battery_kwh, chosen.battery_kw))
        ]
        return sorted(others, key=lambda one: abs(one[0] - chosen.battery_kwh))[: len(SIZE_FACTORS)]
    size, chosen_kwh = _battery(answer.site).kwh, answer.solution.outcome.sizes.battery_kwh
    low, high = (size.low, size.high) if size.is_free else (0.0, Size().high)
    middle_kwh = chosen_kwh or min(_TRIAL_HOURS * float(answer.site.load_kw.mean()), high / 2)
    trials = [factor * middle_kwh for factor in SIZE_FACTORS]
    if size.unit:
        trials = [max(round(kwh / size.unit), 1) * size.unit for kwh in trials]
    allowed = dict.fromkeys(min(max(kwh, low), high) for kwh in trials)
    apart = (kwh for kwh in allowed if abs(kwh - chosen_kwh) > 1e-3 * chosen_kwh)
    return [(kwh, _power_kw(answer, kwh)) for kwh in apart]


def _power_kw(answer: Answer, kwh: float) -> float:
    """The power that goes with another energy: in proportion, as far as the site allows."""
    battery, sizes = _battery(answer.site), answer.solution.outcome.sizes
    if battery.c_rate is not None:
        return battery.c_rate * kwh
    kw = kwh * (sizes.battery_kw / sizes.battery_kwh if sizes.battery_kwh else 1 / _TRIAL_HOURS)
    is_bounded = battery.kwh.is_free or battery.kw.is_free
    return min(max(kw, battery.kw.low), battery.kw.high) if is_bounded else kw


def _resized(answer: Answer, kwh: float, kw: float) -> Solution | None:
    site = answer.site
    battery = replace(_battery(site), kwh=Size.fixed(kwh))
    if battery.catalogue:
        battery = battery.with_size(kwh, kw)
    elif not battery.kw.is_free:
        battery = replace(battery, kw=Size.fixed(kw))
    start = answer.solution.outcome.sizes._replace(battery_kwh=kwh, battery_kw=kw)
    try:
        return size_exact(replace(site, battery=battery), start, quick_effort(site))
    except OutOfTimeError:
        raise
    except InputError:
        return None


def _held(answer: Answer, kwh: float, kw: float) -> Solution:
    sizes = answer.solution.outcome.sizes._replace(battery_kwh=kwh, battery_kw=kw)
    return operate(answer.site, sizes, quick_effort(answer.site), answer.learned.controller)
