"""A table of the estimated operating saving, by renewables, battery power and duration."""

from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.connected import arbitrage, peak_shaving
from gridwright.features.sizing.connected.days import (
    Days,
    Operation,
    Singles,
    energy_bills,
    net_load,
    paid_for_energy,
)
from gridwright.features.sizing.connected.offers import HOURS, LIST_PRICE, Offers
from gridwright.features.sizing.connected.peak_shaving import Charges, Needs
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, part_of_kernel, vectorised

# The saving and two of its terms; then figures, also in money, that bear on how wrong it is.
PARTS = (
    *("saving", "demand_saving", "ageing_cost"),
    *("cap_lift", "gain_from_lift", "forgone_for_caps", "short_for_caps"),
    *("lesser_cycles", "left_over", "lacking", "for_next_day", "for_next_days"),
)
SAVING, DEMAND, AGEING, LIFT, LIFT_GAIN, FORGONE, SHORT, BETWEEN_DAYS = range(8)
PART_COUNT = len(PARTS)
# The first durations of a table are the shorter, middle and longer ones of the stencil.
SHORTER, MIDDLE, LONGER, FIRST_OFFER = range(4)

# Arbitrage can be worth a higher peak. Caps are tried this many times the battery's power higher.
_LIFTS = (0.0, 0.2, 0.45, 0.75, 1.1, 1.5, 2.0)


class Setting(NamedTuple):
    """All that is known of a site. `sample` is a block of the `year`'s days, for a rough look."""

    year: Days
    sample: Days
    run: Operation
    charges: Charges
    offers: Offers


class Table(NamedTuple):
    """Attributes:
    batteries: Rows of `Offers.batteries`.
    bill: With no battery, by PV and wind. A rough table with one choice leaves it out.
    parts: By PV, wind, power, duration and part. Only the stencil's middle has every part.
    """

    pv_kw: Floats
    wind_kw: Floats
    power_kw: Floats
    batteries: Floats
    bill: Floats
    parts: Floats


class _Case(NamedTuple):
    """The site with one choice of renewables, on the days that arbitrage is estimated on.

    Attributes:
        flows: The net load and the room to charge.
        low, high, worth: By day: the range of a stored kWh's value, and what a level counts for.
        shares: Each bill's share of all `worth`. They are zero if no day has any arbitrage.
        energy, demand: The bills with no battery. The first is by month.
    """

    days: Days
    flows: tuple[Singles, Singles]
    low: Singles
    high: Singles
    worth: Singles
    shares: Floats
    energy: Floats
    demand: float
    peak_kw: Floats
    needs: Needs


@vectorised
def tabulate(
    setting: Setting, days: Days, pv_kw: Floats, wind_kw: Floats, power_kw: Floats, offered: Floats
) -> Table:
    """Arbitrage is estimated on `days`, and all else on the whole year."""
    year, _, run, charges, _ = setting
    bill, is_whole = np.zeros((len(pv_kw), len(wind_kw))), len(days.bill) == len(year.bill)
    parts = np.zeros((len(pv_kw), len(wind_kw), len(power_kw), len(offered), PART_COUNT))
    # With the most renewables, the range holds that of every other choice.
    flows = net_load(days, run, pv_kw[-1], wind_kw[-1])
    low, high = arbitrage.value_range(days, run, flows[0])
    worth, shares = _worth(days, low, high, year.bills)
    needs = Needs(np.zeros(0), np.zeros((0, 0, 0)), np.zeros((0, 0, 0)))
    for node in range(bill.size):
        pv, wind, peak_kw, demand = node // len(wind_kw), node % len(wind_kw), charges.price, 0.0
        if bill.size > 1:
            flows = net_load(days, run, pv_kw[pv], wind_kw[wind])
        if len(charges.price):
            whole = flows if is_whole else net_load(year, run, pv_kw[pv], wind_kw[wind])
            peak_kw = peak_shaving.peaks_of(year, charges, whole[0])
            demand = peak_shaving.bill_for(charges, peak_kw.copy())
            if len(power_kw):
                # On a day with no arbitrage, each kWh that shaves a peak is a loss.
                loss, dearest = arbitrage.value_range(year, run, whole[0])
                for day in range(len(loss)):
                    loss[day] = max(loss[day] - dearest[day], 0) * run.step_hours * year.per_year
                needs = peak_shaving.needs_of(
                    year, run, whole, peak_kw, power_kw, loss, int(is_whole)
                )
        is_needed = bill.size > 1 or is_whole or run.netted_from >= 0
        energy = energy_bills(year, run, pv_kw[pv], wind_kw[wind]) if is_needed else shares
        bill[pv, wind] = paid_for_energy(run, energy, 0.0, shares) + demand if is_needed else 0.0
        if len(power_kw):
            case = _Case(days, flows, low, high, worth, shares, energy, demand, peak_kw, needs)
            _fill(setting, case, power_kw, offered, parts[pv, wind])
    return Table(pv_kw, wind_kw, power_kw, offered, bill, parts)


@part_of_kernel
def _worth(days: Days, low: Singles, high: Singles, bills: int) -> tuple[Singles, Floats]:
    worth, shares, total = np.zeros(len(low), np.float32), np.zeros(bills), 0.0
    for day, bill in enumerate(days.bill):
        worth[day] = max(high[day] - low[day], 0.0) * days.per_year / arbitrage.LEVELS
        shares[bill], total = shares[bill] + worth[day], total + worth[day]
    for bill in range(bills if total else 0):
        shares[bill] /= total
    return worth, shares


