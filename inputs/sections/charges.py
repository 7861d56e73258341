"""The charges of a `grid` section beyond its prices per kWh, and the order in which they bill."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.sections.windows import (
    MAX_WINDOWS,
    WINDOW_KEYS,
    read_month,
    read_months,
    read_window,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.charges.charge import Charge
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.minimum import MinimumBill
from gridwright.simulate.economics.charges.net_metering import NetMetering, SurplusPayment
from gridwright.simulate.economics.charges.tiers import Tier, Tiers
from gridwright.simulate.timeline import Timeline

_PRICE_KEYS = ("per_kw_month", "per_kw_year", "tiers")
_RATCHET_KEYS = ("ratchet_fraction", "ratchet_months", "ratchet_source_months")
_MEASURE_KEYS = ("averaging_minutes", *_RATCHET_KEYS)
_PER_KW = "up_to_kwh_per_kw"


class NetMeteringTerms(NamedTuple):
    true_up_month: int = 12
    surplus_per_kwh: float = 0.0


@dataclass(frozen=True, eq=False)
class StatedTariff:
    """A tariff's parts, as a site file or a URDB rate gives them."""

    buy: Floats
    energy_tiers: tuple[EnergyTiers, ...]
    demand: tuple[DemandCharge, ...]
    fixed: FixedCharge = field(default_factory=FixedCharge)
    minimum: MinimumBill = field(default_factory=MinimumBill)
    sell: Floats | None = None
    net_metering: NetMeteringTerms | None = None

    def charges(self, timeline: Timeline) -> tuple[Charge, ...]:
        """Credits come off before the minimum applies, and a surplus is paid after it."""
        terms = self.net_metering
        charges: list[Charge] = [replace(one, netted=bool(terms)) for one in self.energy_tiers]
        charges += [*self.demand, *([] if self.fixed == FixedCharge() else [self.fixed])]
        if terms:
            binds = (
                self.minimum.monthly(timeline) > self.fixed.amounts(timeline).clip(min=0)
            ).any()
            charges.append(NetMetering(terms.true_up_month, bool(binds)))
        if self.minimum != MinimumBill():
            charges.append(self.minimum)
        if terms and terms.surplus_per_kwh:
            charges.append(SurplusPayment(terms.surplus_per_kwh, terms.true_up_month))
        return tuple(charges)


def read_net_metering(place: Field, context: Context) -> NetMeteringTerms:
    if place.value is False:
        raise place.error("is false. For no net metering, remove it.")
    given = place._replace(value={}) if place.value is True or place.word == "true" else place
    section = Section(given, NetMeteringTerms._fields)
    terms = NetMeteringTerms(surplus_per_kwh=section.number("surplus_per_kwh", 0.0))
    if "true_up_month" in section:
        return terms._replace(true_up_month=read_month(section["true_up_month"]))
    context.assume("Typical value used for net metering: a true-up in December.")
    return terms


def read_demand_charge(place: Field, context: Context) -> DemandCharge:
    section = Section(place, (*_PRICE_KEYS, *_MEASURE_KEYS, *WINDOW_KEYS))
    key = section.one_of(*_PRICE_KEYS) or "per_kw_month"
    if key == "tiers":
        tiers = _tiers(section[key], "per_kw_month", ("up_to_kw",), NOT_NEGATIVE)[0]
    else:
        tiers = (Tier(section[key].number()),)
    if key == "per_kw_year":
        section.refuse(_RATCHET_KEYS, "with `per_kw_year`, which bills the year's highest import")
    charge = replace(_measure(section, context), tiers=tiers, yearly=key == "per_kw_year")
    if "months" not in section or "ratchet_source_months" not in section:
        return replace(charge, window=read_window(section, context))
    # The months that set the ratchet need not be among those that are billed.
    billed, sources = read_months(section["months"]), np.flatnonzero(charge.source_weights) + 1
    window = read_window(section, context, (*billed, *sources.tolist()))
    return replace(charge, window=window, billed_months=billed)


