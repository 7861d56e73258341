"""Tariffs from OpenEI's Utility Rate Database (URDB), expanded over a site's steps."""

import re
from collections.abc import Mapping
from math import inf

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.series import read_text
from gridwright.inputs.site_text import parse_json
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.tariff import DemandCharge, EnergyTiers, Grid, Tier

# Fields that say who may take the rate, or where it comes from, and change no bill.
_DESCRIPTIVE = re.compile(
    r"_?id|label|uri|name|ratename|utility(name|_info)?|eiaid|sector|country|description|source.*"
    r"|approved|is_?default|revisions|super[sc]edes|(start|end|effective)date|latest_update"
    r"|servicetype|phasewiring|voltage.*|peakkw.*|.*comments"
)
_DAYS_IN_MONTH = (28, 29, 30, 31)


class _Rate:
    """A rate's fields. What is never taken from it is what could not be honoured."""

    def __init__(self, place: Field, context: Context) -> None:
        self.context = context
        self.section = _open(place)
        self.untaken = dict.fromkeys(self.section.keys)
        self.unhonoured: list[str] = []

    def take(self, key: str) -> Field | None:
        self.untaken.pop(key, None)
        return self.section.get(key)

    def need(self, key: str) -> Field:
        return self.take(key) or self.section[key]

    def number(self, key: str, allowed: Range = ANY) -> float:
        place = self.take(key)
        return place.number(allowed) if place else 0.0

    def left_out(self) -> list[str]:
        """The fields that bear on a bill and were not applied."""
        rest = (key for key in self.untaken if not _DESCRIPTIVE.fullmatch(key))
        named = [key for key in rest if _says_something(self.section[key])]
        return list(dict.fromkeys(self.unhonoured + named))


def read_urdb(place: Field, context: Context) -> Grid:
    """The tariff of a URDB rate: a JSON file or a mapping, bare or as the API returns it."""
    if not place.is_mapping:
        path = context.origin.path(place)
        try:
            place = Field(parse_json(read_text(path), str(path)), str(path))
        except InputError as error:
            raise place.within(error) from None
    rate = _Rate(_unwrapped(place), context)
    structures = ("energyratestructure", "demandratestructure", "flatdemandstructure")
    if not any(rate.section.items(key) for key in structures):
        raise place.error(f"holds no {' or '.join(structures)}. Give a rate in URDB's API format.")
    buy, energy_tiers = _energy(rate)
    per_month, per_day = _fixed(rate)
    grid = Grid(
        buy=buy,
        energy_tiers=energy_tiers,
        demand_charges=_demand(rate),
        fixed_per_month=per_month,
        fixed_per_day=per_day,
    )
    if left_out := rate.left_out():
        more = f" and {len(left_out) - 30} more" if len(left_out) > 30 else ""
        context.assume(f"Not applied from the URDB rate: {', '.join(left_out[:30])}{more}.")
    if any(key in left_out for key in ("usenetmetering", "dgrules", "energyratestructure sell")):
        context.assume("Export is paid only by `grid.sell`, not by the URDB rate's rules.")
    return grid


def _open(place: Field) -> Section:
    """A mapping with whatever keys it has, in lower case."""
    if not isinstance(place.value, Mapping):
        raise place.error(f"needs a JSON object, not {place.shown}. Give a URDB rate.")
    values = {str(key).lower()[:60]: value for key, value in place.value.items()}
    return Section(place._replace(value=values), values)


def _unwrapped(place: Field) -> Field:
    for key in ("electrictariff", "urdb_response", "items"):
        if (inner := _open(place).get(key)) is not None:
            rates = inner.items()
            if len(rates) != 1:
                raise inner.error(
                    f"holds {len(rates)} rates. Keep one, or fetch one by its label with getpage."
                )
            place = rates[0]
    return place


def _says_something(place: Field) -> bool:
    if place.is_list:
        return any(item.as_number() != 0 and item.value is not False for item in place.items())
    return place.as_number() != 0 and place.value is not False and place.value != ""


def _periods(rate: _Rate, prefix: str, count: int) -> Ints:
    """The period of each step, from a pair of month-by-hour tables."""
    tables = []
    for days in ("weekday", "weekend"):
        place = rate.need(f"{prefix}{days}schedule")
        rows = [row.items(24) for row in place.items(12)]
        if len(rows) != 12 or any(len(row) != 24 for row in rows):
            raise place.error("must hold 12 months of 24 hours. Fetch the rate again.")
        tables.append([[hour.integer(Range(0, count - 1)) for hour in row] for row in rows])
    calendar = rate.context.timeline.calendar
    weekend = (calendar.weekday >= 5).astype(np.int64)
    return np.asarray(np.array(tables)[weekend, calendar.month - 1, calendar.hour.astype(np.int64)])


