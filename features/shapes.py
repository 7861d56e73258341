"""A month of load in a few numbers: level, peak, duration curve, daily profiles and noise."""

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.timeline import Timeline

FEATURE_VERSION = 1

# The shares of time at which the duration curve is read, closest where a battery shaves it. The
# last stops short of the least reading, which is often an outage.
EXCEEDED = np.array([0, 0.002, 0.006, 0.015, 0.04, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])
# What is added to a quantity that may be 0 before its logarithm is taken.
DROP_OFFSETS = 0.01 + 0.1 * np.diff(EXCEEDED)
PEAK_OFFSET = NOISE_OFFSET = 0.03
CURVE_OFFSET = 0.1  # of the mean

LEVEL, PEAK = 0, 1
DROPS = slice(2, 1 + len(EXCEEDED))
DAY_NOISE, STEP_NOISE, QUIET_NOISE, PERSISTENCE = range(DROPS.stop, DROPS.stop + 4)
PROFILE = slice(PERSISTENCE + 1, None)
SLOTS = 72

FEATURE_NAMES = [
    *("log_mean", "log_peak_over_mean"),
    *(f"log_drop_to_{share:g}" for share in EXCEEDED[1:]),
    *("log_day_noise", "log_step_noise", "log_quiet_noise", "persistence"),
    *(f"{day}_{hour}" for day in ("weekday", "saturday", "sunday") for hour in range(24)),
]


def slots_of(timeline: Timeline) -> Ints:
    """Each step's hour, on a weekday, a Saturday or a Sunday."""
    calendar = timeline.calendar
    return np.asarray(24 * np.maximum(calendar.tariff_day - 4, 0) + calendar.hour.astype(np.int64))


def days_of(timeline: Timeline) -> Ints:
    days = timeline.calendar.clock.astype("datetime64[D]").astype(np.int64)
    return np.asarray(days - days.min())


def peak_feature(peak_over_mean: float) -> float:
    return float(np.log(max(peak_over_mean - 1, 0.0) + PEAK_OFFSET))


def describe_months(load_kw: Floats, timeline: Timeline, months: Ints | None = None) -> Floats:
    """A row for each month of a year, from January (0). One that has no load is all NaN."""
    rows = np.full((12, len(FEATURE_NAMES)), np.nan)
    slots, days = slots_of(timeline), days_of(timeline)
    lag = max(round(1 / timeline.step_hours), 1)
    for month in range(12) if months is None else months:
        steps = np.flatnonzero(timeline.calendar.month == month + 1)
        if load_kw[steps].any():
            rows[month] = _describe(load_kw[steps], slots[steps], days[steps], lag)
    return rows


def standardised(load_kw: Floats) -> Floats:
    return np.asarray(
        (load_kw - load_kw.mean()) / max(float(load_kw.std()), 1e-9 * float(load_kw.mean()), 1e-300)
    )


def _describe(load_kw: Floats, slots: Ints, days: Ints, lag: int) -> Floats:
    mean_kw, falling = float(load_kw.mean()), np.sort(load_kw)[::-1]
    curve = np.interp(EXCEEDED * (falling.size - 1), np.arange(falling.size), falling)
    logs = np.log((curve / mean_kw + CURVE_OFFSET) / (1 + CURVE_OFFSET))
    drops = -np.diff(logs) / max(logs[0], 1e-9)
    values = standardised(load_kw)
    profile = np.bincount(slots, values, SLOTS) / np.maximum(np.bincount(slots, None, SLOTS), 1)
    levels = np.log(mean_kw), peak_feature(curve[0] / mean_kw)
    noise = _noise(values - profile[slots], profile[slots] >= -1e-9, days, lag)
    return np.concatenate([levels, np.log(drops + DROP_OFFSETS), noise, profile])


def _noise(residual: Floats, is_busy: Flags, days: Ints, lag: int) -> list[float]:
    """How the busy hours differ by day and by step, and the quiet ones beside them.

    Only days above the usual count, since a holiday says nothing of how high a day may be.
    """
    counts = np.bincount(days, is_busy)
    by_day = np.bincount(days, residual * is_busy) / np.maximum(counts, 1)
    full = by_day[counts >= counts.max() / 3]
    day_noise = np.sqrt(2 * np.mean(np.maximum(full - np.median(full), 0) ** 2))
    within = (residual - by_day[days]) * is_busy
    step_noise = np.sqrt(within @ within / max(is_busy.sum(), 1))
    quiet_noise = np.sqrt(residual**2 @ ~is_busy / max((~is_busy).sum(), 1))
    both = is_busy[lag:] & is_busy[:-lag]
    before, after = within[:-lag] * both, within[lag:] * both
    persistence = before @ after / max(float(np.sqrt((before @ before) * (after @ after))), 1e-12)
    logs = np.log(np.array([day_noise, step_noise, quiet_noise]) + NOISE_OFFSET)
    return [*logs, float(persistence)]
