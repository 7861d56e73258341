"""Making a design keep the site's limits, in a few passes of the simulator.

The best design lies right on a limit on unserved energy, so half of all plain guesses would break
it. A point therefore gives the margin above firm power, the least rating that keeps the limit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridwright.features.sizing.fleet.storage import firm_level
from gridwright.features.sizing.fleet.terms import Terms, place_generators
from gridwright.features.sizing.representative_days.firm import keeps_limit
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.offers import battery_limit_kw
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.settle import ROUNDING
from gridwright.simulate.dispatch.rules import ORDERS, follow_rule
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import PLACE, BySize, Ratings
from gridwright.simulate.sizing.space import Space

_CLOSE = 0.006  # Firm power is found to within this share of itself,
_RULE_PASSES, _STANDBY_PASSES = 4, 10  # or in this many passes if one has kept the limit.
_MOST_PASSES = 16
_GROWTHS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
_HALVINGS = 4


@kernel
def _lack(
    plant: Plant, sizes: Ratings, stored_kwh: Floats, unserved_kw: Floats, allowed_kw: float
) -> float:
    """The rating that a schedule lacks for its mean loss to be as allowed, or has to spare."""
    series, storage, total_kw = plant.series, plant.storage, sizes.generator_kw.sum()
    steps, per_kwh = len(stored_kwh), storage.discharge_efficiency / plant.step_hours
    limit_kw, min_kwh = battery_limit_kw(plant, sizes), storage.soc_min * sizes.battery_kwh
    needs_kw, shares = np.empty(steps), np.empty(steps)
    for t in range(steps):
        usable_kwh = stored_kwh[t - 1] - min_kwh if t else storage.first_share * sizes.battery_kwh
        made_kw = sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
        made_kw += min(usable_kwh * per_kwh, limit_kw) + series.import_limit_kw[t]
        need_kw = min(
            max((1 + plant.reserve_fraction) * series.load_kw[t] - made_kw, 0.0), total_kw
        )
        needs_kw[t], shares[t] = total_kw + unserved_kw[t] if unserved_kw[t] else need_kw, 1 / steps
    return float(firm_level(needs_kw, shares, allowed_kw) - total_kw)


@kernel
def _stand_by(plant: Plant, sizes: Ratings) -> tuple[Floats, Floats]:
    """The stored energy and lost load of `standby`, which is slower for writing every flow.

    What the battery ends short of its starting charge counts as lost in the last day.
    """
    series, storage, hours = plant.series, plant.storage, plant.step_hours
    steps, total_kw = len(series.load_kw), sizes.generator_kw.sum()
    limit_kw, full_kwh = battery_limit_kw(plant, sizes), storage.usable_share * sizes.battery_kwh
    gain, loss = storage.charge_efficiency * hours, hours / storage.discharge_efficiency
    stored_kwh, lost_kw = np.empty(steps), np.empty(steps)
    usable_kwh, per_loss = storage.first_share * sizes.battery_kwh, 1 / loss
    for t in range(steps):
        made_kw = sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
        spare_kw = total_kw + made_kw + series.import_limit_kw[t] - series.load_kw[t]
        wanted_kw = min(max(spare_kw, -limit_kw), limit_kw * series.may_charge[t])
        before_kwh = usable_kwh * storage.retention
        usable_kwh = min(max(before_kwh + min(wanted_kw * gain, wanted_kw * loss), 0.0), full_kwh)
        lost_kw[t] = max(-spare_kw - min(before_kwh * per_loss, limit_kw), 0.0)
        stored_kwh[t] = usable_kwh + storage.soc_min * sizes.battery_kwh
    owed_kwh, day = storage.last_share * sizes.battery_kwh - usable_kwh, min(int(24 / hours), steps)
    for t in range(steps - day, steps if owed_kwh > ROUNDING * sizes.battery_kwh else 0):
        lost_kw[t] += owed_kwh / (gain * day)
    return stored_kwh, lost_kw


@kernel
def _shared(terms: Terms, total: float, share: float) -> Floats:
    sizes = terms.low.copy()
    place_generators(terms, total, share, sizes)
    return sizes[PLACE.first_generator :]


def _least_enough(trial: Callable[[float], tuple[bool, float]], kw: float, passes: int) -> float:
    """`trial` says whether a rating is enough, and by how much it seems too small."""
    short = enough = None
    for done in range(1, _MOST_PASSES + 1):
        keeps, lack_kw = trial(kw)
        short, enough = (short, (kw, lack_kw)) if keeps else ((kw, lack_kw), enough)
        if enough and (not enough[0] or done >= passes or -enough[1] <= _CLOSE * enough[0]):
            break
        if short and enough:
            if enough[0] - short[0] <= _CLOSE * enough[0]:
                break
            share = short[1] / (short[1] - enough[1] + 1e-300)
            crossing = short[0] + (enough[0] - short[0]) * min(max(share, 0.2), 0.8)
            # More rating leaves the battery fuller, so what seems to be lacking is always enough.
            kw = min(crossing, short[0] + max(short[1], 0.0)) * (1 + _CLOSE / 3)
        else:
            kw = max(kw + lack_kw, 0.0) * (1 + _CLOSE / 3 * (1 if keeps else 2 ** (done - 1)))
    return enough[0] if enough else np.inf


def firmed(
    site: Site, plant: Plant, space: Space, terms: Terms, guess: Floats, margin: float, share: float
) -> Floats:
    """The design with firm power and a `margin`, in mean loads. `plant` is the site's own."""
    design, kw = space.tidy(guess), plant.typical_kw
    limits, allowed_kw = site.reliability, terms.unserved_cap * kw * (1 - 1e-6)
    stands_by = site.strategy == "optimal"
    rule = site if site.strategy in ORDERS else replace(site, strategy="load_following")

    def with_total(total_kw: float) -> Floats:
        rated = design.copy()
        BySize(rated).generator_kw = kw * _shared(terms, total_kw / kw, share)
        return space.allowed(rated, upward=True)

    def trial(total_kw: float) -> tuple[bool, float]:
        sizes = Ratings.of(with_total(total_kw))
        if stands_by:
            stored_kwh, unserved_kw = _stand_by(plant, sizes)
        else:
            ran = follow_rule(rule, plant, sizes)
            stored_kwh, unserved_kw = ran.stored_kwh, ran.unserved_kw
        lack_kw = _lack(plant, sizes, stored_kwh, unserved_kw, allowed_kw)
        return bool(unserved_kw.sum() <= allowed_kw * len(unserved_kw)), max(lack_kw, -total_kw)

    keeps = True
    if terms.unserved_cap < 1:
        if len(terms.free_units):
            start_kw = max(float(design[terms.free_units].sum()) - margin * kw, 0.0)
            firm_kw = _least_enough(trial, start_kw, _STANDBY_PASSES if stands_by else _RULE_PASSES)
            keeps = firm_kw < np.inf
            # Under a rule, a larger generator runs at other times, and can leave more unserved.
            if keeps and margin and (stands_by or trial(firm_kw + margin * kw)[0]):
                firm_kw += margin * kw
            design = with_total(min(firm_kw, 10 * float(space.natural[-1])))
        else:
            keeps = trial(0.0)[0]
    has_more = limits.min_renewable_fraction or (stands_by and limits.reserve_fraction)
    return design if keeps and not has_more else _grown(site, plant, space, design)


def _grown(site: Site, plant: Plant, space: Space, design: Floats) -> Floats:
    """Where generators cannot keep a limit, the other parts grow. If that fails too, none does."""
    most = 1 - site.reliability.min_renewable_fraction
    rule = site if site.strategy in ORDERS else replace(site, strategy="load_following")
    step = design + 0.02 * space.natural
    BySize(step).generator_kw *= bool(site.reliability.reserve_fraction)

    def at(growth: float) -> Floats:
        return space.allowed(design + growth * step, upward=True)

    def is_enough(growth: float) -> bool:
        if most < 1:
            ran = follow_rule(rule, plant, Ratings.of(at(growth)))
            served_kw = plant.series.load_kw.sum() - ran.unserved_kw.sum()
            if ran.generator_kw.sum() + ran.import_kw.sum() > most * served_kw:
                return False
        return keeps_limit(site, plant, at(growth))

    if is_enough(low := 0.0):
        return design
    for high in _GROWTHS:
        if is_enough(high):
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (low, middle) if is_enough(middle) else (middle, high)
            return at(high)
        low = high
    return design
