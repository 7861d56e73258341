"""Forecasts for the day ahead: recent like days, each shifted by how the last hours differed."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Ints, Singles
from gridwright.simulate.compiled import inner
from gridwright.simulate.dispatch.mpc.memory import NEED_DAYS
from gridwright.simulate.dispatch.setpoints.periods import Periods, trailing_mean

SCENARIOS = 12
# Under a day, so that a scenario of tomorrow holds only what today has shown, clock changes or not.
HORIZON_HOURS = 23
# Kernels take this many periods at a time, to stay in the processor's cache.
BLOCK = 256
# The share of an error that carries on, and the hours over which it fades.
_LAST_HOURS, _LAST_DAY, _WEATHER = (0.55, 5.0), (0.4, 60.0), (0.8, 7.0)


class Scenarios(NamedTuple):
    """A row for each scenario, the latest day first, and a column for each period.

    Attributes:
        load_kw, made_kw: Those of that past day, at each period's time of day.
        clear_kw: The most that was made on any of them.
        errors: What each missed by: in load over the last hours, and the last day; and in output,
            as a share of `clear_kw`.
        fading: What is left of each error, by periods ahead.
    """

    load_kw: Singles
    made_kw: Singles
    clear_kw: Singles
    errors: Singles
    fading: Singles

    @classmethod
    def of(cls, periods: Periods) -> "Scenarios":
        weekend, count = (periods.dates + 3) % 7 >= 5, periods.count
        load_kw = _past_days(periods, periods.load_kw, weekend)
        errors = np.zeros((3, SCENARIOS, count), np.float32)
        missed_kw = periods.load_kw - load_kw[:, :count]
        errors[0] = trailing_mean(missed_kw, periods.spanning(2))
        errors[1] = trailing_mean(missed_kw, periods.spanning(24))
        made_kw = np.zeros_like(load_kw)
        if periods.knowledge.pace.renewable:
            made_kw = _past_days(periods, periods.made_kw, weekend & False)
            clear_kw, lately = made_kw.max(axis=0, keepdims=True)[:, :count], periods.spanning(3)
            enough_kw = trailing_mean(clear_kw, lately) + np.float32(1e-20)
            enough_kw += trailing_mean(clear_kw, periods.spanning(24)) / 2
            errors[2] = trailing_mean(periods.made_kw - made_kw[:, :count], lately) / enough_kw
            errors[2] = errors[2].clip(-2, 2)
        hours = np.arange(periods.spanning(HORIZON_HOURS) + 1) * periods.hours
        fading = np.array([s * np.exp(-hours / h) for s, h in (_LAST_HOURS, _LAST_DAY, _WEATHER)])
        return cls(load_kw, made_kw, made_kw.max(axis=0), errors, fading.astype(np.float32))


def _past_days(periods: Periods, readings: Singles, kind: Flags) -> Singles:
    """Before any day is known, the first reading stands for all."""
    table = periods.by_day(readings)
    first = readings[np.argmax(readings == readings)]
    days = _like_days(table[:, 0] == table[:, 0], kind)
    table = np.concatenate([table, np.full_like(table[:1], first)])
    return table.take(days, axis=0).reshape(SCENARIOS, -1).take(periods.cell, axis=1)


def _like_days(known: Flags, kind: Flags) -> Ints:
    """For each scenario and day, a recent day of its kind, or else of any kind, or else -1."""
    earlier = np.arange(len(known))[:, np.newaxis] - np.arange(1, NEED_DAYS + 1)
    usable = (earlier >= 0) & known[earlier.clip(min=0)]
    alike = usable & (kind[earlier.clip(min=0)] == kind[:, np.newaxis])
    chosen = np.where(alike.any(axis=1, keepdims=True), alike, usable)
    count, order = chosen.sum(axis=1, keepdims=True), np.argsort(~chosen, axis=1, kind="stable")
    places = np.take_along_axis(order, np.arange(SCENARIOS) % count.clip(min=1), axis=1)
    return np.where(count > 0, np.take_along_axis(earlier, places, axis=1), -1).T


@inner
def foresee(
    scenarios: Scenarios, number: int, first: int, ahead: int, load_kw: Singles, made_kw: Singles
) -> None:
    """What a scenario says, in each period from `first` on, of the period `ahead` of it."""
    at, zero = first + ahead, np.float32(0)
    hours, day, weather = scenarios.fading[:, ahead]
    past_kw, lately_kw = scenarios.load_kw[number, at:], scenarios.errors[0, number, first:]
    daily_kw = scenarios.errors[1, number, first:]
    for place in range(len(load_kw)):
        load_kw[place] = max(
            past_kw[place] + hours * lately_kw[place] + day * daily_kw[place], zero
        )
    past_kw, clear_kw = scenarios.made_kw[number, at:], scenarios.clear_kw[at:]
    clearer = scenarios.errors[2, number, first:]
    for place in range(len(made_kw)):
        made_kw[place] = max(past_kw[place] + weather * clearer[place] * clear_kw[place], zero)
