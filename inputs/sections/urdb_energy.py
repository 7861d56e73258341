"""The energy prices of a URDB rate: its periods, their tiers, and what they pay for export."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.inputs.sections.field import ANY
from gridwright.inputs.sections.urdb_rate import Rate, Row, says_something, twelve
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.tiers import Tier, Tiers
from gridwright.simulate.errors import Caution

_KEY = "energyratestructure"
_UNITS = ("", "kwh", "kwh_daily", "kwh/kw", "kwh/kw_daily", "kwh/kva", "kwh/hp")
_KW_PER_HORSEPOWER = 0.7457


class _Ends(NamedTuple):
    """Where each tier ends in one month, in kWh and in kWh per kW."""

    kwh: tuple[float, ...]
    per_kw: tuple[float, ...]


class _Extra(NamedTuple):
    """Additions to the buying price. Months that have the same are one charge."""

    tiers: Tiers
    per_kw: tuple[float, ...]
    period: int | None  # None for every period of the month
    shared: bool


def read_energy(
    rate: Rate, billed_demand: Callable[[], DemandCharge], netted: bool
) -> tuple[Floats, Floats | None, tuple[EnergyTiers, ...]]:
    """The buying price, the selling price if there is one, and the tiers that add to the first."""
    timeline = rate.context.timeline
    buy = np.zeros(timeline.steps)
    rate.take(_KEY)
    if not (periods := [rate.rows(_KEY, one) for one in rate.section.items(_KEY, 300)]):
        rate.context.assume(Caution("The URDB rate has no energy prices, so energy is free."))
        return buy, None, ()
    period = rate.periods(("energyweekdayschedule", "energyweekendschedule"), len(periods))
    months, windows = timeline.calendar.clock.astype("datetime64[M]"), dict[_Extra, Flags]()
    for month in np.unique(months):
        inside, days = months == month, int((month + 1 - month.astype("datetime64[D]")).astype(int))
        met = {
            one: _in_month(rate, periods[one], days) for one in np.unique(period[inside]).tolist()
        }
        base, extras = _split(rate, met, netted)
        for index, price in base.items():
            buy[inside & (period == index)] = price
        for extra in extras:
            steps = inside if extra.period is None else inside & (period == extra.period)
            windows[extra] = steps | windows.get(extra, False)
    if (monthly := rate.take("fueladjustmentsmonthly")) and says_something(monthly):
        buy += np.array([item.number(ANY) for item in twelve(monthly)])[timeline.calendar.month - 1]
    if any(row.sell not in (0, rows[0].sell) for rows in periods for row in rows):
        rate.unhonoured.append(f"{_KEY} sell of the higher tiers (the first tier's is used)")
    sell = np.array([rows[0].sell for rows in periods])[period]
    charges = (
        EnergyTiers(
            one.tiers, steps, one.per_kw, billed_demand() if one.per_kw else None, one.shared
        )
        for one, steps in windows.items()
    )
    return buy, sell if sell.any() else None, tuple(charges)


def _in_month(rate: Rate, rows: list[Row], days: int) -> tuple[Floats, _Ends]:
    """A period's prices, and where they end in a month of so many days."""
    if unknown := [row.unit for row in rows[:-1] if row.unit not in _UNITS]:
        rate.unhonoured.append(
            f"{_KEY} tiers by {unknown[0][:30]} (the first tier's price is used)"
        )
        rows = [rows[0]._replace(up_to=inf, unit="")]
    factors = {"kwh_daily": days, "kwh/kw_daily": days, "kwh/hp": 1 / _KW_PER_HORSEPOWER}
    rows = [row._replace(up_to=row.up_to * factors.get(row.unit, 1)) for row in rows]
    blocks = [row.up_to for row in rows if "/" in row.unit]
    if min(blocks, default=inf) == inf or len(rows) == 1:
        prices, ends = zip(*rate.rising(_KEY, rows), strict=True)
        return np.array(prices), _Ends(ends, ())
    # A tier per kW that is followed by tiers in kWh is a block, which those divide among them.
    block, tiers = blocks[0], list[tuple[float, float, float]]()
    for row, after in zip(rows, (*rows[1:], None), strict=True):
        block, kwh = (row.up_to, inf) if "/" in row.unit else (block, row.up_to)
        is_divided = (
            after and "/" not in after.unit and (after is not rows[-1] or after.up_to < inf)
        )
        if after is None:
            tiers.append((row.price, inf, inf))
        elif "/" in row.unit and is_divided:
            continue
        elif tiers and kwh <= tiers[-1][1] and block <= tiers[-1][2]:
            rate.unhonoured.append(f"{_KEY} tiers whose max does not rise")
        else:
            tiers.append((row.price, kwh, block))
        if tiers and min(tiers[-1][1:]) == inf:
            break
    prices, ends, per_kw = zip(*tiers, strict=True)
    return np.array(prices), _Ends(ends, per_kw if min(per_kw) < inf else ())


def _split(
    rate: Rate, met: dict[int, tuple[Floats, _Ends]], netted: bool
) -> tuple[dict[int, float], list[_Extra]]:
    """One month's periods as a price for each, and additions to those.

    The rises in price that all periods share are one charge on the month's whole kWh, which the
    engines solve exactly. Only what is left over depends on each period's share.
    """

    def extra(prices: Floats, ends: _Ends, period: int | None, shared: bool) -> list[_Extra]:
        tiers = tuple(map(Tier, prices.round(12).tolist(), ends.kwh))
        is_priced = any(tier.price for tier in tiers)
        return [_Extra(tiers, ends.per_kw, period, shared)] if is_priced else []

    def base(prices: Floats) -> float:
        """No addition is negative, unless a surplus has to earn the first tier's price."""
        return float(prices[0] if netted else prices.min())

    all_ends = {ends for _, ends in met.values()}
    if len(all_ends) > 1:
        rate.context.assume(
            "The URDB rate's periods have different tiers, so each counts its own monthly kWh."
        )
    if len(all_ends) > 1 or len(met) == 1:
        own = [extra(p - base(p), ends, index, False) for index, (p, ends) in met.items()]
        return {index: base(p) for index, (p, _) in met.items()}, [e for one in own for e in one]
    (ends,), prices = all_ends, np.array([prices for prices, _ in met.values()])
    common = np.append(0.0, np.diff(prices).min(axis=0).cumsum())
    extras = extra(common - base(common), ends, None, False)
    for index, row in zip(met, prices, strict=True):
        extras += extra(row - row[0] - common, ends, index, True)
    return dict(zip(met, (prices[:, 0] + base(common)).tolist(), strict=True)), extras
