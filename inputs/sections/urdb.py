"""Tariffs from OpenEI's Utility Rate Database (URDB), expanded over a site's steps."""

from math import inf

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.urdb_rate import Rate, open_section, says_something
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.errors import Caution

_DAYS_IN_MONTH = (28, 29, 30, 31)
_MEAN_MONTH_DAYS = 365 / 12
_KW_PER_UNIT = {"kw": 1.0, "kva": 1.0, "hp": 0.7457}


def read_urdb(place: Field, context: Context) -> tuple[Grid, FixedCharge]:
    """The tariff of a URDB rate: a JSON file or a mapping, bare or as the API returns it.

    Its fixed charge comes apart, since a site file may add to it.
    """
    rate = Rate(place, context)
    structures = ("energyratestructure", "demandratestructure", "flatdemandstructure")
    if not any(rate.section.items(key) for key in structures):
        raise rate.section.field.error(f"holds no {' or '.join(structures)}. Give a URDB rate.")
    buy, energy_tiers = _energy(rate)
    fixed = FixedCharge(*_fixed(rate))
    demand_charges = _demand(rate)
    context.assume(*rate.notes())
    return Grid(buy, charges=(*energy_tiers, *demand_charges)), fixed


def _periods(rate: Rate, prefix: str, count: int) -> Ints:
    """The period of each step, from a pair of month-by-hour tables."""
    tables = []
    for days in ("weekday", "weekend"):
        place = rate.need(f"{prefix}{days}schedule")
        rows = [row.items(24) for row in place.items(12)]
        if len(rows) != 12 or any(len(row) != 24 for row in rows):
            raise place.error("must hold 12 months of 24 hours. Fetch the rate again.")
        tables.append([[hour.integer(Range(0, count - 1)) for hour in row] for row in rows])
    calendar = rate.context.timeline.calendar
    rate.context.has_weekly_prices = True
    weekend = (calendar.tariff_day >= 5).astype(np.int64)
    return np.asarray(np.array(tables)[weekend, calendar.month - 1, calendar.hour.astype(np.int64)])


def _tiers(rate: Rate, key: str, period: Field) -> tuple[tuple[Tier, ...], str]:
    """A period's tiers with their adjustments, and the unit in which they end."""
    tiers: list[Tier] = []
    unit = ""
    if period.is_mapping:
        # The downloaded database wraps each period's tiers in a mapping.
        wrapper = open_section(period)
        period = next((wrapper[name] for name in wrapper.keys if name.endswith("tiers")), period)
    for item in period.items(50):
        tier = open_section(item)
        if "rate" not in tier:
            note = f"A tier of the URDB rate's {key} has no `rate`; it is taken as 0."
            rate.context.assume(Caution(note) if key == "energyratestructure" else note)
        price = tier.number("rate", 0.0, ANY) + tier.number("adj", 0.0, ANY)
        extra = (name for name in tier.keys if name not in ("rate", "adj", "max", "unit"))
        rate.unhonoured += [f"{key} {name}" for name in extra if says_something(tier[name])]
        own_unit = tier["unit"].word if "unit" in tier else ""
        unit = unit or own_unit
        if own_unit not in ("", unit) and "max" in tier:
            rate.unhonoured.append(f"{key} tiers in several units (all are read as {unit[:30]})")
        if tiers and tier.limit("max", POSITIVE) <= tiers[-1].up_to:
            rate.unhonoured.append(f"{item.path.rpartition('.')[2]} (its max does not rise)")
        else:
            tiers.append(Tier(price, tier.limit("max", POSITIVE)))
    if not tiers:
        raise period.error("has no tiers. Give it a `rate`.")
    if tiers[-1].up_to < inf:
        rate.unhonoured.append(f"{key} max of the last tier (its price continues)")
    return (*tiers[:-1], Tier(tiers[-1].price)), unit


def _energy(rate: Rate) -> tuple[Floats, tuple[EnergyTiers, ...]]:
    key, timeline = "energyratestructure", rate.context.timeline
    buy = np.zeros(timeline.steps)
    rate.take(key)
    if not (periods := rate.section.items(key, 300)):
        rate.context.assume(Caution("The URDB rate has no energy prices, so energy is free."))
        return buy, ()
    period_of_step, month = _periods(rate, "energy", len(periods)), timeline.calendar.month
    sets: list[EnergyTiers] = []
    for index, period in enumerate(periods):
        tiers, unit = _tiers(rate, key, period)
        window = period_of_step == index
        if len(tiers) > 1 and unit not in ("", "kwh", "kwh_daily"):
            rate.unhonoured.append(f"{key} tiers by {unit[:30]} (the first tier's price is used)")
            tiers = tiers[:1]
        # The lowest price is the base, so that no tier's addition is negative.
        buy[window] = lowest = min(tier.price for tier in tiers)
        if not window.any() or all(tier.price == lowest for tier in tiers):
            continue
        for days, steps in _by_month_length(rate, window) if unit == "kwh_daily" else [(1, window)]:
            added = tuple(Tier(tier.price - lowest, tier.up_to * days) for tier in tiers)
            sets.append(EnergyTiers(added, steps))
        if not window[np.isin(month, month[window])].all():
            rate.context.assume("The URDB rate's energy tiers count each period's own monthly kWh.")
    if (monthly := rate.take("fueladjustmentsmonthly")) and says_something(monthly):
        buy += np.array([item.number(ANY) for item in _twelve(monthly)])[month - 1]
    return buy, tuple(sets)