def _tiers(rate: _Rate, key: str, period: Field) -> tuple[tuple[Tier, ...], str]:
    """A period's tiers with their adjustments, and the unit in which they end."""
    tiers: list[Tier] = []
    unit = ""
    for item in period.items(50):
        tier = _open(item)
        price = tier.number("rate", 0.0, ANY) + tier.number("adj", 0.0, ANY)
        extra = (name for name in tier.keys if name not in ("rate", "adj", "max", "unit"))
        rate.unhonoured += [f"{key} {name}" for name in extra if _says_something(tier[name])]
        unit = unit or (tier["unit"].word if "unit" in tier else "")
        if tiers and tier.limit("max", POSITIVE) <= tiers[-1].up_to:
            rate.unhonoured.append(f"{item.path.rpartition('.')[2]} (its max does not rise)")
        else:
            tiers.append(Tier(price, tier.limit("max", POSITIVE)))
    if not tiers:
        raise period.error("has no tiers. Give it a `rate`.")
    if tiers[-1].up_to < inf:
        rate.unhonoured.append(f"{key} max of the last tier (its price continues)")
    return (*tiers[:-1], Tier(tiers[-1].price)), unit


def _energy(rate: _Rate) -> tuple[Floats, tuple[EnergyTiers, ...]]:
    key, timeline = "energyratestructure", rate.context.timeline
    buy = np.zeros(timeline.steps)
    rate.take(key)
    if not (periods := rate.section.items(key, 300)):
        rate.context.assume("The URDB rate has no energy prices, so energy is free.")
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
    if (monthly := rate.take("fueladjustmentsmonthly")) and _says_something(monthly):
        buy += np.array([item.number(ANY) for item in _twelve(monthly)])[month - 1]
    return buy, tuple(sets)


def _by_month_length(rate: _Rate, window: Flags) -> list[tuple[int, Flags]]:
    month = rate.context.timeline.calendar.clock.astype("datetime64[M]")
    length = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(np.int64)
    parts = ((days, window & (length == days)) for days in _DAYS_IN_MONTH)
    return [(days, steps) for days, steps in parts if steps.any()]


def _twelve(place: Field) -> list[Field]:
    if len(items := place.items(12)) != 12:
        raise place.error("must hold one value for each of 12 months. Fetch the rate again.")
    return items


def _demand(rate: _Rate) -> tuple[DemandCharge, ...]:
    context = rate.context
    for key in ("demandrateunit", "flatdemandunit", "demandunits"):
        if (unit := rate.take(key)) and unit.word != "kw":
            rate.unhonoured.append(f"{key} {unit.shown} (billed per kW and month)")
    by_time = _priced(rate, "demandratestructure")
    flat = _priced(rate, "flatdemandstructure")
    ratchet = _ratchet(rate) if len(flat) == 1 and flat[0][1].all() else ()
    averaging = rate.take("demandwindow")
    minutes = None
    if by_time or flat:
        if averaging and _says_something(averaging):
            minutes = context.averaging_minutes(averaging)
        else:
            context.remark_on_demand_step()
    return (
        *(DemandCharge(tiers, window, minutes) for tiers, window in by_time),
        *(DemandCharge(tiers, window, minutes, *ratchet) for tiers, window in flat),
    )


def _priced(rate: _Rate, key: str) -> list[tuple[tuple[Tier, ...], Flags]]:
    """The demand periods that cost something, each with its steps."""
    rate.take(key)
    periods = rate.section.items(key, 300)
    is_flat = key == "flatdemandstructure"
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
        if any(tier.price < 0 for tier in tiers):
            rate.unhonoured.append(f"{key}[{index}] (a negative demand price)")
        elif is_flat and priced and priced[-1][0] == tiers:
            priced[-1] = (tiers, priced[-1][1] | window)
        elif window.any() and any(tier.price for tier in tiers):
            priced.append((tiers, window))
    return priced


def _ratchet(rate: _Rate) -> tuple[float, int] | tuple[()]:
    """The ratchet on a year-round flat demand charge, if it treats every month alike."""
    section = rate.section
    months = [item.value in (True, 1, "true", "1") for item in section.items("lookbackmonths", 12)]
    if section.number("lookbackpercent", 0.0) and (all(months) or not any(months)):
        rate.take("lookbackmonths")
        reach = int(rate.number("lookbackrange", Range(0, 60))) or DemandCharge.ratchet_months
        return _share(rate.need("lookbackpercent")), reach
    shares = {_share(item) for item in section.items("demandratchetpercentage", 12)}
    if len(shares) == 1 and max(shares) > 0:
        rate.take("demandratchetpercentage")
        rate.context.assume(
            f"Typical value used for ratchets: {DemandCharge.ratchet_months} months."
        )
        return max(shares), DemandCharge.ratchet_months
    return ()


def _share(place: Field) -> float:
    """Rates in the database write these both as fractions and as percentages."""
    number = place.number(SHARE._replace(high=100))
    return number / 100 if number > 1 else number


def _fixed(rate: _Rate) -> tuple[float, float]:
    """The charge per month and the charge per day."""
    monthly, units = rate.number("fixedmonthlycharge"), rate.take("fixedchargeunits")
    if "fixedchargefirstmeter" not in rate.section:
        return monthly, 0.0
    charge = rate.number("fixedchargefirstmeter")
    interval = units.word.rpartition("/")[2] if units else "month"
    if interval not in ("day", "month", "year"):
        raise rate.need("fixedchargeunits").error("must be $/day, $/month or $/year.")
    if interval == "day":
        return 0.0, charge
    return charge / 12 if interval == "year" else charge, 0.0
