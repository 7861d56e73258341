"""The coming sun and wind: those of recent days, each shifted by how today differs from it."""

from math import isnan, nan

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
def _clearer(knowledge: Knowledge, t: int, lag: int, steps: int, stride: int) -> float:
    """How much clearer the last `steps` were than those `lag` before them; NaN in the dark."""
    pv_kw, more_kw, clear_kw = knowledge.plant.series.pv_per_kw, 0.0, 0.0
    for step in range(t, max(t - steps, lag - 1), -stride):
        more_kw += pv_kw[step] - pv_kw[step - lag]
        clear_kw += knowledge.clear_sky_kw[step]
    return more_kw / clear_kw if clear_kw > 0 else nan


@inner
def add_renewables(
    knowledge: Knowledge, t: int, number: int, weight: float, made_kw: Floats
) -> None:
    """Add the output from step `t` on, judged by past day `number`. With no past, it stays put."""
    series, pace, fading = knowledge.plant.series, knowledge.pace, knowledge.fading
    if not pace.renewable:
        return
    pv_kw, wind_kw, day = series.pv_per_kw, series.wind_per_kw, pace.day
    lag = day * (1 + number % max(t // day, 1))
    spell = _clearer(knowledge, t, lag, day, pace.hour)
    spell = 0.0 if isnan(spell) else spell
    sun = _clearer(knowledge, t, lag, _RECENT_HOURS * pace.hour, 1) - spell * fading[_SPELL, 0]
    sun = 0.0 if isnan(sun) else sun
    wind_error_kw = wind_kw[t] - wind_kw[t - lag] if t >= lag else 0.0

    made_kw[0] += weight * (pv_kw[t] + wind_kw[t])
    for ahead in range(1, len(made_kw)):
        past, latest = t + ahead - lag, t + ahead - day
        while past > t:
            past -= lag
        while latest > t:
            latest -= day
        past, latest = past if past >= 0 else t, latest if latest >= 0 else t
        most_kw = max(knowledge.clear_sky_kw[latest], pv_kw[past])
        clearer = sun * fading[_SUN, ahead] + spell * fading[_SPELL, ahead]
        sunny_kw = min(max(pv_kw[past] + most_kw * clearer, 0.0), most_kw)
        windy_kw = max(wind_kw[past] + wind_error_kw * fading[_WIND, ahead], 0.0)
        made_kw[ahead] += weight * (sunny_kw + windy_kw)
