"""Synthetic load years, for the shapes that the packaged profiles lack."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gridwright.pipelines.data.sources.randomness import (
    daily_bump,
    generator_for,
    log_uniform,
    wandering,
)
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.timeline import Timeline

_STEPS_PER_HOUR = 4
_STEPS_PER_DAY = 96


class _Year(NamedTuple):
    """What drives a load in each step. `cold` and `heat` are about 1 at their seasons' peaks."""

    hour: Floats
    day: Ints
    weekday: Ints
    cold: Floats
    heat: Floats

    @property
    def days(self) -> int:
        return int(self.day[-1]) + 1


def synthetic_load(seed: int, number: int) -> tuple[str, Timeline, Floats]:
    """The name, timeline and 15-minute load of one synthetic meter."""
    random = generator_for(seed, "load", number)
    sort, shape = _SORTS[number % len(_SORTS)]
    month = 1 if random.random() < 0.8 else int(random.integers(2, 13))
    start = datetime(int(random.integers(2012, 2026)), month, 1)
    days = (start.replace(year=start.year + 1) - start).days
    timeline = Timeline(start, 15, days * _STEPS_PER_DAY)
    year = _year(random, timeline)
    load = shape(random, year) * (1 + random.normal(0, 0.06) * (year.day / days - 0.5))
    if random.random() < 0.2:  # an outage, or readings written as zero
        first = random.integers(timeline.steps)
        load[first : first + int(log_uniform(random, 4, 400))] = 0.0
    return f"synthetic/{sort}_{number:04d}", timeline, np.maximum(load, 0.0)


def _year(random: Generator, timeline: Timeline) -> _Year:
    calendar = timeline.calendar
    day = np.arange(timeline.steps) // _STEPS_PER_DAY
    hottest = random.choice([200, 110, 20], p=[0.65, 0.15, 0.2]) + random.normal(0, 12)
    warmth = (
        np.cos(2 * np.pi * (day + timeline.start.timetuple().tm_yday - hottest) / 365)
        + random.uniform(0.1, 0.4) * wandering(random, timeline.steps, 4 * _STEPS_PER_DAY)
        + random.uniform(0.1, 0.4) * np.cos(2 * np.pi * (calendar.hour - 15) / 24)
    )
    cold, heat = np.maximum(0.3 - warmth, 0) / 1.5, np.maximum(warmth + 0.1, 0) ** 1.5 / 1.4
    return _Year(calendar.hour, day, calendar.weekday, cold, heat)


def _open_hours(hour: Floats, opens: float, closes: float, edge_hours: float) -> Floats:
    return np.asarray(
        (np.tanh((hour - opens) / edge_hours) - np.tanh((hour - closes) / edge_hours)) / 2
    )


def _working_days(random: Generator, year: _Year, saturday: float, sunday: float) -> Floats:
    """Each step's share of a working day's activity, with holidays and a yearly closure."""
    open_days = np.where(random.random(year.days) < 0.025, sunday, 1.0)
    if random.random() < 0.7:
        open_days[-int(random.integers(3, 12)) :] = sunday
    week = np.array([1, 1, 1, 1, random.uniform(0.85, 1), saturday, sunday])
    return np.asarray(np.minimum(week[year.weekday], open_days[year.day]))


def _roughness(random: Generator, year: _Year, quick: float, slow: float) -> Floats:
    """A factor near 1 that varies within the hour, within the day and over weeks."""
    steps = len(year.hour)
    return np.exp(
        quick * wandering(random, steps, log_uniform(random, 1, 8))
        + slow * wandering(random, steps, log_uniform(random, 24, 200))
        + slow * wandering(random, steps, log_uniform(random, 500, 4000))
    )


def _building(random: Generator, year: _Year) -> Floats:
    """Offices, schools, laboratories and hospitals: a base load and an occupied day."""
    opens, closes = random.uniform(5.5, 9.5), random.uniform(15.5, 22)
    weekend = random.uniform(0, 0.8) ** 2
    occupied = _open_hours(year.hour, opens, closes, log_uniform(random, 0.4, 2.5))
    occupied += random.uniform(0, 0.7) * daily_bump(year.hour, random.uniform(11, 15), 2.5)
    if random.random() < 0.3:  # plant that starts before people arrive
        occupied += random.uniform(0.2, 1.2) * daily_bump(year.hour, opens + 1, 1.2) * year.cold
    occupied *= _working_days(random, year, weekend, weekend * random.uniform(0.5, 1))
    if random.random() < 0.4:  # terms and vacations
        term = np.sin(2 * np.pi * (year.day / 122 + random.random())) > -0.4
        occupied *= np.where(term, 1.0, random.uniform(0.4, 0.9))
    weather = 1.2 * (random.random() ** 2 * year.cold + random.random() ** 2 * year.heat)
    load = log_uniform(random, 0.12, 6) * (1 + 0.5 * weather) + occupied * (1 + weather)
    return load * _roughness(
        random, year, log_uniform(random, 0.015, 0.14), log_uniform(random, 0.015, 0.1)
    )


