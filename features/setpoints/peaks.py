"""One demand charge: how today and the hours ahead stand to the caps that recent days allowed.

Powers are counted from the base cap, the mean of the three highest needs of the last four weeks.
Their unit is `Needs.shaving_kw` on an average one of those days.
"""

from typing import NamedTuple

import numpy as np

from gridwright.features.setpoints.calendar import calendar_features, clock_features
from gridwright.features.setpoints.levels import LevelView, summarise
from gridwright.features.setpoints.scenarios import BLOCK, Scenarios, foresee
from gridwright.features.setpoints.year_ago import year_ago_kw
from gridwright.simulate.arrays import Ints, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.memory import NEED_DAYS
from gridwright.simulate.dispatch.setpoints.loop import BUY, SERVE
from gridwright.simulate.dispatch.setpoints.needs import Needs, highest_mean, known_mean
from gridwright.simulate.dispatch.setpoints.periods import Periods, trailing_mean

# The first features are other candidates for the cap. A policy may move it towards each.
ANCHORS = (
    "above_base",
    "week_highest_need",
    "month_need",
    "holdable_full",
    "holdable_low",
    "year_ago_month",
)
_PEAK_SCENARIOS, _PEAK_HOURS = 8, 12
# The shares of the usable energy for which a holdable cap is found.
_LOW, _FULL = 0.3, 1.0
# Load that is shed costs far more than a peak, so energy is kept for a limit this much lower.
_LIMIT_SHARE = 0.85
_PRICES = ("above_cheapest", "below_dearest", "store_price", "serve_price", "wait_for_as_cheap")


class PeakView(NamedTuple):
    """By period. `sure_kw` is a peak that the month has been unable to avoid, or the base cap."""

    base_kw: Singles
    unit_kw: Singles
    sure_kw: Singles
    features: dict[str, Singles]


def planning_cap_kw(periods: Periods, needs: list[Needs]) -> Singles:
    """The import that plans stay under. A day's cap is from the days before the one before it."""
    cap_kw = np.full(len(periods.day), periods.import_limit_kw, np.float32)
    for inside, own in zip(periods.knowledge.charges.inside, needs, strict=True):
        base_kw = np.append(np.float32(np.nan), highest_mean(own.need_kw))[periods.day]
        np.fmin(cap_kw, base_kw, out=cap_kw, where=inside[periods.steps])
    return cap_kw


def limit_reserve(periods: Periods, scenarios: Scenarios) -> Singles:
    """The share of the usable energy that the worst scenario needs to keep the import limit."""
    due, everywhere = periods.due, np.ones(len(periods.day), np.float32)
    caps_kw = np.full((2, due.stop - due.start), _LIMIT_SHARE * periods.import_limit_kw, np.float32)
    ahead = _peaks_ahead(scenarios, everywhere, due.start, caps_kw, _limits(periods))
    return np.asarray(ahead[-1].max(axis=0) / periods.lasting_kw)


def _limits(periods: Periods) -> tuple[np.float32, np.float32, int, int]:
    spans = periods.spanning(_PEAK_HOURS), periods.spanning(1)
    return np.float32(periods.lasting_kw), np.float32(periods.power_kw), *spans


