"""The coming sun and wind: those of recent days, each shifted by how today differs from it."""

from math import pi, sin

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge

_RECENT_HOURS = 4
_CLEAR_SKY_KEPT = 0.985
# The rows of `Knowledge.fading`.
_SUN, _WIND, _SPELL = range(3)


@inner
def note_clear_sky(knowledge: Knowledge, t: int) -> None:
    day, clear_kw = knowledge.pace.day, knowledge.clear_sky_kw
    before_kw = _CLEAR_SKY_KEPT * clear_kw[t - day] if t >= day else 0.0
    clear_kw[t] = max(knowledge.plant.series.pv_per_kw[t], before_kw)


@inner
def _clearer(
    knowledge: Knowledge, t: int, lag: int, steps: int, stride: int
) -> tuple[float, float]:
    """How much clearer the last `steps` were than those `lag` before, and their clear sky's sum."""
    pv_kw, more_kw, clear_kw = knowledge.plant.series.pv_per_kw, 0.0, 0.0
    for step in range(t, max(t - steps, knowledge.start + lag - 1), -stride):
        more_kw += pv_kw[step] - pv_kw[step - lag]
        clear_kw += knowledge.clear_sky_kw[step]
    return more_kw / clear_kw if clear_kw > 0 else 0.0, clear_kw


@inner
def add_renewables(
    knowledge: Knowledge, t: int, number: int, weight: float, made_kw: Floats
) -> None:
    """Add the output from step `t` on, judged by past day `number`."""
    series, pace, fading = knowledge.plant.series, knowledge.pace, knowledge.fading
    if not pace.renewable:
        return
    pv_kw, wind_kw, day, start = series.pv_per_kw, series.wind_per_kw, pace.day, knowledge.start
    lag = day * (1 + number % max((t - start) // day, 1))
    spell, daily_kw = _clearer(knowledge, t, lag, day, pace.hour)
    sun, recent_kw = _clearer(knowledge, t, lag, _RECENT_HOURS * pace.hour, 1)
    if recent_kw > 0:
        # The first light of dawn is mostly noise, and comes just as the cheap night ends.
        trust = recent_kw / (recent_kw + pace.dim_share * daily_kw * pace.hour)
        sun = trust * (sun - spell * fading[_SPELL, 0])
    wind_error_kw = wind_kw[t] - wind_kw[t - lag] if t - lag >= start else 0.0

    made_kw[0] += weight * (pv_kw[t] + wind_kw[t])
    for ahead in range(1, len(made_kw)):
        past, latest = t + ahead - lag, t + ahead - day
        while past > t:
            past -= lag
        while latest > t:
            latest -= day
        is_unseen = past < start
        past, latest = t if is_unseen else past, latest if latest >= start else t
        most_kw = max(knowledge.clear_sky_kw[latest], pv_kw[past])
        clearer = sun * fading[_SUN, ahead] + spell * fading[_SPELL, ahead]
        sunny_kw = min(max(pv_kw[past] + most_kw * clearer, 0.0), most_kw)
        if is_unseen and pace.first_sun_kw > 0:
            height = sin((knowledge.clock.hour[t + ahead] - 6) * (pi / 12))
            sunny_kw = pace.first_sun_kw * max(height, 0.0)
        windy_kw = max(wind_kw[past] + wind_error_kw * fading[_WIND, ahead], 0.0)
        made_kw[ahead] += weight * (sunny_kw + windy_kw)
