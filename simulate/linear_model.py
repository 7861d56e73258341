"""A mixed-integer linear program, built a block at a time and solved by HiGHS."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.effort import Deadline, clock
from gridwright.simulate.interrupts import in_thread, is_abandoned

_MOST_NODES = 1000

Numbers = Floats | float

# Columns and their coefficients, one of each for every row of a block.
Term = tuple[Ints | np.int64, Numbers]


class LinearSolution(NamedTuple):
    values: Floats | None  # None if nothing feasible was found
    lower_bound: float
    timed_out: bool
    multipliers: Floats | None = None  # the cost of one more unit in each row


def _run(solver: Any) -> None:
    def stop_if_abandoned(event: Any) -> None:
        event.interrupt(is_abandoned())

    for check in (solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt):
        check.subscribe(stop_if_abandoned)
    solver.run()
    solver.resetGlobalScheduler(False)  # It belongs to this thread, which ends here.


def _relax(solver: Any, integer: Ints) -> None:
    solver.setOptionValue("time_limit", inf)
    solver.changeColsIntegrality(len(integer), integer, np.zeros(len(integer), dtype=np.uint8))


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

    @property
    def whole_columns(self) -> Ints:
        return np.flatnonzero(np.concatenate(self._columns, axis=1)[-1])

    def fix(self, columns: Ints, values: Floats) -> None:
        self._columns = [np.concatenate(self._columns, axis=1)]
        self._columns[0][1:3, columns] = values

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

    def solve(self, seconds: float, priced: bool = False) -> LinearSolution:
        """If `priced`, with the multipliers that hold once the integers are fixed.

        Such a search stops after a set number of nodes, with the lower bound that it has reached.
        """
        import highspy

        deadline = Deadline(clock() + seconds)
        solver, low, high, unit, row_unit, integer = self._load()
        must_finish = priced and seconds == inf  # Its caller has no answer without it.
        solver.setOptionValue(
            "time_limit", inf if must_finish else max(deadline.seconds_left, 0.01)
        )
        if priced:  # These programs are small, and their nearly equal rows mislead the presolve.
            solver.setOptionValue("presolve", "off")
            solver.setOptionValue("mip_max_nodes", _MOST_NODES)
            for name in ("primal_feasibility_tolerance", "mip_feasibility_tolerance"):
                solver.setOptionValue(name, 1e-7)
            for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
                solver.setOptionValue(f"mip_heuristic_run_{name}", False)
        try:  # HiGHS looks at its clock only now and then.
            in_thread(lambda: _run(solver), give_up=lambda: deadline.overdue and not priced)
        except TimeoutError:
            return LinearSolution(None, -inf, True)
        info, status = solver.getInfo(), solver.getModelStatus()
        timed_out = status == highspy.HighsModelStatus.kTimeLimit
        solved = status == highspy.HighsModelStatus.kOptimal
        stopped = timed_out or status == highspy.HighsModelStatus.kSolutionLimit
        if not solved and not (stopped and info.primal_solution_status == 2):
            return LinearSolution(None, -inf, timed_out)
        lower_bound = info.objective_function_value if solved else -inf
        values, multipliers = np.array(solver.getSolution().col_value), None
        if len(integer):
            lower_bound = info.mip_dual_bound
        if priced and len(integer):
            chosen = values[integer].round()
            solver.changeColsBounds(len(integer), integer, chosen, chosen)
            _relax(solver, integer)
            solver.run()
        if priced and solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            values = np.array(solver.getSolution().col_value)
            multipliers = np.array(solver.getSolution().row_dual) * self._unit_cost / row_unit
        found = (values * unit).clip(low, high)
        return LinearSolution(found, lower_bound * self._unit_cost, timed_out, multipliers)

    def reach(self, columns: Ints, most_cost: float) -> Floats:
        """The lowest and highest of each column at this cost or less, with no integers."""
        import highspy

        solver, _, _, unit, _, integer = self._load()
        _relax(solver, integer)
        cost, every = np.array(solver.getLp().col_cost_), np.arange(len(unit), dtype=np.int32)
        solver.addRow(-inf, most_cost / self._unit_cost, len(cost), every, cost)
        solver.changeColsCost(len(cost), every, 0 * cost)
        solver.setOptionValue("simplex_strategy", 4)  # primal, since only the goal changes
        ends = np.outer([-inf, inf], np.ones(len(columns)))
        for side, sign in enumerate((1.0, -1.0)):
            for place, column in enumerate(columns.tolist()):
                solver.changeColCost(column, sign)
                solver.run()
                if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                    least = solver.getInfo().objective_function_value
                    ends[side, place] = sign * (least - 1e-6 * (1 + abs(least))) * unit[column]
                solver.changeColCost(column, 0.0)
        return ends

    def _load(self) -> tuple[Any, Floats, Floats, Floats, Floats, Ints]:
        """A solver with the model; the columns' limits; the units of columns and rows; integers."""
        import highspy
        from scipy.sparse import csc_array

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
        options = {"output_flag": False, "mip_rel_gap": 1e-7}
        tolerances = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}
        for name, value in (options | tolerances).items():
            solver.setOptionValue(name, value)
        solver.passModel(
            self._column_count, self._row_count, matrix.nnz, 1, 1, 0.0,
            cost * unit / self._unit_cost, low / unit, high / unit,
            *(np.concatenate(self._rows, axis=1) / row_unit),
            matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32),
        )  # fmt: skip
        return solver, low, high, unit, row_unit, np.flatnonzero(integer)
