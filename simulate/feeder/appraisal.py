"""Operating a layout, and finding its loss, its cost and how it stands to the limits."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.audit import audit, shortfalls_kwh
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.feeder import least_loss
from gridwright.simulate.feeder.flow import PowerFlow
from gridwright.simulate.feeder.layout import Layout
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.network import Feeder, Phasors
from gridwright.simulate.feeder.sensitivity import LocalModel, Sensitivity
from gridwright.simulate.feeder.summary import Injections, Profile
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import RULES, Site, Sizes

LEAST_LOSS = "least_loss"

_EXTREME_STEPS = 24
_EFFORT = Effort(quick=True)  # a search needs no proven lower bound on each design


class Operation(NamedTuple):
    """An audited schedule, and what each part puts into the feeder, by step and part."""

    outcome: Outcome
    output_kw: Floats


class Appraisal(NamedTuple):
    """`annual_cost` includes the loss. `shortfall` is by how much the site's own limits fail."""

    layout: Layout
    operation: Operation
    loss_kwh: float
    annual_cost: float
    margins: Floats
    shortfall: float

    @property
    def injections(self) -> Injections:
        return Injections(self.layout.buses, self.operation.output_kw @ self.layout.kva_per_kw)


@dataclass(frozen=True, eq=False)
class Anchor:
    """A local model, the production around which it is made, and its most stressed steps."""

    model: LocalModel
    made_at: Injections
    stressed: Ints
    mean_voltage_pu: Floats


class _AtBuses(NamedTuple):
    """The model as a function of production at some buses, with none anywhere else."""

    loss_kw: Floats
    slope: Phasors
    curvature: Phasors


class Appraiser:
    def __init__(
        self, feeder: Feeder, site: Site, limits: Limits, strategy: str, loss_price: float | None
    ) -> None:
        self.feeder, self.limits, self._loss_price = feeder, limits, loss_price
        self.profile = Profile.of_total(feeder, site.timeline, site.demand_kw)
        self._is_least_loss = strategy == LEAST_LOSS
        # As `optimal`, the audit also checks that the battery ends as full as it began.
        self.site = replace(site, strategy="optimal" if self._is_least_loss else strategy)
        self._solver, self._sensitivity = PowerFlow(feeder), Sensitivity(feeder)
        self._by_strategy = lru_cache(maxsize=8)(self._operate)
        self._at_buses = lru_cache(maxsize=4)(_at_buses)

    def anchor(self, added: Injections) -> Anchor:
        """Solve every step with this production, and make the local model there."""
        added_kva = added.by_bus(len(self.feeder.buses))
        flow = self._solver.solve(self.profile.load_scale, added_kva, self.site.timeline.label)
        model = self._sensitivity.around(flow, added.buses)
        stressed = (
            model.voltage_pu.argmin(0),
            model.voltage_pu.argmax(0),
            np.abs(model.carried).argmax(0),
        )
        return Anchor(model, added, np.unique(np.concatenate(stressed)), model.voltage_pu.mean(1))

    def appraise(
        self, layout: Layout, anchor: Anchor, operation: Operation | None = None
    ) -> Appraisal:
        """Judge a layout on the local model, which is exact for the anchor's own production."""
        local, kva_per_kw = self._at_buses(anchor, tuple(layout.buses)), layout.kva_per_kw
        slope = np.ascontiguousarray((local.slope @ kva_per_kw.T).real)
        curvature = np.ascontiguousarray((kva_per_kw.conj() @ local.curvature @ kva_per_kw.T).real)
        if operation is None and self._is_least_loss:
            loss = least_loss.Quadratic(slope, curvature)
            schedule, output_kw = least_loss.dispatch(self.site, layout.sizes, loss)
            operation = Operation(audit(self.site, layout.sizes, schedule), output_kw)
        outcome, output_kw = operation = operation or self._by_strategy(layout.sizes)
        loss_kw = local.loss_kw + np.einsum("tp,tp->t", slope + output_kw @ curvature, output_kw)
        added = Injections(layout.buses, output_kw @ kva_per_kw)
        return Appraisal(
            layout=layout,
            operation=operation,
            loss_kwh=float(loss_kw.sum()) * self.site.timeline.step_hours,
            annual_cost=outcome.annual_cost + self.loss_cost(loss_kw, outcome),
            margins=self._margins(anchor, added),
            shortfall=sum(shortfalls_kwh(self.site, outcome)) / max(outcome.energy.load_kwh, 1e-9),
        )

    def loss_cost(self, loss_kw: Floats, outcome: Outcome) -> float:
        """A year's loss at the stated price, else at the grid's, else at the site's own."""
        weight = self.site.finance.weights.electricity  # The cost per kWh has had its own.
        price: Floats | float = outcome.lcoe or 0.0
        if self._loss_price is not None:
            price = weight * self._loss_price
        elif self.site.grid:
            price = weight * self.site.grid.buy
        timeline = self.site.timeline
        return float((loss_kw * price).sum()) * timeline.step_hours * timeline.per_year

    def _operate(self, sizes: Sizes) -> Operation:
        site, battery = self.site, self.site.battery
        if battery and sizes.battery_kwh and site.strategy in RULES and not site.timeline.is_year:
            outcome = _in_steady_cycle(site, sizes)
        else:
            outcome = operate(site, sizes, _EFFORT).outcome
        return Operation(outcome, _outputs(site, outcome))

    def _margins(self, anchor: Anchor, added: Injections) -> Floats:
        """Each watched figure's least margin, over the steps in which it may be least."""
        model = anchor.model
        columns = model.columns(np.r_[added.buses, anchor.made_at.buses])
        change_kva = np.hstack([added.kva, -anchor.made_at.kva])
        voltage_slope = model.voltage_slope[:, columns].T
        steps = np.arange(len(change_kva))
        if steps.size > 2 * _EXTREME_STEPS:
            level = anchor.mean_voltage_pu + (change_kva @ voltage_slope.mean(axis=1)).real
            ranked = np.argpartition(level, (_EXTREME_STEPS, -_EXTREME_STEPS))
            steps = np.r_[ranked[:_EXTREME_STEPS], ranked[-_EXTREME_STEPS:], anchor.stressed]
        voltage_pu = model.voltage_pu[steps] + (change_kva[steps] @ voltage_slope).real
        carried = model.carried[steps] + change_kva[steps] @ model.carried_slope[:, columns].T
        return self.limits.margins(voltage_pu.min(0), voltage_pu.max(0), np.abs(carried).max(0))


