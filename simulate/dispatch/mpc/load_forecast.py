"""The coming load: what is usual on such a day, plus the part of today's surprise that will last.

A surprise is the load less what was usual. How long one lasts differs by site: a region that runs
high at dawn stays high all day, and a home's kettle says nothing about the next hour. So each site
fits its own persistence, by least squares on its last weeks, for leads of 1, 2, 4, ... steps.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.dispatch.mpc.knowledge import TRAIL_ROWS, Knowledge
from gridwright.simulate.dispatch.mpc.memory import MEAN_LOAD_KW, SIGNS, STEPS_SEEN, Memory

_LIKE_DAYS = 8
# For each weekday, how many days ago the last days of its kind were: working days, or weekends.
_LAGS = np.array(
    [
        [lag for lag in range(1, 29) if ((weekday - lag) % 7 < 5) == (weekday < 5)][:_LIKE_DAYS]
        for weekday in range(7)
    ]
)
# Later days count for more, and so does the same day of the week.
_WEIGHTS = 0.85 ** np.arange(_LIKE_DAYS) * np.where(_LAGS % 7, 1.0, 1.5)
# The rows of `Knowledge.trail`: the usual load, the mean surprise of the last hours and of the
# last day, and the surprise as a share of the usual load.
_USUAL, _RECENT, _DAILY, _SHARE = range(TRAIL_ROWS)
_RECENT_HOURS, _DAILY_HOURS = 3.0, 16.0
# The fit forgets over the first of these, and a typical site's persistence counts as the second.
_FIT_DAYS, _TYPICAL_DAYS = 60.0, 5.0
_SWEEPS = 8

_Signs = tuple[float, float, float, float, float]


class Expectation(NamedTuple):
    """Buffers for the expected load, and each step's persistence. Place 0 is the present step."""

    load_kw: Floats
    persistence: Floats


@kernel
def new_expectation(steps: int) -> Expectation:
    return Expectation(np.zeros(steps), np.zeros((steps, SIGNS)))


@inner
def _same_time_before(knowledge: Knowledge, now: int, t: int) -> int:
    """The last step up to `now`, and before `t`, at the same time of day. It may be negative."""
    step = t - knowledge.pace.day
    while step > now:
        step -= knowledge.pace.day
    return step


@inner
def _like_step(knowledge: Knowledge, now: int, t: int, number: int) -> int:
    """The step up to `now` that stands for step `t` on like day `number`. It may be negative."""
    day = knowledge.pace.day
    step = t - day * int(_LAGS[knowledge.clock.weekday[t], number])
    while step > now:
        step -= 7 * day
    return step


@inner
def _usual_kw(knowledge: Knowledge, now: int, t: int) -> float:
    """The like days' load at step `t`. With none yet it is yesterday's, or else the present one."""
    load_kw, total_kw, total_weight = knowledge.plant.series.load_kw, 0.0, 0.0
    for number in range(_LIKE_DAYS):
        step = _like_step(knowledge, now, t, number)
        weight = _WEIGHTS[knowledge.clock.weekday[t], number]
        if step >= 0:
            total_kw, total_weight = total_kw + weight * load_kw[step], total_weight + weight
    if total_weight > 0:
        return total_kw / total_weight
    before = _same_time_before(knowledge, now, t)
    return float(load_kw[before if before >= 0 else now])


@inner
def _surprise_kw(knowledge: Knowledge, t: int) -> float:
    return float(knowledge.plant.series.load_kw[t] - knowledge.trail[_USUAL, t]) if t >= 0 else 0.0


@inner
def _signs(knowledge: Knowledge, now: int, t: int, usual_kw: float) -> _Signs:
    """What was known at `now` about the surprise at step `t`, each in kW."""
    trail = knowledge.trail
    return (
        _surprise_kw(knowledge, now),
        trail[_RECENT, now],
        trail[_DAILY, now],
        trail[_SHARE, now] * usual_kw,
        _surprise_kw(knowledge, _same_time_before(knowledge, now, t)),
    )


@inner
def _lasting_kw(signs: _Signs, persistence: Floats, ahead: int) -> float:
    shares = persistence[ahead]
    present_kw, recent_kw, daily_kw, scaled_kw, yesterday_kw = signs
    lately_kw = shares[0] * present_kw + shares[1] * recent_kw + shares[2] * daily_kw
    return float(lately_kw + shares[3] * scaled_kw + shares[4] * yesterday_kw)