@part_of_kernel
def _fill(setting: Setting, case: _Case, power_kw: Floats, offered: Floats, parts: Floats) -> None:
    """Each battery's parts, under the caps that suit it best."""
    year, _, run, charges, offers = setting
    days, needs, peak_kw, worth = case.days, case.needs, case.peak_kw, case.worth
    has_peaks, is_whole = len(charges.price) > 0, len(days.bill) == len(year.bill)
    pays = may_lift = False
    for share in case.shares:
        pays |= share > 0
    for limits in charges.limits_charging:
        may_lift |= limits and pays
    cap_kw, least_kw = np.zeros(peak_kw.shape), np.zeros(peak_kw.shape)
    wanted, cycles = np.zeros((0, 0, 0, 0), np.float32), np.zeros((0, 0, 0), np.float32)
    if pays:
        wanted = arbitrage.offered_kw(days, run, case.flows[0], case.low, case.high)
    unaided = paid_for_energy(run, case.energy, 0.0, case.shares)
    for place, kw in enumerate(power_kw):
        middle, room_kw = (kw, kw * offered[MIDDLE, HOURS]), case.flows[1]
        forgone = short = earlier = 0.0
        for lift in _LIFTS:
            if has_peaks and (pays or (is_whole and len(charges.price) > 1)):
                least_kw.fill(0)
                peak_shaving.shave(needs, charges, peak_kw, middle, least_kw, cap_kw)
                _lift_caps(charges, cap_kw, lift * kw, least_kw)
                room_kw, held = peak_shaving.under_caps(
                    days, case.flows, cap_kw, case.low, case.high
                )
                forgone, short = _conflicts(days, run, charges, held, middle)
            if pays:
                cycles = arbitrage.daily_cycles(wanted, room_kw, run, kw)
            is_better = False
            for n in range(len(offered)):
                if n == FIRST_OFFER and not is_better:
                    break
                kwh, row, shaved, ageing = kw * offered[n, HOURS], parts[place, n], 0.0, 0.0
                traded = arbitrage.earned(cycles, worth, kwh) if pays else 0.0
                if run.netted_from >= 0:
                    traded = unaided - paid_for_energy(run, case.energy, traded, case.shares)
                if has_peaks:
                    billed = peak_shaving.shave(
                        needs, charges, peak_kw, (kw, kwh), least_kw, cap_kw
                    )
                    shaved = case.demand - billed[0] - billed[1]
                if offers.ageing.shape[1]:
                    given = arbitrage.delivered_kwh(cycles, worth, kwh) if pays else 0.0
                    count = days.per_year * given / kwh * offers.delivered_share
                    count *= (1 + 1 / run.round_trip) / 2
                    ageing = _ageing(offers.ageing, count, kw * offered[n, LIST_PRICE], traded)
                if n == MIDDLE:
                    row[LIFT_GAIN], earlier = traded - earlier if lift else 0.0, traded
                if lift and traded + shaved - ageing <= row[SAVING]:
                    continue
                is_better = True
                row[SAVING], row[DEMAND], row[AGEING] = traded + shaved - ageing, shaved, ageing
                row[LIFT], row[FORGONE], row[SHORT] = lift * row[SAVING], forgone, short
                away = len(power_kw) // 2 - place
                is_near = abs(away) <= 1 and n in (MIDDLE, MIDDLE + away)
                if pays and is_whole and is_near:
                    for part, value in enumerate(arbitrage.between_days(cycles, worth, kwh)):
                        row[BETWEEN_DAYS + part] = value
            if not (is_better and may_lift):
                break


@inner
def _lift_caps(charges: Charges, cap_kw: Floats, lift_kw: float, least_kw: Floats) -> None:
    for charge in range(cap_kw.shape[0]):
        for bill in range(cap_kw.shape[1] if lift_kw and charges.limits_charging[charge] else 0):
            cap_kw[charge, bill] += lift_kw
            least_kw[charge, bill] = cap_kw[charge, bill]


@inner
def _conflicts(
    days: Days, run: Operation, charges: Charges, held: Singles, size: tuple[float, float]
) -> tuple[float, float]:
    """The arbitrage that holding the caps forgoes, and a price on days that ask for too much."""
    (kw, kwh), forgone, short, worst = size, 0.0, 0.0, 0.0
    for day in range(len(days.bill)):
        forgone += held[1, day] * run.step_hours * days.per_year
        worst = max(worst, 1 - kwh / max(held[0, day] * run.step_hours, kwh))
        if day + 1 == len(days.bill) or days.bill[day + 1] != days.bill[day]:
            for charge in range(len(charges.price)):
                short += worst * min(kw, kwh / 4) * charges.price[charge, days.bill[day]]
            worst = 0.0
    return forgone, short


@inner
def _ageing(ageing: Floats, cycles: float, list_price: float, traded: float) -> float:
    """What these cycles a year cost: the shorter life, or else giving up those that shorten it."""
    unworn, share = ageing[0, 0], ageing[1, 0]
    for n in range(1, ageing.shape[1]):
        passed = (cycles - ageing[0, n - 1]) / (ageing[0, n] - ageing[0, n - 1])
        share += min(max(passed, 0.0), 1.0) * (ageing[1, n] - ageing[1, n - 1])
    given_up = traded * (1 - unworn / max(cycles, unworn))
    return float(min(list_price * share, list_price * ageing[1, 0] + given_up))