def view_peaks(
    periods: Periods, scenarios: Scenarios, levels: LevelView, charge: int, needs: Needs
) -> PeakView:
    due, count, day = periods.due, periods.count, periods.day[periods.due]
    charges, net_kw = periods.knowledge.charges, periods.load_kw - periods.made_kw
    inside, power_kw = periods.sampled(charges.inside[charge]), periods.power_kw
    today_kw = _highest_today(net_kw, inside, periods.day)[due]
    guess_kw = np.minimum(min(power_kw, periods.full_kwh / 4), 0.2 * periods.load_kw[due])
    unit_kw, depth_kw = (
        known_mean(x)[day] for x in (needs.shaving_kw, needs.peak_kw - needs.need_kw)
    )
    unit_kw = np.maximum(np.where(np.isnan(unit_kw), guess_kw, unit_kw), guess_kw / 10)
    unit_kw = np.maximum(unit_kw, np.float32(min(power_kw, periods.full_kwh) / 1000))
    base_kw = highest_mean(needs.need_kw)[day]
    base_kw = np.where(np.isnan(base_kw), np.maximum(today_kw - unit_kw, 0), base_kw)

    def from_base(kw: Singles) -> Singles:
        found = (kw - base_kw) / unit_kw
        return np.where(found == found, found, np.float32(0))

    def in_units(kw: Singles) -> Singles:
        found = kw / unit_kw
        return np.where(found == found, found, np.float32(0))

    calendar = calendar_features(periods)
    past = _past_needs_kw(needs, calendar.days_gone)
    forced_kw = np.fmax(past["month_need"][day], today_kw - power_kw)
    sure_kw = np.maximum(forced_kw, base_kw)
    features = {name: from_base(kw[day]) for name, kw in past.items()}
    features["month_need"] = from_base(forced_kw).clip(min=-2)
    features["net_load"], features["highest_today"] = from_base(net_kw[due]), from_base(today_kw)
    features["above_base"] = features["net_load"].clip(min=0)
    year_ago = year_ago_kw(periods, calendar.days_left)[:, day]
    for name, kw in zip(("month", "week", "day"), year_ago, strict=True):
        features[f"year_ago_{name}"] = in_units(kw)
    features["year_ago_known"] = (year_ago[0] == year_ago[0]).astype(np.float32)

    caps_kw, lasting_kw = sure_kw + np.outer([-0.5, 0.3], unit_kw), periods.lasting_kw
    ahead = _peaks_ahead(scenarios, inside, due.start, caps_kw.astype(np.float32), _limits(periods))
    mean, spread, _, most = summarise(ahead)
    for row, name in enumerate(("holdable_low", "holdable_full", "peak_ahead", "next_hour")):
        features[name], features[f"{name}_most"] = from_base(mean[row]), from_base(most[row])
        features[f"{name}_spread"] = spread[row] / unit_kw
    for name in ("holdable_low", "holdable_full"):
        features[name] = features[name].clip(min=-3)
    for row, name in enumerate(("energy_for_low_cap", "energy_for_high_cap"), start=4):
        features[name], features[f"{name}_most"] = mean[row] / lasting_kw, most[row] / lasting_kw

    features |= {name: in_units(kw[due]) for name, kw in _surprises_kw(periods, scenarios).items()}
    known_days = (needs.need_kw == needs.need_kw).sum(axis=1).astype(np.float32)
    by_day = {
        "days_known": np.log1p(known_days),
        "no_day_known": known_days == 0,
        **calendar.features,
    }
    features |= {name: values.astype(np.float32)[day] for name, values in by_day.items()}
    mean_kw, mean_net_kw = trailing_mean(np.array([periods.load_kw, net_kw]), periods.spanning(24))[
        :, due
    ]
    price = charges.price[charge] / periods.knowledge.plant.typical_price
    features |= clock_features(periods, due) | {name: levels.prices[name] for name in _PRICES}
    features |= {
        "battery_hours": np.log(periods.full_kwh / unit_kw),
        "battery_power": np.log(power_kw / unit_kw),
        "load_in_units": np.log(mean_kw / unit_kw + 0.1),
        "clear_output": scenarios.clear_kw[due] / unit_kw,
        "period_hours": np.full_like(unit_kw, periods.hours),
        "demand_price": np.full_like(unit_kw, np.log(price / 80)),
        "inside": inside[due],
        "inside_soon": inside[periods.spanning(2) :][:count][due],
        "buy_level": levels.mean[BUY],
        "serve_level": levels.mean[SERVE],
        "buy_spread": levels.spread[BUY],
        "serve_spread": levels.spread[SERVE],
        "depth": np.log1p(in_units(depth_kw).clip(min=0)),
        "mean_net_load": from_base(mean_net_kw),
        "renewables": np.full_like(unit_kw, periods.knowledge.pace.renewable),
        "grid_charging": np.full_like(unit_kw, periods.storage.grid_charging),
        "other_charges": np.full_like(unit_kw, np.log(charges.price.sum() / charges.price[charge])),
    }
    return PeakView(
        base_kw, unit_kw, sure_kw, {name: features[name] for name in ANCHORS} | features
    )


def _past_needs_kw(needs: Needs, days_gone: Ints) -> dict[str, Singles]:
    need_kw, this_month = needs.need_kw, np.arange(NEED_DAYS) < days_gone[:, np.newaxis]
    return {
        "highest_need": highest_mean(need_kw, 1),
        "high_needs": highest_mean(need_kw, 10),
        "mean_need": known_mean(need_kw),
        "week_highest_need": highest_mean(need_kw[:, :7], 1),
        "week_high_needs": highest_mean(need_kw[:, :7], 4),
        "week_before_high_needs": highest_mean(need_kw[:, 7:14], 4),
        "month_before_high_needs": highest_mean(need_kw[:, 21:], 4),
        "last_days_need": highest_mean(need_kw[:, :3], 1),
        "yesterday_need": need_kw[:, 0],
        "week_ago_need": need_kw[:, 6],
        "month_need": highest_mean(np.where(this_month, need_kw, np.nan), 1),
        "highest_peak": highest_mean(needs.peak_kw),
    }