@inner
def _refit(knowledge: Knowledge, memory: Memory) -> None:
    """Ridge regression towards a typical site's persistence, by Gauss-Seidel from the last fit."""
    days = min(max(memory.counts[STEPS_SEEN] / knowledge.pace.day, 1.0), _FIT_DAYS)
    for lead in range(len(memory.persistence)):
        moments, fitted = memory.moments[lead], memory.persistence[lead]
        # Pooled over the training loads.
        hours = (1 << lead) * knowledge.plant.step_hours
        typical = (0.8 / (1 + 0.7 * hours), 0.05, 0.35 * (1 - exp(-hours / 1.5)), 0.18, 0.05)
        ridge = _TYPICAL_DAYS * moments[0, 0] / days
        for _ in range(_SWEEPS):
            for row in range(SIGNS):
                left = moments[row, SIGNS] + ridge * typical[row]
                for column in range(SIGNS):
                    left -= moments[row, column] * fitted[column] if column != row else 0.0
                fitted[row] = left / (moments[row, row] + ridge) if ridge > 0 else typical[row]
        for row in range(SIGNS):
            for column in range(SIGNS + 1):
                moments[row, column] *= 1 - 1 / _FIT_DAYS


@inner
def note_load(knowledge: Knowledge, memory: Memory, t: int) -> None:
    """Take in step `t`'s load, and once a day fit the persistence again."""
    trail, pace, seen = knowledge.trail, knowledge.pace, memory.counts[STEPS_SEEN]
    change_kw = knowledge.plant.series.load_kw[t] - memory.amounts[MEAN_LOAD_KW]
    memory.amounts[MEAN_LOAD_KW] += change_kw / min(seen + 1, 7 * pace.day)
    trail[_USUAL, t] = _usual_kw(knowledge, t, t)
    surprise_kw, earlier = _surprise_kw(knowledge, t), max(t - pace.hour, 0)
    for row, hours in ((_RECENT, _RECENT_HOURS), (_DAILY, _DAILY_HOURS)):
        before_kw = trail[row, t - 1] if t else 0.0
        trail[row, t] = before_kw + (surprise_kw - before_kw) / (hours * pace.hour)
    # A share of a load near zero would say nothing.
    base_kw = trail[_USUAL, t] + trail[_USUAL, earlier] + 0.2 * memory.amounts[MEAN_LOAD_KW]
    both_kw = surprise_kw + _surprise_kw(knowledge, earlier)
    trail[_SHARE, t] = both_kw / base_kw if base_kw > 0 else 0.0
    for lead in range(len(memory.moments)):
        # The first day has nothing usual to differ from.
        if t - (1 << lead) < pace.day:
            break
        signs = _signs(knowledge, t - (1 << lead), t, trail[_USUAL, t])
        for row in range(SIGNS):
            products, sign_kw = memory.moments[lead, row], signs[row]
            products[SIGNS] += sign_kw * surprise_kw
            for column in range(SIGNS):
                products[column] += sign_kw * signs[column]
    if seen % pace.day == 0:
        _refit(knowledge, memory)


@inner
def expect_load(
    knowledge: Knowledge, memory: Memory, t: int, steps: int, expected: Expectation
) -> None:
    """Fill the first `steps` of `expected`. Between the fitted leads, persistence is linear."""
    fitted, lead = memory.persistence, 0
    expected.load_kw[0] = knowledge.plant.series.load_kw[t]
    for ahead in range(1, steps):
        lead += ahead == 2 << lead
        further, share = min(lead + 1, len(fitted) - 1), ahead / (1 << lead) - 1
        for place in range(SIGNS):
            near = fitted[lead, place]
            expected.persistence[ahead, place] = near + share * (fitted[further, place] - near)
        usual_kw = _usual_kw(knowledge, t, t + ahead)
        signs = _signs(knowledge, t, t + ahead, usual_kw)
        expected.load_kw[ahead] = max(usual_kw + _lasting_kw(signs, expected.persistence, ahead), 0)


@inner
def miss_kw(knowledge: Knowledge, expected: Expectation, t: int, ahead: int, number: int) -> float:
    """By how much the same forecast fell short on like day `number`, or 0 if there was none."""
    like = _like_step(knowledge, t, t + ahead, number % _LIKE_DAYS)
    if ahead == 0 or like < ahead:
        return 0.0
    signs = _signs(knowledge, like - ahead, like, knowledge.trail[_USUAL, like])
    return _surprise_kw(knowledge, like) - _lasting_kw(signs, expected.persistence, ahead)
