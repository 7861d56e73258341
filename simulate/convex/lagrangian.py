"""Lagrangian constraints: yearly limits, met by pricing them (Dantzig-Wolfe decomposition).

Each round solves the site with a price on unserved energy, bought energy or battery throughput.
A small program then finds the cheapest blend of the answers so far that keeps every constraint, and
its multipliers are the next prices. It takes a blend because many steps can tie at one price.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.problem import Problem, Totals
from gridwright.simulate.convex.simplex import add_row, new_program, solve
from gridwright.simulate.effort import Deadline
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import BySize, Ratings

Solved = TypeVar("Solved")


class Priced(NamedTuple, Generic[Solved]):
    """An answer to a problem whose constraints were replaced by prices, with its cost at those."""

    answer: Solved
    totals: Totals
    annual_cost: float
    lower_bound: float = -inf


@dataclass(frozen=True, eq=False)
class Blend(Generic[Solved]):
    """`excess_kwh` has a row for each answer, and a column for each constraint."""

    answers: list[Solved]
    weights: Floats
    excess_kwh: Floats
    prices: Floats
    annual_cost: float
    lower_bound: float
    proving_prices: Floats  # those that gave the highest cost


def totals_of(problem: Problem, sizes: Ratings, schedule: Schedule) -> Totals:
    hours = problem.plant.step_hours * problem.per_year
    return Totals(
        float(schedule.unserved_kw.sum()) * hours,
        float(schedule.import_kw.sum() + schedule.generator_kw.sum()) * hours,
        float(schedule.charge_kw.sum() + schedule.discharge_kw.sum()) * hours,
        sizes.battery_kwh,
    )


def with_prices(problem: Problem, prices: Floats) -> Problem:
    """The problem with each constraint replaced by a price per kWh."""
    plant, capital = problem.plant, problem.capital.copy()
    price = Totals(*(prices @ np.array([limit.weights for limit in problem.constraints])).tolist())
    BySize(capital).battery_kwh += price.battery_kwh
    priced = plant._replace(
        series=plant.series._replace(buy=plant.series.buy + price.bought_kwh),
        fleet=plant.fleet._replace(cost_per_kwh=plant.fleet.cost_per_kwh + price.bought_kwh),
        storage=plant.storage._replace(
            charge_price=plant.storage.charge_price + price.throughput_kwh,
            discharge_price=plant.storage.discharge_price + price.throughput_kwh,
        ),
        unserved_price=plant.unserved_price + price.unserved_kwh,
    )
    refund = float(prices @ np.array([limit.allowance_kwh for limit in problem.constraints]))
    return replace(
        problem, plant=priced, capital=capital, constant=problem.constant - refund, constraints=()
    )


def balance(
    problem: Problem,
    solve_priced: Callable[[Problem], Priced[Solved]],
    stop: Stop,
    prices: Floats | None = None,
    deadline: Deadline = Deadline(),
    choosing_battery: bool = False,
) -> Blend[Solved]:
    """Find the constraints' prices, starting near `prices` if they are given."""
    weights = np.array([constraint.weights for constraint in problem.constraints])
    allowance, ceiling = np.array([constraint[1:3] for constraint in problem.constraints]).T
    unit_price, unit_kwh = problem.plant.typical_price, problem.plant.typical_kw * 8760
    # Prices move in a growing box. A hard limit's ceiling is far above any likely price, and at
    # the ceiling on wear a battery of any size can seem free.
    hard = np.array([constraint.hard for constraint in problem.constraints])
    if prices is None:
        prices = np.where(weights[:, 1] == 0, 2 * unit_price, 0.0) * hard
    prices = prices.clip(max=ceiling)
    width, growth = np.where(hard, 1.5, 1.15), np.where(hard, 4.0, 1.42)
    low = prices / width
    first_high = np.where(hard, unit_price, ceiling / 2)
    high = np.where(prices > 0, width * prices, first_high).clip(max=ceiling)
    if not choosing_battery:  # Then a price on wear is found soonest with no box.
        low, high = low * hard, np.where(hard, high, ceiling)

    answers, costs, excesses, lower_bound, best = [], [], [], -inf, -inf
    proving_prices = prices
    for _ in range(stop.rounds):
        found = solve_priced(with_prices(problem, prices))
        answers.append(found.answer)
        excesses.append(weights @ np.array(found.totals) - allowance)
        costs.append(found.annual_cost - prices @ excesses[-1])
        proving_prices = prices if found.annual_cost > best else proving_prices
        lower_bound, best = max(lower_bound, found.lower_bound), max(best, found.annual_cost)
        low = np.where(prices <= low * 1.000001, np.where(low > unit_price / 20, low / 3, 0.0), low)
        high = np.where(prices >= high * 0.999999, np.minimum(high * growth, ceiling), high)

        unit_cost = unit_price * unit_kwh
        shares, prices, cost = _best_blend(
            np.array(costs) / unit_cost,
            np.array(excesses) / unit_kwh,
            low / unit_price,
            high / unit_price,
        )
        prices, cost = (prices * unit_price).clip(low, high), cost * unit_cost
        boxed = ((prices >= high * 0.999999) & (high < ceiling)) | (
            (prices <= low * 1.000001) & (low > 0)
        )
        close = cost - best <= stop.tolerance * max(abs(cost), 0.01 * unit_cost)
        if (close and not boxed.any()) or deadline.is_late(with_grace=not choosing_battery):
            break
    return Blend(answers, shares, np.array(excesses), prices, cost, lower_bound, proving_prices)


def _best_blend(
    costs: Floats, excesses: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, float]:
    """The prices at which the cheapest answer is dearest; the answers' weights; and that cost."""
    count = len(low) + 1
    goal = np.append(np.zeros(len(low)), -1.0)
    top = 2 * float(np.min(np.abs(costs) + np.abs(excesses) @ high)) + 1
    program = new_program(goal, np.append(low, -1e15), np.append(high, top), len(costs))
    factors = [
        add_row(program, np.append(row, -1.0), -cost)
        for row, cost in zip(excesses, costs, strict=True)
    ]
    solve(program)
    corner = solve(program)  # Afresh, since the first corner was far away.
    weights = np.zeros(2 * count + len(costs))
    weights[program.active] = corner.multipliers
    weights = weights[2 * count :] * factors
    return weights / weights.sum(), corner.point[:-1], float(corner.point[-1])
