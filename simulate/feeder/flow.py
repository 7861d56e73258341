"""AC power flow for any number of steps in one batch.

The solver is power-grid-model. `long_batch` is a quicker first try for many steps on a small
feeder, and `regulated` takes the networks in which generators hold voltages.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from power_grid_model import PowerGridModel, initialize_array

from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder import long_batch
from gridwright.simulate.feeder.network import BASE_KVA, Feeder, Phasors

_TOLERANCE_PU = 1e-8
_PRECISE_TOLERANCE_PU = 1e-10


class NoConvergenceError(InputError):
    """A power flow with no solution."""


@dataclass(frozen=True, eq=False)
class Flow:
    """Solved steps. Each array has a row per step, and a column per bus or branch."""

    feeder: Feeder
    phasor_pu: Phasors

    @cached_property
    def voltage_pu(self) -> Floats:
        return np.abs(self.phasor_pu)

    @cached_property
    def _end_voltages(self) -> tuple[Phasors, Phasors]:
        branches = self.feeder.branches
        return self.phasor_pu[:, branches.from_bus], self.phasor_pu[:, branches.to_bus]

    @cached_property
    def current_pu(self) -> Phasors:
        """The current into each branch at its first end."""
        (near, far), port = self._end_voltages, self.feeder.branches.terminals
        return port.from_from * near + port.from_to * far

    @cached_property
    def branch_loss_kw(self) -> Floats:
        (near, far), branches = self._end_voltages, self.feeder.branches
        drop = near / branches.ratio - far
        return (drop.real**2 + drop.imag**2) * ((1 / branches.series_pu).real * BASE_KVA)

    @property
    def loss_kw(self) -> Floats:
        """The loss in all branches, by step."""
        return np.asarray(self.branch_loss_kw.sum(axis=1))

    @property
    def current_a(self) -> Floats:
        """The current at each branch's first end. It is NaN where the voltage level is unknown."""
        base_a = BASE_KVA / (np.sqrt(3) * self.feeder.kv[self.feeder.branches.from_bus])
        return np.asarray(np.abs(self.current_pu) * base_a)

    @cached_property
    def loading(self) -> Floats:
        """The share of its rating that each branch carries at its busier end; 0 if it has none."""
        (near, far), branches = self._end_voltages, self.feeder.branches
        port = branches.terminals
        carried = np.abs([self.current_pu, port.to_from * near + port.to_to * far])
        if not branches.rated_by_current:
            carried *= np.abs(self._end_voltages)
        return np.asarray(carried.max(axis=0) * BASE_KVA / branches.rating_kva)


