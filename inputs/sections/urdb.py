"""Tariffs from OpenEI's Utility Rate Database (URDB), expanded over a site's steps."""

from dataclasses import replace
from math import inf

import numpy as np

from gridwright.inputs.sections.charges import NetMeteringTerms, StatedTariff, with_ratchet
from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import SHARE, Field, Range
from gridwright.inputs.sections.urdb_energy import read_energy
from gridwright.inputs.sections.urdb_rate import Rate, says_something, twelve
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.billing import by_bill
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.minimum import MinimumBill
from gridwright.simulate.economics.charges.tiers import Tier, Tiers
from gridwright.simulate.errors import Caution

_MEAN_MONTH_DAYS = 365 / 12
_KW_PER_UNIT = {"kw": 1.0, "kva": 1.0, "hp": 0.7457}
_FLAT, _BY_TIME, _COINCIDENT = "flatdemand", "demandrate", "coincidentrate"
_EXPORT_RULES = (
    "net_metering",
    "net_billing_instantaneous",
    "net_billing_hourly",
    "buy_all_sell_all",
)


def read_urdb(place: Field, context: Context, export_key: str | None) -> StatedTariff:
    """The tariff of a URDB rate: a JSON file or a mapping, bare or as the API returns it.

    `export_key` is the key with which the site file itself prices export, if it does.
    """
    rate = Rate(place, context)
    structures = ("energyratestructure", "demandratestructure", "flatdemandstructure")
    if not any(rate.section.items(key) for key in structures):
        raise rate.section.field.error(f"holds no {' or '.join(structures)}. Give a URDB rate.")
    rule = _export_rule(rate)
    netted = export_key == "net_metering" if export_key else rule == "net_metering"
    buy, sell, energy_tiers = read_energy(rate, lambda: _billed_demand(rate), netted)
    tariff = StatedTariff(buy, energy_tiers, _demand(rate), _fixed(rate), _minimum(rate))
    if not export_key:
        tariff = _with_export(rate, tariff, rule, sell)
    elif rule or sell is not None:
        context.assume(f"grid.{export_key} replaces the URDB rate's own terms for export.")
    _check_limits(rate)
    context.assume(*rate.notes())
    return tariff


def _export_rule(rate: Rate) -> str | None:
    stated, older = rate.section.get("dgrules"), rate.take("usenetmetering")
    if stated and stated.word in _EXPORT_RULES:
        return rate.need("dgrules").word
    return "net_metering" if older and says_something(older) else None


def _with_export(
    rate: Rate, tariff: StatedTariff, rule: str | None, sell: Floats | None
) -> StatedTariff:
    context = rate.context
    if rule == "net_metering":
        rate.unhonoured += [] if sell is None else ["energyratestructure sell (under net metering)"]
        context.assume(
            "The URDB rate has net metering. Its true-up is taken to be in December, with nothing "
            "paid for a surplus; grid.net_metering changes that."
        )
        return replace(tariff, net_metering=NetMeteringTerms())
    if rule and sell is None:
        context.assume("The URDB rate gives no `sell` price, so nothing is exported.")
    elif rule == "net_billing_hourly" and context.timeline.step_minutes < 60:
        context.assume("The URDB rate nets export by the hour, but it is netted in each step.")
    if rule == "buy_all_sell_all":
        note = (
            "The URDB rate buys all of a site's production, but only what is left over is sold "
            "here. What PV, wind or generators save is overstated where `sell` is below `buy`."
        )
        context.assume(Caution(note))
    return replace(tariff, sell=sell)


def _billed_demand(rate: Rate) -> DemandCharge:
    """How the rate measures a month's demand over all hours, at no price."""
    context, averaging, minutes = rate.context, rate.take("demandwindow"), None
    if averaging and says_something(averaging):
        minutes = context.averaging_minutes(averaging)
    else:
        context.remark_on_demand_step()
    plain = DemandCharge((Tier(0.0),), context.timeline.window(), minutes)
    shares = np.zeros(12)
    if (percent := rate.take("lookbackpercent")) and says_something(percent):
        given = rate.section.get("lookbackmonths")
        seasonal = given and says_something(given)
        months = [says_something(one) for one in twelve(given)] if given and seasonal else True
        shares += _share(percent) * np.array(months)
    if (by_month := rate.take("demandratchetpercentage")) and says_something(by_month):
        shares = np.maximum(shares, [_share(item) for item in twelve(by_month)])
    if not shares.any():
        return plain
    reach = int(rate.number("lookbackrange", Range(0, 60))) or context.assume_ratchet_months()
    return with_ratchet(plain, shares, reach)