def _region(random: Generator, year: _Year) -> Floats:
    """A town, a state or a country: smooth, with morning and evening peaks."""
    evening = random.uniform(18, 21) + random.uniform(0, 1.5) * (year.heat - year.cold)
    active = (
        random.uniform(0.05, 0.45) * _open_hours(year.hour, 6.5, random.uniform(18, 23), 1.6)
        + random.uniform(0, 0.35) * daily_bump(year.hour, random.uniform(8, 12), 2.2)
        + random.uniform(0, 0.3) * daily_bump(year.hour, evening, random.uniform(1.3, 2.5))
    )
    sunday = random.uniform(0.4, 1)
    cooling = year.heat * (0.6 + daily_bump(year.hour, random.uniform(13, 23), 4))
    weather = random.uniform(0, 0.5) * year.cold + random.uniform(0, 0.7) * cooling
    load = (1 + active * _working_days(random, year, (1 + sunday) / 2, sunday)) * (1 + weather)
    return load * _roughness(
        random, year, log_uniform(random, 0.004, 0.03), log_uniform(random, 0.015, 0.08)
    )


def _village(random: Generator, year: _Year) -> Floats:
    """An island or a village: evening lights, timed water heaters, heating or tourists."""
    daily = (
        1
        + random.uniform(0, 0.5) * daily_bump(year.hour, random.uniform(7, 13), 2)
        + log_uniform(random, 0.15, 2.5) * daily_bump(year.hour, random.uniform(18.5, 21), 1.8)
        + random.choice([0, random.uniform(0.2, 0.9)]) * daily_bump(year.hour, 23, 1.3)
    )
    season = year.cold if random.random() < 0.6 else year.heat
    rough = _roughness(random, year, log_uniform(random, 0.02, 0.12), random.uniform(0.03, 0.08))
    return np.asarray(daily * (1 + random.uniform(0.1, 1.6) * season) * rough)


def _home(random: Generator, year: _Year) -> Floats:
    """One home or a few: a small base, and appliances that switch on for a while."""
    awake = (
        0.1
        + random.uniform(0.1, 0.8) * daily_bump(year.hour, random.uniform(6.5, 8.5), 1.2)
        + random.uniform(0.1, 0.6) * daily_bump(year.hour, 13, 3)
        + daily_bump(year.hour, random.uniform(17.5, 21), 2)
    )
    awake *= 1 + random.uniform(0, 1) * year.cold + random.uniform(0, 1) * year.heat
    away = wandering(random, year.days, 6) > 1.7
    awake *= np.where(away[year.day], 0.1, 1.0)
    homes = log_uniform(random, 1, 8)
    load = random.uniform(0.1, 0.35) + random.uniform(0.1, 0.6) * awake
    for kw, steps, uses_per_day in ((1.2, 1, 5), (1.8, 3, 2), (random.uniform(1, 5), 9, 0.3)):
        starts = random.poisson(homes * uses_per_day * awake / awake.mean() / _STEPS_PER_DAY)
        drawn = starts * kw * random.uniform(0.5, 1.3, len(starts)) / homes
        load += np.convolve(drawn, np.ones(steps))[: len(load)]
    return load * _roughness(random, year, 0.15, 0.06)


def _shop(random: Generator, year: _Year) -> Floats:
    """Shops and restaurants: sharp opening hours on most days, with cooling."""
    opened = _open_hours(year.hour, random.uniform(6, 11), random.uniform(17.5, 23), 0.4)
    opened *= _working_days(random, year, 1.0, random.choice([0.05, 0.7, 1.0]))
    weather = random.uniform(0.1, 1.2) * year.heat + random.uniform(0, 0.4) * year.cold
    load = log_uniform(random, 0.15, 1.5) * (1 + 0.3 * weather) + opened * (1 + weather)
    return load * _roughness(random, year, log_uniform(random, 0.02, 0.12), 0.04)


def _factory(random: Generator, year: _Year) -> Floats:
    """One to three shifts of heavy machines over an idle load, with a midday break."""
    opens = random.uniform(5, 9)
    shift_hours = random.choice([9, 12, 16, 24])
    running = ((year.hour - opens) % 24 < shift_hours).astype(np.float64)
    running *= 1 - random.uniform(0, 0.9) * (np.floor(year.hour) == 12)
    saturday = random.choice([0, 0.4, 1])
    running *= _working_days(random, year, saturday, saturday * random.choice([0, 1]))
    running *= np.exp(random.uniform(0.05, 0.3) * wandering(random, year.days, 3))[year.day]
    batches = wandering(random, len(running), log_uniform(random, 0.5, 3) * _STEPS_PER_HOUR)
    running *= 1 + random.uniform(0.1, 0.8) * np.tanh(batches)
    return np.asarray(
        (log_uniform(random, 0.03, 0.8) + running) * _roughness(random, year, 0.05, 0.04)
    )


_SORTS: tuple[tuple[str, Callable[[Generator, _Year], Floats]], ...] = (
    ("building", _building),
    ("region", _region),
    ("village", _village),
    ("home", _home),
    ("building", _building),
    ("factory", _factory),
    ("shop", _shop),
    ("region", _region),
    ("building", _building),
)
