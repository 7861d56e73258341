"""The `grid` section: prices, demand charges, tiers, fixed charges and outages."""

from dataclasses import replace
from datetime import timedelta
from math import inf

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.sections.urdb import read_urdb
from gridwright.inputs.sections.windows import WINDOW_KEYS, read_window
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid

_TARIFF_KEYS = ("buy", "demand_charges", "energy_tiers")
_KEYS = (
    *_TARIFF_KEYS,
    *("sell", "urdb", "import_limit_kw", "export_limit_kw", "fixed_per_month", "fixed_per_day"),
    *("outages", "critical_load_fraction", "emissions_kg_per_kwh"),
)
_DEMAND_KEYS = ("per_kw_month", "tiers", "averaging_minutes", "ratchet_fraction", "ratchet_months")
_MAX_WINDOWS = 300


def read_grid(field: Field, context: Context) -> Grid:
    section = Section(field, _KEYS)
    if "urdb" in section:
        section.refuse(_TARIFF_KEYS, "with `urdb`, which brings the whole tariff")
        tariff, fixed = read_urdb(section["urdb"], context)
    else:
        tariff, fixed = _tariff(section, context), FixedCharge()
    if "sell" not in section:
        context.refuse_idle(section, "export_limit_kw", "without `sell`, which allows export")
    fixed = FixedCharge(
        fixed.per_month + section.number("fixed_per_month", 0.0, ANY),
        fixed.per_day + section.number("fixed_per_day", 0.0, ANY),
    )
    return replace(
        tariff,
        sell=_price(section["sell"], context) if "sell" in section else None,
        import_limit_kw=section.limit("import_limit_kw"),
        export_limit_kw=section.limit("export_limit_kw"),
        charges=tariff.charges if fixed == FixedCharge() else (*tariff.charges, fixed),
        outage=_outage(section, context),
        critical_load_fraction=section.number("critical_load_fraction", None, SHARE),
        emissions_kg_per_kwh=section.number("emissions_kg_per_kwh", 0.0),
    )


def _tariff(section: Section, context: Context) -> Grid:
    if not any(key in section for key in _TARIFF_KEYS):
        raise section.field.error("has no tariff. Give `buy`, a price per kWh, or `urdb`.")
    if "buy" in section:
        buy = _price(section["buy"], context)
    else:
        buy = np.zeros(context.timeline.steps)
        context.assume("grid.buy is not given, so it is 0.")
    demand = [_demand_charge(one, context) for one in section.items("demand_charges", _MAX_WINDOWS)]
    return Grid(buy, charges=(*_energy_tiers(section, context), *demand))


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


def _demand_charge(field: Field, context: Context) -> DemandCharge:
    section = Section(field, (*_DEMAND_KEYS, *WINDOW_KEYS))
    if section.one_of("per_kw_month", "tiers") == "tiers":
        tiers = _tiers(section["tiers"], "per_kw_month", "up_to_kw", NOT_NEGATIVE)
    else:
        tiers = (Tier(section["per_kw_month"].number()),)
    ratchet_fraction = section.number("ratchet_fraction", 0.0, SHARE)
    if not ratchet_fraction:
        context.refuse_idle(section, "ratchet_months", "without ratchet_fraction")
    elif "ratchet_months" not in section:
        context.assume_ratchet_months()
    averaging_minutes = None
    if "averaging_minutes" in section:
        averaging_minutes = context.averaging_minutes(section["averaging_minutes"])
    else:
        context.remark_on_demand_step()
    return DemandCharge(
        tiers=tiers,
        window=read_window(section, context),
        averaging_minutes=averaging_minutes,
        ratchet_fraction=ratchet_fraction,
        ratchet_months=section.integer("ratchet_months", DemandCharge.ratchet_months, Range(1, 60)),
    )


def _energy_tiers(section: Section, context: Context) -> tuple[EnergyTiers, ...]:
    """Sets of tiers, each with its window, or one bare list of tiers for all hours."""
    items = section.items("energy_tiers", _MAX_WINDOWS)
    if items and not any(item.has("tiers") for item in items):
        tiers = _tiers(section["energy_tiers"], "extra_per_kwh", "up_to_kwh", ANY)
        return (EnergyTiers(tiers, context.timeline.window()),)
    sets = (Section(item, ("tiers", *WINDOW_KEYS)) for item in items)
    return tuple(
        EnergyTiers(
            _tiers(one["tiers"], "extra_per_kwh", "up_to_kwh", ANY), read_window(one, context)
        )
        for one in sets
    )


def _tiers(field: Field, price_key: str, end_key: str, prices: Range) -> tuple[Tier, ...]:
    tiers: list[Tier] = []
    for item in field.items(50):
        section = Section(item, (price_key, end_key))
        tier = Tier(section[price_key].number(prices), section.limit(end_key, POSITIVE))
        if tiers and tier.up_to <= tiers[-1].up_to:
            raise section.field.error(
                f"does not end above the tier before it. Give every tier but the last a rising "
                f"`{end_key}`."
            )
        tiers.append(tier)
    if not tiers or tiers[-1].up_to < inf:
        raise field.error(f"leaves large amounts unpriced. End with a tier with no `{end_key}`.")
    return tuple(tiers)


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
