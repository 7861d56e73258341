"""What the audit finds for one schedule, and what an optimiser knows beyond that."""

from dataclasses import dataclass
from operator import mul
from typing import Literal, NamedTuple

from gridwright.simulate.economics.cash_flow import CashFlow, EachYear
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.economics.ownership import Purchase
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Sizes

OPTIMAL_GAP = 1e-4

Status = Literal["optimal", "feasible", "time_limit", "infeasible"]


class Energy(NamedTuple):
    """Totals over the simulated span."""

    load_kwh: float
    import_kwh: float
    export_kwh: float
    generator_kwh: float
    curtailed_kwh: float
    unserved_kwh: float
    flexible_kwh: float
    charged_kwh: float
    discharged_kwh: float


class Costs(NamedTuple):
    """The terms of the operating cost over the simulated span. Income is negative."""

    energy_bought: float
    energy_sold: float
    demand_charges: float
    fixed_charges: float
    fuel: float
    starts: float
    running_om: float
    wear: float
    unserved: float
    flexible_load: float

    def by_kind(self, per_year: float) -> ByKind:
        """A year's worth, grouped as the cash flow escalates it."""
        bills = self.energy_bought + self.energy_sold + self.demand_charges + self.fixed_charges
        om, other = self.starts + self.running_om + self.wear, self.unserved + self.flexible_load
        return ByKind(bills * per_year, self.fuel * per_year, om * per_year, other * per_year)


class GeneratorUse(NamedTuple):
    """One generator's totals over the simulated span."""

    kwh: float
    running_hours: float
    starts: int
    fuel: float


class AllYears(NamedTuple):
    """What the audits of all years found, where the years differ.

    Attributes:
        running_hours: Each generator's mean over the years, for the span.
        missed_kwh: By how much the site's requirements were missed, over all years.
        breach: What the first such year missed, and why; or empty.
    """

    each_year: EachYear
    running_hours: tuple[float, ...]
    is_interpolated: bool
    missed_kwh: float
    breach: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """A schedule that obeys the physics, with its price.

    Attributes:
        battery_purchase: One of the `purchases`, or `NO_PURCHASE` if the site has no battery.
        battery_cycles: Full cycles over the span.
        battery_life_used: The share of the battery's cycle life that the span used up.
        breaches: The site's limits that the schedule breaks, as sentences. Where there is one, the
            design is infeasible, and its costs are not those of a working site.
        all_years: Where years differ, they make up `cash_flow`. The rest is year 1's.
        refill: What a year pays for starting charge that is not put back. It is in the cash flow,
            and not in the span's `costs`.
    """

    sizes: Sizes
    schedule: Schedule
    energy: Energy
    costs: Costs
    generators: tuple[GeneratorUse, ...]
    cash_flow: CashFlow
    battery_purchase: Purchase
    battery_cycles: float
    battery_life_used: float
    emissions_kg: float
    renewable_fraction: float
    annual_cost: float
    lcoe: float | None
    breaches: tuple[str, ...]
    refill: ByKind
    all_years: AllYears | None = None

    @property
    def annual_refill_cost(self) -> float:
        return float(sum(map(mul, self.cash_flow.finance.weights, self.refill)))

    @property
    def feasible(self) -> bool:
        return not self.breaches

    @property
    def operating_cost(self) -> float:
        return sum(self.costs)

    @property
    def purchases(self) -> tuple[Purchase, ...]:
        return self.cash_flow.purchases

    @property
    def npc(self) -> float:
        return self.cash_flow.npc

    @property
    def investment(self) -> float:
        return sum(purchase.investment for purchase in self.purchases)


@dataclass(frozen=True, eq=False)
class Solution:
    """An outcome, with a proven lower bound on the best annual cost where one is known."""

    outcome: Outcome
    lower_bound: float | None = None
    timed_out: bool = False
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None or not self.outcome.feasible:
            return None
        cost, bound = self.outcome.annual_cost, self.lower_bound
        return (cost - bound) / max(abs(cost), abs(bound)) if cost > bound else 0.0

    @property
    def status(self) -> Status:
        if not self.outcome.feasible:
            return "infeasible"
        if self.gap is not None and self.gap <= OPTIMAL_GAP:
            return "optimal"
        return "time_limit" if self.timed_out else "feasible"