def _by_month_length(rate: Rate, window: Flags) -> list[tuple[int, Flags]]:
    month = rate.context.timeline.calendar.clock.astype("datetime64[M]")
    length = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(np.int64)
    parts = ((days, window & (length == days)) for days in _DAYS_IN_MONTH)
    return [(days, steps) for days, steps in parts if steps.any()]


def _twelve(place: Field) -> list[Field]:
    if len(items := place.items(12)) != 12:
        raise place.error("must hold one value for each of 12 months. Fetch the rate again.")
    return items


def _demand(rate: Rate) -> tuple[DemandCharge, ...]:
    context = rate.context
    by_time = _priced(rate, "demandratestructure")
    flat = _priced(rate, "flatdemandstructure")
    ratchet = _ratchet(rate) if len(flat) == 1 and flat[0][1].all() else ()
    averaging = rate.take("demandwindow")
    minutes = None
    if by_time or flat:
        if averaging and says_something(averaging):
            minutes = context.averaging_minutes(averaging)
        else:
            context.remark_on_demand_step()
    return (
        *(DemandCharge(tiers, window, minutes) for tiers, window in by_time),
        *(DemandCharge(tiers, window, minutes, *ratchet) for tiers, window in flat),
    )


def _priced(rate: Rate, key: str) -> list[tuple[tuple[Tier, ...], Flags]]:
    """The demand periods that cost something, each with its steps."""
    rate.take(key)
    periods = rate.section.items(key, 300)
    is_flat = key == "flatdemandstructure"
    general_unit = rate.take("demandunits")
    unit = rate.take("flatdemandunit" if is_flat else "demandrateunit") or general_unit
    if not periods:
        return []
    if is_flat:
        months = _twelve(rate.need("flatdemandmonths"))
        by_month = np.array([item.integer(Range(0, len(periods) - 1)) for item in months])
        period_of_step = by_month[rate.context.timeline.calendar.month - 1]
    else:
        period_of_step = _periods(rate, "demand", len(periods))
    priced: list[tuple[tuple[Tier, ...], Flags]] = []
    for index, period in enumerate(periods):
        tiers, window = _tiers(rate, key, period)[0], period_of_step == index
        if unit and any(tier.price for tier in tiers):
            tiers = _per_kw_month(rate, tiers, unit)
        if any(tier.price < 0 for tier in tiers):
            rate.unhonoured.append(f"{key}[{index}] (a negative demand price)")
        elif is_flat and priced and priced[-1][0] == tiers:
            priced[-1] = (tiers, priced[-1][1] | window)
        elif window.any() and any(tier.price for tier in tiers):
            priced.append((tiers, window))
    return priced


def _per_kw_month(rate: Rate, tiers: tuple[Tier, ...], unit: Field) -> tuple[Tier, ...]:
    """Demand tiers that are stated per kW, kVA or horsepower, each by the month or by the day."""
    power, _, interval = unit.word.partition("_")
    if power not in _KW_PER_UNIT or interval not in ("", "daily"):
        rate.unhonoured.append(f"{unit.path.rpartition('.')[2]} {unit.shown} (read as kW)")
        return tiers
    if power == "kva":
        rate.context.assume("The URDB rate bills demand in kVA; the power factor is taken as 1.")
    if interval:
        rate.context.assume(
            "The URDB rate prices demand by the day; each month's peak is billed for "
            f"{_MEAN_MONTH_DAYS:.1f} days."
        )
    kw, days = _KW_PER_UNIT[power], _MEAN_MONTH_DAYS if interval else 1
    return tuple(Tier(tier.price * days / kw, tier.up_to * kw) for tier in tiers)


def _ratchet(rate: Rate) -> tuple[float, int] | tuple[()]:
    """The ratchet on a year-round flat demand charge, if it treats every month alike."""
    section = rate.section
    months = [item.value in (True, 1, "true", "1") for item in section.items("lookbackmonths", 12)]
    if section.number("lookbackpercent", 0.0) and (all(months) or not any(months)):
        reach = (
            int(rate.number("lookbackrange", Range(0, 60))) or rate.context.assume_ratchet_months()
        )
        return _share(rate.need("lookbackpercent")), reach
    shares = {_share(item) for item in section.items("demandratchetpercentage", 12)}
    if len(shares) == 1 and max(shares) > 0:
        rate.take("demandratchetpercentage")
        return max(shares), rate.context.assume_ratchet_months()
    return ()


def _share(place: Field) -> float:
    """Rates in the database write these both as fractions and as percentages."""
    number = place.number(SHARE._replace(high=100))
    return number / 100 if number > 1 else number


def _fixed(rate: Rate) -> tuple[float, float]:
    """The charge per month and the charge per day."""
    monthly, units = rate.number("fixedmonthlycharge"), rate.take("fixedchargeunits")
    if not (charge := rate.number("fixedchargefirstmeter")):
        return monthly, 0.0
    if monthly not in (0, charge):
        rate.unhonoured.append("fixedmonthlycharge (fixedchargefirstmeter is used)")
    interval = units.word.rpartition("/")[2] if units else "month"
    if interval not in ("day", "month", "year"):
        raise rate.need("fixedchargeunits").error("must be $/day, $/month or $/year.")
    if interval == "day":
        return 0.0, charge
    return charge / 12 if interval == "year" else charge, 0.0