def with_ratchet(charge: DemandCharge, shares: Floats, months: int) -> DemandCharge:
    """`shares` has, from January, the share of each month's peak that later months pay for."""
    fraction = float(shares.max())
    weights = tuple((shares / fraction).round(12).tolist())
    return replace(charge, ratchet_fraction=fraction, ratchet_months=months, source_weights=weights)


def _measure(section: Section, context: Context) -> DemandCharge:
    """How demand is measured, over all hours and at no price."""
    stated = [item.number(SHARE) for item in section.items("ratchet_fraction", 12)]
    if len(stated) not in (0, 1, 12):
        raise section["ratchet_fraction"].error("needs one share, or one for each of 12 months.")
    shares = np.zeros(12) + (stated or 0.0)
    if not shares.any():
        context.refuse_idle(section, "ratchet_months", "without ratchet_fraction")
        section.refuse(["ratchet_source_months"], "without ratchet_fraction")
    elif "ratchet_months" not in section:
        context.assume_ratchet_months()
    if "ratchet_source_months" in section:
        shares *= np.isin(np.arange(1, 13), read_months(section["ratchet_source_months"]))
    minutes = None
    if "averaging_minutes" in section:
        minutes = context.averaging_minutes(section["averaging_minutes"])
    else:
        context.remark_on_demand_step()
    months = section.integer("ratchet_months", DemandCharge.ratchet_months, Range(1, 60))
    plain = DemandCharge((Tier(0.0),), context.timeline.window(), minutes, ratchet_months=months)
    return with_ratchet(plain, shares, months) if shares.any() else plain


def read_energy_tiers(grid: Section, context: Context) -> tuple[EnergyTiers, ...]:
    """Sets of tiers, each with its window, or one bare list of tiers for all hours."""
    items = grid.items("energy_tiers", MAX_WINDOWS)
    if items and not any(item.has("tiers") for item in items):
        place = grid["energy_tiers"]
        return (_energy_tiers(place, Section(place._replace(value={}), ()), context),)
    sets = (Section(item, ("tiers", "shared", *_MEASURE_KEYS, *WINDOW_KEYS)) for item in items)
    return tuple(_energy_tiers(one["tiers"], one, context) for one in sets)


def _energy_tiers(place: Field, section: Section, context: Context) -> EnergyTiers:
    tiers, per_kw = _tiers(place, "extra_per_kwh", ("up_to_kwh", _PER_KW), ANY)
    if not any(key in section for key in WINDOW_KEYS):
        section.refuse(["shared"], "on tiers that have no window")
    charge = EnergyTiers(tiers, read_window(section, context), shared=section.flag("shared", False))
    if min(per_kw) < inf:
        return replace(charge, kwh_per_kw=per_kw, demand=_measure(section, context))
    section.refuse(_MEASURE_KEYS, f"unless a tier has `{_PER_KW}`")
    return charge


def _tiers(
    place: Field, price_key: str, end_keys: tuple[str, ...], prices: Range
) -> tuple[Tiers, tuple[float, ...]]:
    """The tiers, and the kWh per kW at which each also ends."""
    tiers: list[Tier] = []
    per_kw: list[float] = []
    for item in place.items(50):
        section = Section(item, (price_key, *end_keys))
        end, end_per_kw = section.limit(end_keys[0], POSITIVE), section.limit(_PER_KW, POSITIVE)
        if tiers and end <= tiers[-1].up_to and end_per_kw <= per_kw[-1]:
            raise section.field.error(
                f"does not end above the tier before it. Give every tier but the last a rising "
                f"`{end_keys[0]}`."
            )
        tiers.append(Tier(section[price_key].number(prices), end))
        per_kw.append(end_per_kw)
    if not tiers or min(tiers[-1].up_to, per_kw[-1]) < inf:
        raise place.error(
            f"leaves large amounts unpriced. End with a tier with no `{end_keys[0]}`."
        )
    return tuple(tiers), tuple(per_kw)