def _at_buses(anchor: Anchor, buses: tuple[int, ...]) -> _AtBuses:
    model, kva = anchor.model, anchor.made_at.kva
    old, new = model.columns(anchor.made_at.buses), model.columns(np.array(buses, dtype=np.int64))
    bent = kva.conj() @ model.curvature[np.ix_(old, old)]
    return _AtBuses(
        loss_kw=model.loss_kw + ((bent - model.slope[:, old]) * kva).real.sum(axis=1),
        slope=model.slope[:, new] - 2 * kva.conj() @ model.curvature[np.ix_(old, new)],
        curvature=model.curvature[np.ix_(new, new)],
    )


def _in_steady_cycle(site: Site, sizes: Sizes) -> Outcome:
    """Run a rule over a short span so that the battery ends no emptier than it began.

    The span stands for a whole year. A rule would spend the first charge for free in each repeat,
    and a large battery would pay by that alone. So the battery starts empty, and then again with
    what that run left, if it can restore that too.
    """
    battery = site.battery
    assert battery

    def starting_at(charge: float) -> Outcome:
        return operate(
            replace(site, battery=replace(battery, soc_initial=charge)), sizes, _EFFORT
        ).outcome

    first = starting_at(battery.soc_min)
    left_kwh = float(first.schedule.stored_kwh[-1])
    if left_kwh <= battery.soc_min * sizes.battery_kwh * (1 + 1e-9):
        return first
    second = starting_at(min(left_kwh / sizes.battery_kwh, battery.soc_max))
    return second if second.schedule.stored_kwh[-1] >= left_kwh * (1 - 1e-9) else first


def _outputs(site: Site, outcome: Outcome) -> Floats:
    """What each part delivers. Curtailment falls on the renewables first, in proportion."""
    schedule = outcome.schedule
    renewable_kw, cut_kw = np.array(site.production_kw(outcome.sizes)), schedule.curtailed_kw
    rows = [(schedule.discharge_kw - schedule.charge_kw)[None]]
    for made_kw in (renewable_kw, schedule.generator_kw):
        total_kw = made_kw.sum(axis=0)
        rows.append(made_kw * np.clip(1 - cut_kw / np.maximum(total_kw, 1e-12), 0.0, 1.0))
        cut_kw = np.maximum(cut_kw - total_kw, 0.0)
    return np.ascontiguousarray(np.vstack(rows).T)