class PowerFlow:
    """A feeder made ready to solve many times. Slopes by differences need it to be `precise`."""

    def __init__(self, feeder: Feeder, precise: bool = False) -> None:
        self.feeder = feeder
        self._tolerance_pu = _PRECISE_TOLERANCE_PU if precise else _TOLERANCE_PU
        self._regulated = None
        if feeder.regulated:
            from gridwright.simulate.feeder.regulated import RegulatedFlow  # it loads SciPy

            self._regulated = RegulatedFlow(feeder)

    def solve(
        self,
        load_scale: Floats | None = None,
        added_kva: Phasors | None = None,
        name_step: Callable[[int], str] | None = None,
    ) -> Flow:
        """Solve a snapshot, or a batch of steps.

        Args:
            load_scale: The factor on every load in each step.
            added_kva: Further production by step and bus. A charging battery's is negative.
            name_step: Names the step in the error raised for a flow that does not converge.
        """
        scale = np.ones(1) if load_scale is None else load_scale
        demand_kva = scale[:, None] * self.feeder.load_kva - self.feeder.generation_kva
        if added_kva is not None:
            demand_kva = demand_kva - added_kva
        voltages = self._regulated.solve if self._regulated else self._unregulated
        phasor_pu = voltages(demand_kva)
        failed = np.flatnonzero(np.isnan(phasor_pu).any(axis=1))
        if failed.size:
            first = int(failed[0])
            when = f" at {name_step(first)}" if name_step else ""
            raise NoConvergenceError(
                f"{self.feeder.name}: the power flow does not converge{when}, with a net load of "
                f"{demand_kva[first].real.sum():,.0f} kW. The feeder probably cannot carry it. "
                "Check the voltage level (kV, line to line) and the units of loads and impedances."
            )
        return Flow(self.feeder, phasor_pu)

    def _unregulated(self, demand_kva: Phasors) -> Phasors:
        """Voltages, NaN where there is no solution.

        Iterating on currents factorises the network once for all steps. Newton-Raphson is slower,
        and takes over the steps that are too near collapse for that.
        """
        steps, buses = demand_kva.shape
        if steps >= long_batch.LEAST_STEPS and buses <= long_batch.MOST_BUSES:
            phasor_pu = long_batch.solve_together(self.feeder, demand_kva, self._tolerance_pu)
        else:
            phasor_pu = self._attempt(demand_kva, "iterative_current", self._tolerance_pu)
        failed = np.isnan(phasor_pu).any(axis=1)
        if failed.any():
            retry = self._attempt(demand_kva[failed], "newton_raphson", _TOLERANCE_PU)
            phasor_pu[failed] = retry
        return phasor_pu

    @cached_property
    def _model(self) -> Any:
        return PowerGridModel(_components(self.feeder))

    def _attempt(self, demand_kva: Phasors, method: str, tolerance_pu: float) -> Phasors:
        loads = {"p_specified": demand_kva.real * 1e3, "q_specified": demand_kva.imag * 1e3}
        model = self._model
        nodes = model.calculate_power_flow(
            update_data={"sym_load": loads},
            calculation_method=method,
            error_tolerance=tolerance_pu,
            max_iterations=50,
            output_component_types={"node": ["u_pu", "u_angle"]},
            continue_on_batch_error=True,
        )["node"]
        if model.batch_error is not None:
            nodes["u_pu"][model.batch_error.failed_scenarios] = np.nan
            nodes["u_angle"][model.batch_error.failed_scenarios] = 0.0
        phasor_pu = np.empty(demand_kva.shape, dtype=np.complex128)
        phasor_pu.real = nodes["u_pu"] * np.cos(nodes["u_angle"])
        phasor_pu.imag = nodes["u_pu"] * np.sin(nodes["u_angle"])
        return phasor_pu


def _components(feeder: Feeder) -> dict[Any, Any]:
    """The feeder for power-grid-model. Every bus is at 1 kV, so that an ohm is one per unit."""
    branches, buses = feeder.branches, np.arange(len(feeder.buses))
    source_pu = np.array(list(feeder.sources.values()))
    shunts = np.flatnonzero(feeder.shunt_kva)
    shunt_pu = feeder.shunt_pu[shunts]
    columns: dict[Any, dict[str, Any]] = {
        "node": {"u_rated": np.full(buses.size, 1e3)},
        "generic_branch": {
            "from_node": branches.from_bus,
            "to_node": branches.to_bus,
            "from_status": 1,
            "to_status": 1,
            "r1": branches.series_pu.real,
            "x1": branches.series_pu.imag,
            "g1": 0.0,
            "b1": branches.charging_pu,
            "k": np.abs(branches.ratio),
            "theta": np.angle(branches.ratio),
        },
        "source": {
            "node": list(feeder.sources),
            "status": 1,
            "u_ref": np.abs(source_pu),
            "u_ref_angle": np.angle(source_pu),
            "sk": 1e30,  # a short-circuit power so large that the source's voltage never sags
        },
        "sym_load": {"node": buses, "status": 1, "type": 0, "p_specified": 0, "q_specified": 0},
        "shunt": {"node": shunts, "status": 1, "g1": shunt_pu.real, "b1": shunt_pu.imag},
    }
    components, next_id = {}, 0
    dataset: Any = "input"
    for kind, values in columns.items():
        count = len(next(iter(values.values())))
        rows = initialize_array(dataset, kind, count)
        rows["id"] = next_id + np.arange(count)
        for attribute, value in values.items():
            rows[attribute] = value
        components[kind], next_id = rows, next_id + count
    return components
