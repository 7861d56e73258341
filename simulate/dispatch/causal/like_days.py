"""Forecasts from the past: recent like days, each shifted by how today differs from it."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.dispatch.causal.knowledge import Knowledge

# For each weekday, how many days ago the last days of its kind were: working days, or weekends.
_LAGS = np.array(
    [
        [lag for lag in range(1, 29) if ((weekday - lag) % 7 < 5) == (weekday < 5)][:8]
        for weekday in range(7)
    ]
)
_RECENT_HOURS = 4
_CLEAR_SKY_KEPT = 0.985


class Future(NamedTuple):
    """Room for one forecast. Place 0 is the present step."""

    load_kw: Floats
    pv_kw: Floats
    wind_kw: Floats


@kernel
def new_future(steps: int) -> Future:
    return Future(np.zeros(steps), np.zeros(steps), np.zeros(steps))


@inner
def note_clear_sky(knowledge: Knowledge, t: int) -> None:
    day, clear_kw = knowledge.pace.day, knowledge.clear_sky_kw
    before_kw = _CLEAR_SKY_KEPT * clear_kw[t - day] if t >= day else 0.0
    clear_kw[t] = max(knowledge.plant.series.pv_per_kw[t], before_kw)


@inner
def _like_step(knowledge: Knowledge, now: int, t: int, number: int, fallback: int) -> int:
    """The step, no later than `now`, that stands for step `t` on like day `number`."""
    day = knowledge.pace.day
    step = t - day * int(_LAGS[knowledge.clock.weekday[t], number % _LAGS.shape[1]])
    if step > now:
        step -= 7 * day
    return step if step >= 0 else fallback


@inner
def _spell(knowledge: Knowledge, t: int, lag: int) -> float:
    """How much clearer the last 24 hours were than those `lag` steps before them."""
    pv_kw, pace = knowledge.plant.series.pv_per_kw, knowledge.pace
    more_kw = clear_kw = 0.0
    for step in range(t, max(t - pace.day, lag - 1), -pace.hour):
        more_kw += pv_kw[step] - pv_kw[step - lag]
        clear_kw += knowledge.clear_sky_kw[step]
    return more_kw / clear_kw if clear_kw > 0 else 0.0


@inner
def foresee(knowledge: Knowledge, t: int, number: int, steps: int, future: Future) -> None:
    """Fill the first `steps` of `future` from like day `number`. With no past, nothing changes."""
    series, pace, fading = knowledge.plant.series, knowledge.pace, knowledge.fading
    load_kw, pv_kw, wind_kw = series.load_kw, series.pv_per_kw, series.wind_per_kw
    clear_kw, day = knowledge.clear_sky_kw, pace.day
    lag = day * (1 + number % max(min(t // day, pace.days), 1))

    lasting_kw = passing_kw = sun_error_kw = sun_kw = 0.0
    recent = min(_RECENT_HOURS * pace.hour, t + 1)
    for step in range(t - recent + 1, t + 1):
        past = step - lag if step >= lag else step
        passing_kw = load_kw[step] - load_kw[_like_step(knowledge, t, step, number, past)]
        lasting_kw += passing_kw / recent
        sun_error_kw += pv_kw[step] - pv_kw[past]
        sun_kw += clear_kw[step]
    passing_kw -= lasting_kw * fading[1, 0]
    sun_error = sun_error_kw / sun_kw if sun_kw > 0 else 0.0
    spell = _spell(knowledge, t, lag)
    sun_error -= spell * fading[4, 0] if sun_kw > 0 else 0.0
    wind_error_kw = wind_kw[t] - wind_kw[t - lag] if t >= lag else 0.0

    future.load_kw[0], future.pv_kw[0], future.wind_kw[0] = load_kw[t], pv_kw[t], wind_kw[t]
    for ahead in range(1, steps):
        past, latest = t + ahead - lag, t + ahead - day
        while past > t:
            past -= lag
        while latest > t:
            latest -= day
        past, latest = past if past >= 0 else t, latest if latest >= 0 else t
        error_kw = passing_kw * fading[0, ahead] + lasting_kw * fading[1, ahead]
        like = _like_step(knowledge, t, t + ahead, number, past)
        future.load_kw[ahead] = max(load_kw[like] + error_kw, 0.0)
        most_kw = max(clear_kw[latest], pv_kw[past])
        sunny_kw = pv_kw[past] + most_kw * (sun_error * fading[2, ahead] + spell * fading[4, ahead])
        future.pv_kw[ahead] = min(max(sunny_kw, 0.0), most_kw)
        future.wind_kw[ahead] = max(wind_kw[past] + wind_error_kw * fading[3, ahead], 0.0)
