"""A site as the estimates take it. Prices carry their weight after tax and escalation."""

from datetime import date
from functools import lru_cache
from math import inf

import numpy as np

from gridwright.features.sizing.connected import days
from gridwright.features.sizing.connected.days import Operation, Series
from gridwright.features.sizing.connected.offers import round_trip
from gridwright.features.sizing.connected.peak_shaving import Charges
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.economics.billing import ConvexTerms, Metered
from gridwright.simulate.economics.charges.charge import PeakPrice
from gridwright.simulate.economics.charges.net_metering import NetMetering
from gridwright.simulate.economics.charges.tiers import TIERED
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import SURPLUS_ONLY, Battery, Size
from gridwright.simulate.site import Site

_NO_VALUES, _NO_FLAGS = np.zeros(0), np.zeros(0, dtype=np.bool_)
_NO_WINDOWS = np.zeros((0, 0), dtype=np.bool_)
_NO_CHARGES = Charges(np.zeros((0, 0)), np.zeros((0, 0)), _NO_FLAGS)
_NO_BATTERY = Battery(Size.fixed(0.0))
_PERMISSIONS = {True: days.ALLOWED, False: days.PRODUCTION_ONLY, SURPLUS_ONLY: days.SURPLUS_ONLY}
_MOST_HOURS = 0.6  # A window that covers this share of its months leaves no time to charge outside.


def read_site(site: Site, grid: Grid) -> tuple[Series, Operation, Charges]:
    timeline, battery, weights = site.timeline, site.battery or _NO_BATTERY, site.finance.weights
    forms, minutes = site.charge_forms, timeline.step_minutes
    peaks = [form.peak for form in forms if form.peak]
    merged = max(min((peak.averaging_minutes or 0 for peak in peaks), default=0) // minutes, 1)
    steps_per_day = max(round(1440 / (minutes * merged)), 1)
    count, start = max(timeline.steps // (steps_per_day * merged), 1), timeline.start
    first_step = -(60 * start.hour + start.minute) % 1440 // minutes
    first_day = start.toordinal() + (first_step > 0)
    bill, months, shares = _bills(first_day, count, timeline.is_year)
    buy, sell = grid.buy, _NO_VALUES if grid.sell is None else grid.sell
    if any(TIERED in form.traits for form in forms):
        buy, sell = _marginal_prices(site, grid)
    if weights.electricity != 1:
        buy, sell = weights.electricity * buy, weights.electricity * sell
    pv, wind = (part.profile if part else _NO_VALUES for part in (site.pv, site.wind))
    load_kw, pv, wind, buy, sell = map(_plain, (site.load_kw, pv, wind, buy, sell))
    may_charge = _NO_FLAGS if battery.charge_window is None else battery.charge_window.copy()
    windows = np.array([peak.window for peak in peaks]) if peaks else _NO_WINDOWS
    series = Series(
        load_kw,
        pv,
        wind,
        buy,
        sell,
        may_charge,
        windows,
        first_step,
        merged,
        steps_per_day,
        bill,
        timeline.hours * timeline.per_year / 24,
    )
    run = Operation(
        round_trip(site, battery),
        float(battery.wear_cost_per_kwh * weights.om),
        float(grid.import_limit_kw),
        0.0 if grid.sell is None else float(grid.export_limit_kw),
        _PERMISSIONS[battery.grid_charging],
        _PERMISSIONS[battery.export],
        _netted_from(grid, months),
        timeline.step_hours * merged,
        float(battery.self_discharge_per_day),
    )
    if not peaks:
        return series, run, _NO_CHARGES
    return series, run, _charges(peaks, months, shares * weights.electricity * timeline.per_year)


def least_battery(site: Site, grid: Grid, run: Operation) -> tuple[float, float]:
    """The kW and the delivered kWh that keep import within its limit, on the least renewables."""
    if grid.import_limit_kw == inf or site.load_kw.max() <= grid.import_limit_kw:
        return 0.0, 0.0
    over_kw = site.load_kw - sum(site.production_kw(site.smallest_sizes)) - grid.import_limit_kw
    power_kw = max(float(over_kw.max()), 0.0)
    drawn_kw = np.maximum(over_kw, run.round_trip * over_kw.clip(min=-power_kw))
    drawn_kwh = np.cumsum(np.append(0.0, drawn_kw)) * site.timeline.step_hours
    return power_kw, float((drawn_kwh - np.minimum.accumulate(drawn_kwh)).max())


def _netted_from(grid: Grid, months: Ints) -> int:
    for charge in grid.charges:
        if isinstance(charge, NetMetering):
            return int((months == charge.true_up_month % 12).argmax())
    return -1


def _plain(values: Floats) -> Floats:
    """One layout for every caller, or numba would compile each kernel again."""
    return values if values.flags.carray and values.dtype == float else values.astype(float)


@lru_cache(maxsize=256)
def _bills(first_day: int, count: int, is_year: bool) -> tuple[Ints, Ints, Floats]:
    """Each day's bill; and each bill's month from 0, and the share of a month that it pays."""
    months = (np.datetime64(date.fromordinal(first_day)) + np.arange(count)).astype("datetime64[M]")
    bill = (months - months[0]).astype(np.int64)
    bill = bill % 12 if is_year else bill
    covered = np.bincount(bill)
    shares = np.ones(len(covered)) if is_year else np.minimum(covered / 30.4, 1.0)
    return bill, (months[0].astype(np.int64) + np.arange(len(covered))) % 12, shares


def _charges(peaks: list[PeakPrice], months: Ints, shares: Floats) -> Charges:
    """A ratchet is taken to look back over the whole span."""
    price, ratchet = np.zeros((2, len(peaks), len(months)))
    limits_charging = np.zeros(len(peaks), dtype=np.bool_)
    for n, peak in enumerate(peaks):
        limits_charging[n] = peak.window.all() or _fullest(peak.window, len(months)) > _MOST_HOURS
        price[n] = shares * peak.per_kw / (12 if peak.yearly else 1)
        ratchet[n] = np.array(peak.ratchet_shares)[months]
    return Charges(price, ratchet, limits_charging)


def _fullest(window: Flags, parts: int) -> float:
    """The highest share that the window covers of any of so many equal parts of the span."""
    stretches = window[: len(window) // parts * parts].reshape(parts, -1)
    return float(max(map(np.count_nonzero, stretches)) / max(stretches.shape[1], 1))


def _marginal_prices(site: Site, grid: Grid) -> tuple[Floats, Floats]:
    """With each tier's price at the import of the least that can be built."""
    net_kw = site.load_kw - sum(site.production_kw(site.smallest_sizes))
    sell = np.zeros(len(net_kw)) if grid.sell is None else grid.sell
    metered = Metered(net_kw.clip(min=0), (-net_kw).clip(min=0) * (grid.sell is not None))
    terms = ConvexTerms(grid.buy, sell, np.zeros(len(site.timeline.calendar.bill_share)))
    for charge in grid.charges:
        terms = charge.convex_terms(site.timeline, metered, terms, False)
    return terms.buy, terms.sell