def _demand(rate: Rate) -> tuple[DemandCharge, ...]:
    by_time, flat, coincident = (_priced(rate, kind) for kind in (_BY_TIME, _FLAT, _COINCIDENT))
    if not (by_time or flat or coincident):
        rate.take("demandwindow")
        return ()
    billed, month = _billed_demand(rate), rate.context.timeline.calendar.month
    plain = DemandCharge(billed.tiers, billed.window, billed.averaging_minutes)
    # The ratchet is on the flat charge. Only where there is none is it on each period's own peak.
    charges = [replace(plain if flat else billed, tiers=t, window=window) for t, window in by_time]
    for tiers, window in flat:
        if billed.ratchet_fraction and not window.all():
            months = tuple(np.unique(month[window]).tolist())
            sources = window | (np.array(billed.source_weights) > 0)[month - 1]
            charges.append(replace(billed, tiers=tiers, window=sources, billed_months=months))
        else:
            charges.append(replace(billed, tiers=tiers, window=window))
    if coincident:
        rate.context.assume(
            "The URDB rate's coincident demand is billed on the highest import in its scheduled "
            "hours, since the hour of the system's peak is not known."
        )
    return (*charges, *(replace(plain, tiers=t, window=window) for t, window in coincident))


def _priced(rate: Rate, kind: str) -> list[tuple[Tiers, Flags]]:
    """The demand periods that cost something, each with its steps."""
    key, general_unit = f"{kind}structure", rate.take("demandunits")
    unit = rate.take(f"{kind}unit") or general_unit
    if kind == _COINCIDENT and "coincidentrateschedule" not in rate.section:
        return []
    rate.take(key)
    if not (periods := rate.section.items(key, 300)):
        return []
    if kind == _FLAT:
        months = twelve(rate.need("flatdemandmonths"))
        by_month = np.array([item.integer(Range(0, len(periods) - 1)) for item in months])
        period_of_step = by_month[rate.context.timeline.calendar.month - 1]
    elif kind == _COINCIDENT:
        period_of_step = rate.periods(("coincidentrateschedule",) * 2, len(periods))
    else:
        period_of_step = rate.periods(
            ("demandweekdayschedule", "demandweekendschedule"), len(periods)
        )
    priced: dict[tuple[Tiers, int], Flags] = {}
    for index, period in enumerate(periods):
        tiers, window = rate.rising(key, rate.rows(key, period)), period_of_step == index
        if unit and any(tier.price for tier in tiers):
            tiers = _per_kw_month(rate, tiers, unit)
        if any(tier.price < 0 for tier in tiers):
            rate.unhonoured.append(f"{key}[{index}] (a negative demand price)")
        elif window.any() and any(tier.price for tier in tiers):
            place = tiers, 0 if kind == _FLAT else index  # Seasons at one price are one charge.
            priced[place] = window | priced.get(place, False)
    return [(tiers, window) for (tiers, _), window in priced.items()]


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


def _share(place: Field) -> float:
    """Rates in the database write these both as fractions and as percentages."""
    number = place.number(SHARE._replace(high=100))
    return number / 100 if number > 1 else number


def _fixed(rate: Rate) -> FixedCharge:
    monthly = rate.number("fixedmonthlycharge")
    charge, interval = _per_interval(rate, "fixedchargefirstmeter", "fixedchargeunits")
    if not charge:
        return FixedCharge(monthly)
    if monthly not in (0, charge):
        rate.unhonoured.append("fixedmonthlycharge (fixedchargefirstmeter is used)")
    if interval == "day":
        return FixedCharge(0.0, charge)
    return FixedCharge(charge / 12 if interval == "year" else charge)


def _minimum(rate: Rate) -> MinimumBill:
    least = {"month": rate.number("minmonthlycharge"), "day": 0.0}
    least["year"] = rate.number("annualmincharge")
    charge, interval = _per_interval(rate, "mincharge", "minchargeunits")
    least[interval] = max(least[interval], charge)
    return MinimumBill(*(max(amount, 0.0) for amount in least.values()))


def _per_interval(rate: Rate, key: str, units_key: str) -> tuple[float, str]:
    amount, units = rate.number(key), rate.take(units_key)
    interval = units.word.rpartition("/")[2] if units and amount else "month"
    if interval not in ("day", "month", "year"):
        raise rate.need(units_key).error("must be $/day, $/month or $/year.")
    return amount, interval


def _check_limits(rate: Rate) -> None:
    """Warn if the load is not one that the rate is offered to."""
    timeline, load_kw = rate.context.timeline, rate.context.load_kw
    month_kwh = by_bill(timeline, load_kw) * timeline.step_hours / timeline.calendar.bill_share
    for what, unit, highest, prefixes in (
        ("peak", "kW", load_kw.max(), ("peakkwcapacity", "demand")),
        ("highest month", "kWh", month_kwh.max(), ("peakkwhusage", "energy")),
    ):
        for prefix in prefixes:
            low, high = (rate.section.get(prefix + end) for end in ("min", "max"))
            least, most = (low and low.as_number()) or 0.0, (high and high.as_number()) or inf
            if not least <= highest <= most:
                limit = f"at least {least:,.6g}" if highest < least else f"at most {most:,.6g}"
                note = (
                    f"The URDB rate is for sites with a {what} of {limit} {unit}, but this load's "
                    f"is {highest:,.0f} {unit}. Check that the site can take this rate."
                )
                rate.context.assume(Caution(note))