def _surprises_kw(periods: Periods, scenarios: Scenarios) -> dict[str, Singles]:
    """How far the net load is from that of like days, and how such errors have lately moved."""
    count, hour = periods.count, periods.spanning(1)
    usual = (scenarios.load_kw[:4, :count] - scenarios.made_kw[:4, :count])[np.newaxis]
    net_kw = periods.load_kw - periods.made_kw
    error_kw = net_kw - summarise(usual)[0, 0]

    def change(kw: Singles, lag: int) -> Singles:
        return np.asarray(kw - np.concatenate([kw[:lag], kw[:-lag]]))

    jump_kw = np.abs(change(error_kw, 1))
    rows = np.array([error_kw, jump_kw, np.abs(change(error_kw, 3 * hour))])
    lately, today = (trailing_mean(rows, periods.spanning(hours)) for hours in (4, 24))
    return {
        "error": error_kw,
        "error_lately": lately[0],
        "error_today": today[0],
        "jumps_lately": lately[1],
        "jumps_today": today[1],
        "drift_today": today[2],
        "rise": change(net_kw, 1),
        "rise_in_two_hours": change(net_kw, 2 * hour),
        "above_last_hour": net_kw - trailing_mean(net_kw[np.newaxis], hour + 1)[0],
        "error_rise": change(error_kw, 1),
    }


@kernel
def _highest_today(net_kw: Singles, inside: Singles, day: Ints) -> Singles:
    highest_kw = np.zeros_like(net_kw)
    for t in range(len(net_kw)):
        before_kw = highest_kw[t - 1] if t and day[t] == day[t - 1] else np.float32(0)
        highest_kw[t] = net_kw[t] if inside[t] and net_kw[t] > before_kw else before_kw
    return highest_kw


@kernel
def _peaks_ahead(
    scenarios: Scenarios,
    inside: Singles,
    first: int,
    caps_kw: Singles,
    limits: tuple[np.float32, np.float32, int, int],
) -> Singles:
    """By scenario and period, in the order of `view_peaks`. Energies are in kW for one period."""
    lasting_kw, power_kw, horizon, hour = limits
    found = np.zeros((6, _PEAK_SCENARIOS, caps_kw.shape[1]), np.float32)
    room, zero = np.empty((5, BLOCK), np.float32), np.float32(0)
    for start in range(0, caps_kw.shape[1], BLOCK):
        count = min(BLOCK, caps_kw.shape[1] - start)
        net_kw, made_kw, total_kw = room[0, :count], room[1, :count], room[2]
        for number in range(_PEAK_SCENARIOS):
            room[2:].fill(0)
            low_kw, full_kw = found[0, number, start:], found[1, number, start:]
            peak_kw, soon_kw = found[2, number, start:], found[3, number, start:]
            for ahead in range(1, horizon + 1):
                foresee(scenarios, number, first + start, ahead, net_kw, made_kw)
                billed, part = inside[first + start + ahead :], np.float32(1 / ahead)
                soon = np.float32((ahead <= hour) / hour)
                for t in range(count):
                    net_kw[t] = (net_kw[t] - made_kw[t]) * billed[t]
                    total_kw[t] += net_kw[t]
                    peak_kw[t] = max(peak_kw[t], net_kw[t])
                    soon_kw[t] += soon * net_kw[t]
                for t in range(count):
                    low_kw[t] = max(low_kw[t], (total_kw[t] - np.float32(_LOW) * lasting_kw) * part)
                    lasted_kw = (total_kw[t] - np.float32(_FULL) * lasting_kw) * part
                    full_kw[t] = max(full_kw[t], lasted_kw)
                for row in range(2):
                    cap_kw, used, most = caps_kw[row, start:], room[3 + row], found[4 + row, number]
                    most = most[start:]
                    for t in range(count):
                        used[t] = max(used[t] + max(net_kw[t] - cap_kw[t], -power_kw), zero)
                        most[t] = max(most[t], used[t])
    return found
