"""What batteries save on one demand charge with foresight, and what a plain threshold keeps."""

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.economics.charges.charge import PeakPrice
from gridwright.simulate.timeline import Timeline

# Where the threshold rule aims, against the recent days' caps, in mean cuts of a month's peak.
_AIMS = (-0.5, -0.2, 0.1)
# An empty battery aims this much higher.
_RETREAT = 0.2
_RECENT_DAYS = 28

# Each is a saving over that with foresight, or a power over the mean cut of a month's peak.
SHAVING_FEATURES = (
    *(f"threshold_keeps_{aim}" for aim in ("bold", "usual", "timid")),
    "threshold_keeps_lately",
    "threshold_keeps_spread",
    *(f"saving_{kind}" for kind in ("by_day", "by_week", "by_quarter", "in_shifted_months")),
    "saving_lately",
    "saving_spread",
    "cap_surprise",
    "cap_forecast_error",
    "cap_change_by_month",
    "days_above_cap",
    "power_used",
    "cut_over_peak",
    "window_share",
)


class Shaving:
    """For one net load. A day's cap is the least import that a full battery could hold it to."""

    def __init__(self, timeline: Timeline, charge: PeakPrice, net_kw: Floats) -> None:
        per_day = 1440 // timeline.step_minutes
        days = timeline.steps // per_day
        self._window = charge.window[: days * per_day].reshape(days, per_day)
        self._net_kw = net_kw[: days * per_day].reshape(days, per_day).astype(np.float32)
        billed_kw = np.where(self._window, np.maximum(self._net_kw, 0), np.float32(0))
        self._sums_kw = np.sort(billed_kw, axis=1)[:, ::-1].cumsum(axis=1)
        self._peak_kw = self._sums_kw[:, :1].astype(np.float64)
        # A battery that must recharge inside the window cannot hold a day below its mean.
        self._least_kw = self._sums_kw[:, -1] * self._window.all(axis=1) / np.float32(per_day)
        self._month = timeline.calendar.bill[per_day // 2 :: per_day][:days]
        self._starts = np.flatnonzero(np.diff(self._month, prepend=-1))
        self._monthly_kw = np.maximum.reduceat(self._peak_kw, self._starts)
        self._billed = self._monthly_kw[:, 0] > 0
        self._hours = timeline.step_hours
        self._price = charge.per_kw * 12 * self._billed.mean()

    def __call__(self, kwh: Floats, kw: Floats, efficiency: float) -> tuple[Floats, Floats]:
        """For each deliverable energy and power: the yearly saving, and `SHAVING_FEATURES`."""
        billed, peak_kw, starts = self._billed, self._peak_kw, self._starts
        if not billed.any():
            return np.zeros(len(kw)), np.zeros((len(kw), len(SHAVING_FEATURES)))
        steps_kw, rated_kw = (kwh / self._hours).astype(np.float32), kw.astype(np.float32)
        cap_kw, recent_kw = _daily_caps(self._sums_kw, self._least_kw, steps_kw, rated_kw)
        monthly_cap_kw = np.maximum.reduceat(cap_kw, starts)
        cuts_kw = (self._monthly_kw - monthly_cap_kw)[billed]
        cut_kw = np.maximum(cuts_kw.mean(axis=0), 1e-6 * peak_kw.max())
        kept = self._kept_kw(recent_kw, steps_kw, rated_kw, cut_kw, efficiency)[billed] / cut_kw

        def cut_in(firsts: Ints) -> Floats:
            peaks_kw = np.maximum.reduceat(peak_kw, firsts)
            cuts = peaks_kw - np.maximum.reduceat(cap_kw, firsts)
            return np.asarray(cuts.sum(axis=0) / max(np.count_nonzero(peaks_kw), 1) / cut_kw)

        days, lately = len(peak_kw), max(len(cuts_kw) // 3, 1)
        surprise = (monthly_cap_kw - recent_kw[starts])[billed] / cut_kw
        surprise = (surprise[1:] if len(surprise) > 1 else surprise).clip(-3, 3)
        held_kw = np.repeat(monthly_cap_kw, np.diff(starts, append=days), axis=0)
        caps_kw = monthly_cap_kw[billed]
        columns = [
            *kept.mean(axis=0),
            kept[-lately:, 1].mean(axis=0),
            kept[:, 1].std(axis=0),
            *(cut_in(np.arange(0, days, length)) for length in (1, 7, 92)),
            cut_in(np.append(0, np.arange(15, days - 10, 30))),
            cuts_kw[-lately:].mean(axis=0) / cut_kw,
            cuts_kw.std(axis=0) / cut_kw,
            surprise.clip(min=0).mean(axis=0),
            np.abs(surprise).mean(axis=0),
            np.arcsinh(np.abs(caps_kw - np.roll(caps_kw, 1, axis=0)).mean(axis=0) / cut_kw),
            np.sqrt((peak_kw > held_kw).mean(axis=0)),
            cut_kw / np.maximum(kw, cut_kw),
            np.log(cut_kw / self._monthly_kw[billed].mean()),
            np.full(len(kw), self._window.mean()),
        ]
        return self._price * cuts_kw.mean(axis=0), np.array(columns).T

    def _kept_kw(
        self, recent_kw: Singles, steps_kw: Singles, kw: Singles, cut_kw: Floats, efficiency: float
    ) -> Floats:
        """How far the threshold rule lowers each month's peak, by month, aim and size."""
        aim_kw = recent_kw[:, None] + np.outer(_AIMS, cut_kw).astype(np.float32)
        full, rated, cut = (
            np.tile(one, len(_AIMS)).astype(np.float32) for one in (steps_kw, kw, cut_kw)
        )
        aim_kw, share = aim_kw.reshape(len(aim_kw), -1), np.float32(efficiency)
        peaks_kw = _held_peaks(
            self._net_kw, self._window, self._month, aim_kw, full, rated, cut, share
        )
        kept_kw = self._monthly_kw - np.maximum.reduceat(peaks_kw, self._starts)
        return np.asarray(kept_kw.reshape(len(kept_kw), len(_AIMS), -1))


@kernel
def _daily_caps(
    sums_kw: Singles, least_kw: Singles, steps_kw: Singles, rated_kw: Singles
) -> tuple[Singles, Singles]:
    """Each day's cap, and the mean of the three highest in the days before it, for each battery.

    `sums_kw` has the sum of a day's highest steps, by their number. `steps_kw` is the battery's
    energy over the length of a step.
    """
    days, count = len(sums_kw), len(rated_kw)
    caps, recent = np.zeros((days, count), np.float32), np.zeros((days, count), np.float32)
    for day in range(days):
        cap = caps[day]
        for n in range(count):
            cap[n] = max(sums_kw[day, 0] - rated_kw[n], least_kw[day])
        for step in range(sums_kw.shape[1]):
            total, share = sums_kw[day, step], np.float32(1 / (step + 1))
            for n in range(count):
                cap[n] = max(cap[n], (total - steps_kw[n]) * share)
        first, second, third = np.zeros((3, count), np.float32)
        for earlier in range(max(day - _RECENT_DAYS, 0), day):
            for n in range(count):
                value = caps[earlier, n]
                third[n] = max(third[n], min(second[n], value))
                second[n] = max(second[n], min(first[n], value))
                first[n] = max(first[n], value)
        for n in range(count):
            recent[day, n] = (first[n] + second[n] + third[n]) / max(min(day, 3), 1)
    return caps, recent


@kernel
def _held_peaks(
    net_kw: Singles,
    window: Flags,
    month: Ints,
    aim_kw: Singles,
    full: Singles,
    rated_kw: Singles,
    cut_kw: Singles,
    efficiency: np.float32,
) -> Singles:
    """The month's peak so far, after each day, if import is held to that peak or the day's aim."""
    count, zero = len(full), np.float32(0)
    peaks, peak = np.zeros((len(net_kw), count), np.float32), np.zeros(count, np.float32)
    stored, retreat, loss = np.empty(count, np.float32), np.empty(count, np.float32), 1 / efficiency
    for n in range(count):
        stored[n], retreat[n] = full[n], _RETREAT * cut_kw[n] / max(full[n], 1e-30)
    for day in range(len(net_kw)):
        aim, is_new = aim_kw[day], month[day] != month[max(day - 1, 0)]
        for n in range(count):
            peak[n] = zero if is_new else peak[n]
        for step in range(net_kw.shape[1]):
            if not window[day, step]:
                for n in range(count):
                    stored[n] = min(stored[n] + rated_kw[n] * efficiency, full[n])
                continue
            load = net_kw[day, step]
            for n in range(count):
                room = full[n] - stored[n]
                over = load - max(peak[n], aim[n] + retreat[n] * room)
                least = -min(rated_kw[n], room * np.float32(loss))
                given = max(min(over, min(rated_kw[n], stored[n])), least)
                stored[n] -= max(given, given * efficiency)
                peak[n] = max(peak[n], load - given)
        for n in range(count):
            peaks[day, n] = peak[n]
    return peaks
