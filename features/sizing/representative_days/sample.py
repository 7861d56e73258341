"""Representative days: a site's convex problem on a sample of the year, roughly solved.

Their optimum carries the physics into the features. A model learns how the true optimum differs
from it, for the days that were left out and all that the convex problem ignores.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import PlantSeries
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.relaxation import Relaxed, relax
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.sizing.space import Space

# The columns of a table with a row for each day, or run of days.
LOAD, LOAD_SWING, PEAK, PRICE, PRICE_SWING, COSTLY_LOAD, PV, WIND = range(8)


class RepresentativeDays(NamedTuple):
    optimum: Relaxed
    steps: Ints  # those of the chosen days
    year: Floats  # each column's mean over all days
    spread: Floats  # and its standard deviation
    bias: Floats  # how far the chosen days' mean is from the year's, in standard deviations


@kernel
def _tabulate(series: PlantSeries, length: int) -> Floats:
    table = np.empty((len(series.load_kw) // length, 8))
    for run in range(len(table)):
        load = load_square = peak = price = price_square = spend = pv = wind = 0.0
        for t in range(run * length, (run + 1) * length):
            load_kw, buy = series.load_kw[t], series.buy[t]
            load, load_square, peak = load + load_kw, load_square + load_kw**2, max(peak, load_kw)
            price, price_square, spend = price + buy, price_square + buy**2, spend + load_kw * buy
            pv, wind = pv + series.pv_per_kw[t], wind + series.wind_per_kw[t]
        row, load, price = table[run], load / length, price / length
        row[LOAD], row[PEAK], row[PRICE] = load, peak, price
        row[LOAD_SWING] = max(load_square / length - load**2, 0.0) ** 0.5
        row[PRICE_SWING] = max(price_square / length - price**2, 0.0) ** 0.5
        row[COSTLY_LOAD], row[PV], row[WIND] = (
            spend / length - load * price,
            pv / length,
            wind / length,
        )
    return table


@kernel
def _standardise(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's mean and deviation, and a row of scores for it and for its square."""
    runs, columns = table.shape
    mean, spread, scores = np.zeros(columns), np.zeros(columns), np.zeros((2 * columns, runs))
    for column in range(columns):
        total = squares = 0.0
        for run in range(runs):
            total, squares = total + table[run, column], squares + table[run, column] ** 2
        mean[column] = total / runs
        variance = squares / runs - mean[column] ** 2
        if variance > 1e-10 * mean[column] ** 2:
            spread[column] = variance**0.5
            for run in range(runs):
                scores[column, run] = (table[run, column] - mean[column]) / spread[column]
                scores[columns + column, run] = 0.3 * (scores[column, run] ** 2 - 1)
    return mean, spread, scores


@kernel
def _herd(scores: Floats, chosen: Flags, count: int) -> Floats:
    """Add the run that brings the sum of scores nearest to zero, again and again; return it."""
    total, distance = np.zeros(len(scores)), np.empty(len(chosen))
    for run in range(len(chosen)):
        count -= chosen[run]
        for column in range(len(scores) if chosen[run] else 0):
            total[column] += scores[column, run]
    for _ in range(count):
        for run in range(len(chosen)):
            distance[run] = np.inf if chosen[run] else 0.0
        for column in range(len(scores)):
            for run in range(len(chosen)):
                distance[run] += (total[column] + scores[column, run]) ** 2
        best = 0
        for run in range(len(chosen)):
            if distance[run] < distance[best]:
                best = run
        chosen[best] = True
        for column in range(len(scores)):
            total[column] += scores[column, best]
    return total


def _peak_days(problem: Problem, space: Space, length: int) -> Ints:
    """For each demand cap, the days that set it: with the highest peak, and with the widest."""
    series, days = problem.plant.series, []
    steps = len(series.load_kw) // length * length
    likely = Ratings.of((space.natural / 6).clip(space.low, space.high))
    net_kw = series.load_kw - likely.pv_kw * series.pv_per_kw - likely.wind_kw * series.wind_per_kw
    for cap in problem.peaks.cap[:, :steps]:
        by_day = np.where(cap >= 0, net_kw[:steps], -np.inf).reshape(-1, length)
        day_cap, day_peak = cap.reshape(-1, length).max(axis=1), by_day.max(axis=1)
        for own in (np.flatnonzero(day_cap == index) for index in np.unique(day_cap[day_cap >= 0])):
            top_kw = day_peak[own].max()
            days.append(own[np.argmax(day_peak[own])])
            for depth in (0.12, 0.35):
                above_kwh = (by_day[own] - top_kw + depth * abs(top_kw)).clip(min=0).sum(axis=1)
                days.append(own[np.argmax(above_kwh)])
    return np.array(days, dtype=np.int64)


def on_days(site: Site, steps: Ints) -> Site | None:
    """The site on the representative days; None if its monthly charges need the true calendar."""
    if any(form.needs_calendar for form in site.charge_forms):
        return None
    return site.sample(steps)


def solve_representative_days(problem: Problem, space: Space) -> RepresentativeDays:
    plant, series = problem.plant, problem.plant.series
    limited = series.import_limit_kw.min() < series.load_kw.max()
    island = limited and not series.import_limit_kw.any()
    # An island's battery bridges lulls of several days, so its days are taken in runs.
    length = min((3 if island else 1) * round(24 / plant.step_hours), len(series.load_kw))
    table = _tabulate(series, length)
    mean, spread, scores = _standardise(table)
    # The more the days differ, the more of them it takes. Market prices differ the most.
    free_renewables = bool(BySize(space.low < space.high).renewables.any())
    many_prices = len(set(table[:, PRICE].astype(np.float32).tolist())) > 30
    count = 63 if free_renewables or many_prices else 35 if mean[PV] or mean[WIND] else 21
    count = 20 if island else count

    chosen, stop = np.zeros(len(table), dtype=np.bool_), Stop(5e-4 if island else 3e-5, 40)
    chosen[np.argmax(table[:, PEAK])] = limited
    if len(problem.cap_cost):
        chosen[_peak_days(problem, space, length)] = True
        count, stop = int(chosen.sum()) + 36, Stop(3e-5, 60)
    count = min(count, len(table))
    total = _herd(scores, chosen, count)
    steps = (np.flatnonzero(chosen)[:, None] * length + np.arange(length)).ravel()
    optimum = relax(relaxed_problem(problem).sample(steps), space.low, space.high, stop)
    return RepresentativeDays(optimum, steps, mean, spread, total[: len(mean)] / count)
