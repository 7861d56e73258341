"""A mixed-integer linear program, built a block at a time and solved by HiGHS."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.effort import Deadline, clock
from gridwright.simulate.interrupts import in_thread, is_abandoned

Numbers = Floats | float

# Columns and their coefficients, one of each for every row of a block.
Term = tuple[Ints | np.int64, Numbers]


class LinearSolution(NamedTuple):
    values: Floats | None  # None if nothing feasible was found
    lower_bound: float
    timed_out: bool


def _run(solver: Any) -> None:
    def stop_if_abandoned(event: Any) -> None:
        event.interrupt(is_abandoned())

    for check in (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt):
        check.subscribe(stop_if_abandoned)
    solver.run()
    solver.resetGlobalScheduler(False)  # It belongs to this thread, which ends here.


class LinearModel:
    """Continuous columns, and rows with one, are in kW or kWh. HiGHS sees them in `unit_kw`."""

    def __init__(self, unit_kw: float, unit_cost: float) -> None:
        self._unit_kw, self._unit_cost = unit_kw, unit_cost
        self._columns: list[Floats] = []
        self._added_costs: list[tuple[Ints, Floats]] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._column_count = self._row_count = 0

    def columns(
        self,
        count: int,
        cost: Numbers = 0.0,
        low: Numbers = 0.0,
        high: Numbers = inf,
        whole: bool = False,
    ) -> Ints:
        self._columns.append(
            np.array([np.broadcast_to(part, count) for part in (cost, low, high, whole)], float)
        )
        self._column_count += count
        return np.arange(self._column_count - count, self._column_count)

    def add_cost(self, columns: Ints, cost: Floats) -> None:
        self._added_costs.append((columns, cost))

    def rows(self, *terms: Term, low: Numbers = -inf, high: Numbers = inf) -> None:
        """One row for each place in the terms."""
        count = np.broadcast(*(columns for columns, _ in terms)).size
        self.sums(np.arange(count), count, *terms, low=low, high=high)

    def sums(
        self,
        group: Ints,
        count: int,
        *terms: Term,
        each: tuple[Term, ...] = (),
        low: Numbers = -inf,
        high: Numbers = inf,
    ) -> Ints:
        """`count` rows, each the sum of the places in its `group`, plus its own of `each`."""
        for places, block in ((group, terms), (np.arange(count), each)):
            for columns, coefficients in block:
                shaped = (
                    np.broadcast_to(columns, len(places)),
                    np.broadcast_to(coefficients, len(places)),
                )
                self._entries.append((self._row_count + places, *shaped))
        self._rows.append(
            np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float)
        )
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def solve(self, seconds: float) -> LinearSolution:
        import highspy
        from scipy.sparse import csc_array

        deadline = Deadline(clock() + seconds)
        cost, low, high, whole = np.concatenate(self._columns, axis=1)
        for columns, added in self._added_costs:
            np.add.at(cost, columns, added)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        unit = np.where(whole, 1.0, self._unit_kw)
        row_unit = np.ones(self._row_count)
        row_unit[rows[whole[columns] == 0]] = self._unit_kw
        scaled = values * unit[columns] / row_unit[rows]
        matrix = csc_array((scaled, (rows, columns)), shape=(self._row_count, self._column_count))
        matrix.eliminate_zeros()
        integer = (whole > 0) & (low < high)

        solver = highspy.Highs()
        seconds = max(deadline.seconds_left, 0.01)
        options = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 1e-7}
        tolerances = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}
        for name, value in (options | tolerances).items():
            solver.setOptionValue(name, value)
        solver.passModel(
            self._column_count, self._row_count, matrix.nnz, 1, 1, 0.0,
            cost * unit / self._unit_cost, low / unit, high / unit,
            *(np.concatenate(self._rows, axis=1) / row_unit),
            matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32),
        )  # fmt: skip
        try:  # HiGHS looks at its clock only now and then.
            in_thread(lambda: _run(solver), give_up=lambda: deadline.overdue)
        except TimeoutError:
            return LinearSolution(None, -inf, True)
        info, status = solver.getInfo(), solver.getModelStatus()
        timed_out = status == highspy.HighsModelStatus.kTimeLimit
        solved = status == highspy.HighsModelStatus.kOptimal
        if not solved and not (timed_out and info.primal_solution_status == 2):
            return LinearSolution(None, -inf, timed_out)
        lower_bound = info.objective_function_value if solved else -inf
        if integer.any():
            lower_bound = info.mip_dual_bound
        found = (np.array(solver.getSolution().col_value) * unit).clip(low, high)
        return LinearSolution(found, lower_bound * self._unit_cost, timed_out)
