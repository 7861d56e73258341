"""The result of `size` and `dispatch`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gridwright.service.answer import Answer, product_record, sizes_record, units_record
from gridwright.service.bills import bill_months, months_of
from gridwright.service.escaping import strict
from gridwright.service.notes import answer_notes, comparison_notes, project_notes
from gridwright.service.project import Project, project_of
from gridwright.service.realistic.outlook import Outlook
from gridwright.service.savings import Savings, savings
from gridwright.service.today import Today, find_today
from gridwright.simulate.economics.ownership import replacements
from gridwright.simulate.errors import cautions
from gridwright.simulate.outcome import Outcome, Status
from gridwright.simulate.site import Site, Sizes

if TYPE_CHECKING:
    import pandas as pd

    from gridwright.service.causal import Comparison
    from gridwright.service.uncertainty.result import Uncertainty

FORMAT_VERSION = 1

_ENERGY_KEYS = (
    *("load_kwh", "import_kwh", "export_kwh"),
    *("generator_kwh", "curtailed_kwh", "unserved_kwh"),
)
_PART_KEYS = ("name", "investment", "om_per_year", "life_years", "annual_cost")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An audited answer. `to_dict()` has every figure, and `schedule` every step.

    A design that breaks one of the site's limits has status `infeasible`, and no costs.
    """

    answer: Answer
    comparison: "Comparison | None" = None
    uncertainty: "Uncertainty | None" = None
    realistic: Outlook | None = None

    def __repr__(self) -> str:
        return f"<Result for {self.site.name!r}: {self.status}, {self.sizes}, {self.annual_cost}>"

    @property
    def site(self) -> Site:
        return self.answer.site

    @property
    def outcome(self) -> Outcome:
        return self.answer.solution.outcome

    @property
    def sizes(self) -> Sizes:
        return self.outcome.sizes

    @property
    def status(self) -> Status:
        return self.answer.solution.status

    @property
    def annual_cost(self) -> float | None:
        return self.outcome.annual_cost if self.outcome.feasible else None

    @property
    def annual_cost_without_battery(self) -> float | None:
        baseline = self.answer.without_battery
        return baseline.outcome.annual_cost if baseline else None

    @property
    def load_estimated(self) -> bool:
        return self.site.evidence == "bills"

    @property
    def lower_bound(self) -> float | None:
        return self.answer.solution.lower_bound

    @property
    def gap(self) -> float | None:
        return self.answer.solution.gap

    @property
    def savings(self) -> Savings:
        return savings(self.answer)

    @property
    def today(self) -> Today | None:
        """It is worked out when it is first asked for, and is None if it cannot be served."""
        return find_today(self.answer)[0]

    @cached_property
    def project(self) -> Project | None:
        if not (self.outcome.feasible and self.today):
            return None
        return project_of(self.today.outcome, self.outcome)

    @cached_property
    def bills(self) -> dict[str, list[float] | None]:
        """The grid's bill in each month of year 1, or an island's fuel bill."""
        after = (self.site, self.outcome) if self.outcome.feasible else None
        return {
            name: months_of(*design).total.tolist() if design else None
            for name, design in (("today", self.today), ("after", after))
        }

    @property
    def product(self) -> dict[str, Any] | None:
        """What is bought from the battery's catalogue, if anything."""
        return product_record(self.site, self.sizes)

    @property
    def realistic_notes(self) -> list[str]:
        outlook, causal = self.realistic, self._causal() or {}
        if outlook is None:
            return []
        ours, other = outlook.replayed_annual_saving, causal.get("annual_saving")
        if ours is None or other is None or causal["strategy"] == outlook.controller:
            return list(outlook.notes)
        note = (
            f"On the given load, the {causal['strategy']} controller saves more than the realistic "
            f"answer's {outlook.controller}. Set it as the strategy to size for it."
        )
        return [*outlook.notes, *[note] * (other > ours + 0.1 * abs(ours))]

    @property
    def answer_notes(self) -> list[str]:
        notes = [] if self.realistic else list(comparison_notes(self.answer, self.comparison))
        notes += answer_notes(self.answer)
        if self.today and self.project:
            notes += project_notes(self.answer, self.today, self.project)
        return notes + find_today(self.answer)[1]

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know about the answer, then what was assumed or repaired in the site."""
        notes = [*self.realistic_notes, *self.answer_notes]
        notes += self.comparison.notes if self.comparison else ()
        notes += self.uncertainty.assessment.notes if self.uncertainty else ()
        return tuple(dict.fromkeys((*notes, *self.site.notes)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes on assumptions that can change the answer by a factor."""
        return tuple(cautions(self.notes))

    @cached_property
    def schedule(self) -> "pd.DataFrame":
        """A row for each step, which `time` names by its start on the site's clock."""
        import pandas as pd

        site, flows = self.site, self.outcome.schedule
        pv_kw, wind_kw = site.production_kw(self.sizes)
        columns: dict[str, Any] = {
            "time": site.timeline.calendar.clock.astype("datetime64[s]"),
            "load_kw": site.demand_kw,
            "pv_kw": pv_kw,
            "wind_kw": wind_kw,
            "curtailed_kw": flows.curtailed_kw,
            "charge_kw": flows.charge_kw,
            "discharge_kw": flows.discharge_kw,
            "stored_kwh": flows.stored_kwh,
            "import_kw": flows.import_kw,
            "export_kw": flows.export_kw,
            "unserved_kw": flows.unserved_kw,
        }
        if site.flexible_load:
            columns["flexible_kw"] = flows.flexible_kw
        for row, unit in enumerate(site.generators):
            columns[f"generator_{unit.name}_kw"] = flows.generator_kw[row]
            columns[f"generator_{unit.name}_on"] = flows.generator_on[row].astype(int)
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types. A figure that does not apply is None."""
        answer, site, outcome = self.answer, self.site, self.outcome
        names = [unit.name for unit in site.generators]

        def priced(value: Any) -> Any:
            return value if outcome.feasible else None

        record: dict[str, Any] = strict(
            {
                "format_version": FORMAT_VERSION,
                "name": site.name,
                "currency": site.currency,
                "method": answer.method,
                "strategy": site.strategy,
                "model": answer.model if answer.method else answer.learned.name,
                "status": self.status,
                "sizes": sizes_record(site, self.sizes),
                "annual_cost": self.annual_cost,
                "annual_cost_without_battery": self.annual_cost_without_battery,
                "operating_cost": priced(outcome.operating_cost),
                "npc": priced(outcome.npc),
                "lcoe": priced(outcome.lcoe),
                "lower_bound": self.lower_bound,
                "gap": self.gap,
                "energy": {key: getattr(outcome.energy, key) for key in _ENERGY_KEYS},
                "investment": priced(outcome.investment),
                **self.savings._asdict(),
                "sizes_without_battery": answer.without_battery
                and sizes_record(site, answer.without_battery.outcome.sizes),
                "bills": self.bills,
                "bill_months": bill_months(site).astype(str).tolist(),
                "project": self.project and self.project._asdict(),
                "product": self.product,
                "units": units_record(site, self.sizes),
                "operating_costs": priced(outcome.costs._asdict()),
                "parts": priced(self._parts()),
                "battery": site.battery and self._battery(),
                "generators": {
                    name: use._asdict() for name, use in zip(names, outcome.generators, strict=True)
                },
                "flexible_load_kwh": site.flexible_load and outcome.energy.flexible_kwh,
                "emissions_kg": outcome.emissions_kg if _counts_emissions(site) else None,
                "renewable_fraction": outcome.renewable_fraction,
                "outage_survival": self._survival,
                "realistic": self.realistic and self.realistic.to_dict(),
                "causal": self._causal(),
                "uncertainty": self.uncertainty and self.uncertainty.to_dict(),
                "dispatch_model": answer.learned.name,
                "model_digest": answer.model_digest if answer.method else answer.learned.digest,
                "dispatch_model_digest": answer.learned.digest,
                "load_estimated": self.load_estimated,
                "span_hours": site.timeline.hours,
                "seconds": answer.seconds,
                "warnings": self.warnings,
                "notes": self.notes,
            }
        )
        return record

    def _parts(self) -> list[dict[str, Any]]:
        finance = self.site.finance
        return [
            {key: getattr(part, key) for key in _PART_KEYS}
            | {"replacements": replacements(finance, part.life_years)}
            for part in self.outcome.purchases
            if part.investment or part.price or part.om_per_year
        ]

    def _battery(self) -> dict[str, float]:
        return {
            "cycles": self.outcome.battery_cycles,
            "charged_kwh": self.outcome.energy.charged_kwh,
            "discharged_kwh": self.outcome.energy.discharged_kwh,
        }

    @cached_property
    def _survival(self) -> dict[str, Any] | None:
        grid = self.site.grid
        if grid is None or (grid.outage is None and grid.critical_load_fraction is None):
            return None
        from gridwright.simulate.resilience import survival

        hours = survival(self.site, self.outcome)
        return hours._asdict() if hours else None

    def _causal(self) -> dict[str, Any] | None:
        if self.comparison is None:
            return None
        plain, best = self.annual_cost_without_battery, self.comparison.best_causal

        def saving(cost: float | None) -> float | None:
            return None if cost is None or plain is None else plain - cost

        return {
            "strategy": best and best.strategy,
            "annual_cost": best and best.annual_cost,
            "annual_saving": best and saving(best.annual_cost),
            "annual_saving_with_foresight": saving(self.comparison.foresight.annual_cost),
            "annual_cost_by_strategy": dict(self.comparison.runs),
        }


def _counts_emissions(site: Site) -> bool:
    factors = (unit.emissions_kg_per_fuel for unit in site.generators)
    return any(factors) or bool(site.grid and site.grid.emissions_kg_per_kwh)
