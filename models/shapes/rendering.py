"""From a year's description to its readings.

Profiles and noise say which steps are the high ones. Each month's duration curve then says how
high, so that peaks are as narrow as real ones, which Gaussian noise alone would not make them.
"""

import numpy as np

from gridwright.features import shapes
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.timeline import Timeline

_DAY_TO_DAY_CORRELATION = 0.5
_NEWTON_STEPS = 4


def profile_by_step(year: Floats, timeline: Timeline, slots: Ints) -> Floats:
    """In each month's standard deviations. Steps under an hour follow a line through the hours."""
    values = year[:, shapes.PROFILE][timeline.calendar.month - 1, slots]
    if (width := round(1 / timeline.step_hours)) > 1:
        values = np.convolve(values, np.full(width, 1 / width), "same")
    return np.asarray(values)


def noise_by_step(
    year: Floats, profile: Floats, timeline: Timeline, gains: Floats, random: np.random.Generator
) -> Floats:
    """Slow from day to day and quick within the day, each by its factor in `gains`."""
    columns = [shapes.DAY_NOISE, shapes.STEP_NOISE, shapes.QUIET_NOISE]
    slow, quick, quiet = np.maximum(np.exp(year[:, columns]) - shapes.NOISE_OFFSET, 0.01).T
    month, days = timeline.calendar.month - 1, shapes.days_of(timeline)
    hourly = float(np.clip(year[:, shapes.PERSISTENCE].mean(), 0.02, 0.95))
    by_day = _wandering(days.max() + 1, _DAY_TO_DAY_CORRELATION, random)[days]
    by_step = _wandering(timeline.steps, hourly**timeline.step_hours, random)
    noise = (gains[0] * slow)[month] * by_day + (gains[1] * quick)[month] * by_step
    when_quiet = np.minimum(quiet / np.hypot(slow, quick), 1.5)[month]
    return np.asarray(noise * (when_quiet + (1 - when_quiet) * np.clip(profile + 0.5, 0, 1)))


def _wandering(count: int, correlation: float, random: np.random.Generator) -> Floats:
    """A first-order autoregressive series with unit variance."""
    memory = correlation ** np.arange(int(-4 / np.log(correlation)) + 1)
    noise = random.normal(size=count + memory.size - 1)
    return np.convolve(noise, memory / np.sqrt(memory @ memory), "valid")


def on_duration_curve(order_by: Floats, month: Floats, month_steps: float) -> Floats:
    """Steps in the order of `order_by`, with the kW of one month's description.

    A few days get the middle of the curve, since they seldom hold the month's peak.
    """
    count = order_by.size
    drops = np.maximum(np.exp(month[shapes.DROPS]) - shapes.DROP_OFFSETS, 1e-4)
    whole = round(month_steps) if count < month_steps / 2 else count
    below = np.interp(np.linspace(0, 1, whole), shapes.EXCEEDED, np.r_[0, np.cumsum(drops)])
    rise = max(np.exp(month[shapes.PEAK]) - shapes.PEAK_OFFSET, 0.0)
    top, power = 1 + rise + shapes.CURVE_OFFSET, 0.0
    for _ in range(_NEWTON_STEPS):  # The drops are all scaled alike, until the mean is 1.
        shares = np.exp(-power * below)
        excess = np.log(shares.mean() * top / (1 + shapes.CURVE_OFFSET))
        power += excess * shares.sum() / (shares @ below)
    curve = np.maximum(top * np.exp(-power * below) - shapes.CURVE_OFFSET, 0.0)
    load_kw = np.empty(count)
    load_kw[np.argsort(-order_by)] = curve[((np.arange(count) + 0.5) * whole / count).astype(int)]
    return np.asarray(load_kw * np.exp(month[shapes.LEVEL]))
