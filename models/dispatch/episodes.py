"""A stretch of a site's operation, recorded once, for labelling and for trying policies on."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gridwright.features.dispatch import marginal_values
from gridwright.features.kinds import site_kind, site_scale
from gridwright.models.dispatch.loop import Record, copy_table, policy_installation, run_policy
from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.models.learning.family import Examples
from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.comparison import comparable_cost, refill_prices
from gridwright.simulate.dispatch.mpc.caps import shaving_kw, turn_month
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.loop import prepared, start_afresh
from gridwright.simulate.dispatch.mpc.memory import BASE_CAP, CAP, KEEP_RUNNING, WEAR_PRICE, Memory
from gridwright.simulate.dispatch.mpc.recursion import (
    add_costs_to_go,
    leftover_costs,
    planning_plant,
)
from gridwright.simulate.dispatch.mpc.scenarios import PEAK_HOURS
from gridwright.simulate.dispatch.mpc.step import act, new_scratch
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.pricing import price
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

# The requests that the optimum has an answer for. They come first.
LABELLED = CAP + 1
# A rare shortage would otherwise outweigh all the ordinary hours.
_MOST_LABEL = 2.0


@kernel
def _replay(
    knowledge: Knowledge,
    memory: Memory,
    record: Record,
    requests: Floats,
    first: int,
    out: Schedule,
) -> None:
    levels, hour = memory.cost_to_go.shape[2], knowledge.pace.hour
    scratch = new_scratch(knowledge.plant, knowledge.sizes, knowledge.pace.horizon, levels)
    for row in range(len(out.stored_kwh)):
        turn_month(knowledge, memory, first + row)
        for place in range(requests.shape[1]):
            memory.request[place] = requests[row // hour, place]
        copy_table(record.usual_kw[row], memory.usual_kw)
        copy_table(record.persistence[row], memory.persistence)
        memory.amounts[WEAR_PRICE] = record.wear_price[row]
        act(knowledge, memory, record.cost_to_go[row], scratch, first + row, out, row)


@kernel
def _values(knowledge: Knowledge, cost_to_go: Floats) -> Floats:
    values = np.empty((len(cost_to_go), 4))
    for row in range(len(values)):
        found = marginal_values(knowledge, cost_to_go[row])
        for place in range(4):
            values[row, place] = found[place]
    return values


@dataclass(frozen=True, eq=False)
class Episode:
    """A stretch of one site, and what the MPC made of it.

    Attributes:
        site: The stretch itself. `knowledge` also has the steps before it, up to `first`.
        start: The controller's memory as the stretch begins.
        record: What the uncorrected MPC saw. Its features have a row per hour.
        scale: The cost that makes this site comparable with others.
    """

    site: Site
    sizes: Sizes
    kind: str
    knowledge: Knowledge
    start: Memory
    first: int
    record: Record
    scale: float
    refill: tuple[float, float]

    @classmethod
    def of(cls, site: Site, first: int = 0) -> "Episode":
        """The steps from `first` on of a site whose sizes are fixed. Earlier ones are its past."""
        site, sizes, steps = replace(site, history=None), site.smallest_sizes, site.timeline.steps
        weights = PLAIN_MPC.weights_for(site)
        knowledge, start = prepared(policy_installation(site, sizes), site, sizes)
        past = Schedule.blank(first, len(site.generators))
        run_policy(knowledge, start, weights, 0, past, Record.blank(0, start))
        start_afresh(knowledge, start)
        record = Record.blank(steps - first, start)
        out = Schedule.blank(steps - first, len(site.generators))
        run_policy(knowledge, start.copy(), weights, first, out, record)
        record = record._replace(features=record.features[:: knowledge.pace.hour].copy())
        part = site.part(first, steps)
        scale, refill = site_scale(part), refill_prices(part)
        return cls(part, sizes, site_kind(site), knowledge, start, first, record, scale, refill)

    @property
    def features(self) -> Singles:
        return self.record.features

    def run(self, policy: Policy) -> Schedule:
        out, memory, weights = self._blank(), self.start.copy(), policy.weights_for(self.site)
        run_policy(self.knowledge, memory, weights, self.first, out, Record.blank(0, memory))
        return out

    def cost(self, policy: Policy) -> float:
        """A policy's comparable cost in closed loop, over `scale`."""
        return self._cost_of(self.run(policy))

    def replayed_cost(self, requests: Floats) -> float:
        """The same for a request per hour, many times sooner, by reusing the recorded plans.

        It is exact unless the plans depend on earlier decisions, as they do a little through
        the month's peak and the battery's ageing.
        """
        out = self._blank()
        _replay(self.knowledge, self.start.copy(), self.record, requests, self.first, out)
        return self._cost_of(out)

    def optimum(self) -> Outcome:
        return operate(
            replace(self.site, strategy="optimal"), self.sizes, Effort(quick=True)
        ).outcome

    def examples(self, optimum: Outcome) -> Examples:
        """For each hour, by how much the MPC's values differ from those with perfect foresight."""
        knowledge, record, hour = self.knowledge, self.record, self.knowledge.pace.hour
        span = slice(self.first, self.first + self.site.timeline.steps)
        series, peaks_kw = knowledge.plant.series, self._peaks_kw(optimum, span)
        inside = knowledge.charges.inside[:, span]
        caps = Caps(
            np.where(inside, peaks_kw, inf).min(axis=0, initial=inf),
            knowledge.charges.price @ inside / PEAK_HOURS,
        )
        made_kw = series.pv_per_kw[span] + series.wind_per_kw[span]
        load_kw, wear_price = series.load_kw[span], float(record.wear_price.mean())
        plant = planning_plant(knowledge, self.first, self.first, load_kw, made_kw, wear_price)
        for limit in ("import_limit_kw", "export_limit_kw", "flexible_limit_kw"):
            getattr(plant.series, limit)[:] = getattr(series, limit)[span]
        hindsight = np.zeros_like(record.cost_to_go)
        at_end = leftover_costs(knowledge, plant, hindsight.shape[2])
        add_costs_to_go(knowledge, plant, caps, at_end, 1.0, hindsight)

        targets, weights = np.zeros((2, len(self.features), LABELLED))
        missed = _values(knowledge, hindsight) - _values(knowledge, record.cost_to_go)
        targets[:, :CAP], weights[:, :KEEP_RUNNING] = missed[::hour], 1.0
        weights[:, KEEP_RUNNING] = knowledge.plant.fleet.start_cost.any()
        if len(peaks_kw):
            above_kw = peaks_kw[0] - record.usual_kw[:, 0, BASE_CAP]
            targets[:, CAP] = above_kw[::hour] / _unit_of_caps_kw(knowledge)
            weights[:, CAP] = peaks_kw[0, ::hour] > 0
        features = self.features.astype(np.float64)
        return Examples(features, targets.clip(-_MOST_LABEL, _MOST_LABEL), weights)

    def _peaks_kw(self, optimum: Outcome, span: slice) -> Floats:
        """For each demand charge and step, the optimum's highest import in that month."""
        month = self.knowledge.clock.month[span]
        billed_kw = self.knowledge.charges.inside[:, span] * optimum.schedule.import_kw
        for number in np.unique(month):
            billed_kw[:, month == number] = billed_kw[:, month == number].max(axis=1, keepdims=True)
        return billed_kw

    def _blank(self) -> Schedule:
        return Schedule.blank(self.site.timeline.steps, len(self.site.generators))

    def _cost_of(self, schedule: Schedule) -> float:
        outcome = price(self.site, self.sizes, schedule)
        return comparable_cost(self.site, outcome, self.refill) / self.scale


@kernel
def _unit_of_caps_kw(knowledge: Knowledge) -> float:
    return shaving_kw(knowledge)
