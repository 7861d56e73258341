"""The `grid` section: prices, demand charges, tiers, fixed charges and outages."""

from dataclasses import astuple, replace
from datetime import timedelta

import numpy as np

from gridwright.inputs.sections.charges import (
    StatedTariff,
    read_demand_charge,
    read_energy_tiers,
    read_net_metering,
)
from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, SHARE, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.sections.urdb import read_urdb
from gridwright.inputs.sections.windows import MAX_WINDOWS, WINDOW_KEYS, read_window
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.minimum import MinimumBill
from gridwright.simulate.economics.tariff import Grid

_TARIFF_KEYS = ("buy", "demand_charges", "energy_tiers")
_MINIMUM_KEYS = ("minimum_per_month", "minimum_per_day", "minimum_per_year")
_KEYS = (
    *_TARIFF_KEYS,
    *("sell", "urdb", "import_limit_kw", "export_limit_kw", "fixed_per_month", "fixed_per_day"),
    *("outages", "critical_load_fraction", "emissions_kg_per_kwh", "net_metering"),
    *_MINIMUM_KEYS,
)


def read_grid(field: Field, context: Context) -> Grid:
    section = Section(field, _KEYS)
    export = section.one_of("net_metering", "sell")
    if "urdb" in section:
        section.refuse(_TARIFF_KEYS, "with `urdb`, which brings the whole tariff")
        tariff = read_urdb(section["urdb"], context, export)
    else:
        tariff = _tariff(section, context)
    if export == "sell":
        tariff = replace(tariff, sell=_price(section["sell"], context))
    elif export:
        tariff = replace(tariff, net_metering=read_net_metering(section["net_metering"], context))
    elif tariff.sell is None and tariff.net_metering is None:
        reason = "without `sell` or `net_metering`, which allow export"
        context.refuse_idle(section, "export_limit_kw", reason)
    fixed = FixedCharge(
        tariff.fixed.per_month + section.number("fixed_per_month", 0.0, ANY),
        tariff.fixed.per_day + section.number("fixed_per_day", 0.0, ANY),
    )
    least = zip(_MINIMUM_KEYS, astuple(tariff.minimum), strict=True)
    minimum = MinimumBill(*(section.number(key, of_rate) for key, of_rate in least))
    tariff = replace(tariff, fixed=fixed, minimum=minimum)
    return Grid(
        buy=tariff.buy,
        sell=tariff.buy if tariff.net_metering else tariff.sell,
        import_limit_kw=section.limit("import_limit_kw"),
        export_limit_kw=section.limit("export_limit_kw"),
        charges=tariff.charges(context.timeline),
        outage=_outage(section, context),
        critical_load_fraction=section.number("critical_load_fraction", None, SHARE),
        emissions_kg_per_kwh=section.number("emissions_kg_per_kwh", 0.0),
    )


def _tariff(section: Section, context: Context) -> StatedTariff:
    if not any(key in section for key in _TARIFF_KEYS):
        raise section.field.error("has no tariff. Give `buy`, a price per kWh, or `urdb`.")
    if "buy" in section:
        buy = _price(section["buy"], context)
    else:
        buy = np.zeros(context.timeline.steps)
        context.assume("grid.buy is not given, so it is 0.")
    items = section.items("demand_charges", MAX_WINDOWS)
    demand = tuple(read_demand_charge(one, context) for one in items)
    return StatedTariff(buy, read_energy_tiers(section, context), demand)


def _price(field: Field, context: Context) -> Floats:
    """A number, a series, or periods laid over a base, of which a later one wins."""
    if not (field.has("base") or field.has("periods")):
        return context.number_or_series(field, "price", ANY, other_keys=("base", "periods"))
    section = Section(field, ("base", "periods"))
    prices = np.full(context.timeline.steps, np.nan)
    if "base" in section:
        prices[:] = context.number_or_series(section["base"], "price", ANY)
    periods = [Section(item, ("price", *WINDOW_KEYS)) for item in section.items("periods", 600)]
    taken = np.zeros(context.timeline.steps, dtype=np.bool_)
    for period in reversed(periods):
        window = read_window(period, context)
        if window.any() and taken[window].all():
            context.remark(f"{period.field.path} never applies: later periods cover all of it.")
        prices[window & ~taken] = period["price"].number(ANY)
        taken |= window
    if (unpriced := np.isnan(prices)).any():
        first = context.timeline.label(int(unpriced.argmax()))
        raise field.error(f"no period covers {first}. Add `base`, the price at all other times.")
    return prices


def _outage(section: Section, context: Context) -> Flags | None:
    items = section.items("outages")
    if not items:
        return None
    outage = np.zeros(context.timeline.steps, dtype=np.bool_)
    for item in items:
        one = Section(item, ("start", "end", "duration_hours", *WINDOW_KEYS))
        if "start" in one:
            one.refuse(WINDOW_KEYS, "with `start`, which takes `end` or `duration_hours`")
            outage |= _dated_outage(one, context)
        elif any(key in one for key in WINDOW_KEYS):
            one.refuse(("end", "duration_hours"), "without `start`")
            outage |= read_window(one, context)
        else:
            raise one.field.error("says no time. Give `start` and `duration_hours`, or `hours`.")
    return outage


def _dated_outage(section: Section, context: Context) -> Flags:
    """Every step that the outage touches, so that a short one is never lost."""
    timeline, start = context.timeline, section["start"].moment()
    if section.one_of("end", "duration_hours") == "end":
        end = section["end"].moment()
        if end <= start:
            raise section["end"].error("must come after `start`. Correct it.")
    else:
        hours = section["duration_hours"].number(Range(0, 8784, above_low=True))
        end = min(start, start.max - timedelta(days=367)) + timedelta(hours=hours)
    clock, step = timeline.calendar.clock, np.timedelta64(timeline.step_minutes, "m")
    steps: Flags = (clock + step > np.datetime64(start)) & (clock < np.datetime64(end))
    if not steps.any():
        context.remark(f"{section.field.path} is outside the simulated span, {context.span}.")
    elif steps.sum() * timedelta(minutes=timeline.step_minutes) != end - start:
        hours = steps.sum() * timeline.step_hours
        context.assume(f"{section.field.path} lasts {hours:g} h, the whole steps that it touches.")
    return steps
