"""A year of load from bills and readings with no learning, and the fit of any year to its bills."""

import numpy as np

from gridwright.inputs.thin.calendar import like_steps
from gridwright.simulate.arrays import Floats
from gridwright.simulate.evidence import KnownLoad, bill_of_step
from gridwright.simulate.timeline import Timeline

_NEWTON_STEPS = 40
_EVENING_BUILDINGS = ("home", "community")


def plain_year(load_kw: Floats, timeline: Timeline, known: KnownLoad, seed: int = 0) -> Floats:
    """The readings' weeks over and over, or else a standard profile, fitted to the bills.

    Of `load_kw`, only the steps that are readings are used.
    """
    random, (first, end) = np.random.default_rng(seed), known.read_steps
    if end > first:
        shape = load_kw[first:end][like_steps(timeline.part(first, end), timeline, random)]
    else:
        shape = _standard_profile(timeline, known.building, random)
        shape *= np.mean([bill.mean_kw for bill in known.bills]) / shape.mean()
    return match_bills(shape, timeline, known)


def _standard_profile(
    timeline: Timeline, building: str | None, random: np.random.Generator
) -> Floats:
    """A working day or a lived-in evening, a little different each day and step."""
    hour = timeline.calendar.hour
    if building in _EVENING_BUILDINGS:
        active = 0.5 * np.exp(-(((hour - 8) / 2) ** 2)) + np.exp(-(((hour - 19) / 3) ** 2))
    else:
        is_open = (timeline.calendar.tariff_day < 5) | (building == "retail")
        active = np.exp(-(((hour - 13) / 5) ** 4)) * np.where(is_open, 1.0, 0.2)
    day = np.arange(timeline.steps) * timeline.step_minutes // 1440
    noise = random.normal(0, 0.05, day[-1] + 1)[day] + random.normal(0, 0.05, timeline.steps)
    return np.asarray((1 + active) * np.exp(noise))


def match_bills(shape: Floats, timeline: Timeline, known: KnownLoad) -> Floats:
    """The year with each bill's kWh and peak. Readings stay as they are, and count towards both."""
    load_kw, labels = shape.copy(), bill_of_step(known.bills, timeline)
    is_read = np.zeros(timeline.steps, dtype=np.bool_)
    is_read[slice(*known.read_steps)] = True
    first_day, last_day = timeline.calendar.clock[[0, -1]].astype("datetime64[D]").tolist()
    for number, bill in enumerate(known.bills):
        billed = labels == number
        free, read = np.flatnonzero(billed & ~is_read), shape[billed & is_read]
        if not free.size:
            continue
        days, mean_kw = (free.size + read.size) * timeline.step_hours / 24, bill.mean_kw
        # A bill from another year than the readings says nothing of what they leave over.
        if first_day <= bill.start <= last_day and abs(days - bill.days) < 0.5:
            mean_kw = max(bill.kwh / timeline.step_hours - read.sum(), 0.0) / free.size
        values = _scaled(shape[free], mean_kw)
        if (peak_kw := bill.peak_kw) is not None:
            may_lie_elsewhere = days < bill.days / 2 or read.max(initial=0) >= peak_kw
            if not may_lie_elsewhere or values.max() > peak_kw:
                values = with_peak(values, peak_kw)
        load_kw[free] = values
    return load_kw


def _scaled(values: Floats, mean_kw: float) -> Floats:
    return values * (mean_kw / values.mean()) if values.any() else np.full(values.size, mean_kw)


def with_peak(values: Floats, peak_kw: float) -> Floats:
    """The values in the same order and with the same sum, stretched or flattened to a peak."""
    mean_kw, top = float(values.mean()), int(values.argmax())
    peak_kw = min(peak_kw, mean_kw * values.size)
    if peak_kw <= mean_kw or values.size == 1:
        return np.full(values.size, mean_kw)
    rise_kw = values[top] - mean_kw
    if rise_kw > 1e-9 * mean_kw:
        stretched = mean_kw + (values - mean_kw) * ((peak_kw - mean_kw) / rise_kw)
        if stretched.min() >= values.min() / 2:
            return np.asarray(stretched)
    # A power of the values keeps them positive. Its mean is convex, so Newton's steps only rise.
    logs, power = np.log(np.clip(values / values[top], 1e-12, 0.999)), 1.0
    logs[top] = 0.0
    for _ in range(_NEWTON_STEPS):
        shares = np.exp(power * logs)
        excess = shares.mean() - mean_kw / peak_kw
        if excess < 1e-9:
            break
        power -= excess / (shares * logs).mean()
    shares[top] = 0.0
    fitted = _scaled(shares, mean_kw - peak_kw / values.size)
    fitted[top] = peak_kw
    return fitted
