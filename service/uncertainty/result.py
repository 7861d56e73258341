"""The figures of a Monte Carlo run."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gridwright.service.answer import Answer, sizes_record
from gridwright.service.escaping import strict
from gridwright.service.savings import savings as own_savings
from gridwright.service.uncertainty.statistics import Chance, Gain, Percentiles, Years
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import cautions

if TYPE_CHECKING:
    import pandas as pd

    from gridwright.service.uncertainty.assessment import Assessment

FORMAT_VERSION = 1
# A loss below this share of the annual cost is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty:
    """`answer` is the design in the site's own year. `to_dict()` has its figures in the others."""

    answer: Answer
    assessment: "Assessment"
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Uncertainty for {self.answer.site.name!r}: {self.assessment.design.cost}>"

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """A row for each sampled year. A cost is NaN where its design breaks a limit."""
        import pandas as pd

        found = self.assessment
        columns: dict[str, Any] = {"sample": np.arange(found.samples)}
        designs = {"": found.design, "_without_battery": found.without_battery, "_best": found.best}
        for suffix, years in designs.items():
            if years:
                columns[f"annual_cost{suffix}"] = years.annual_cost
                columns[f"unserved_kwh{suffix}"] = years.unserved_kwh
        return pd.DataFrame(columns)

    def savings(self, years: Years) -> Floats | None:
        plain = self.assessment.without_battery
        return None if plain is None else years.savings_against(plain)

    def to_dict(self) -> dict[str, Any]:
        """In JSON's types. A figure that does not apply, or rests on a broken limit, is None."""
        found, site, own = self.assessment, self.answer.site, self.answer.solution.outcome
        record: dict[str, Any] = strict(
            {
                "format_version": FORMAT_VERSION,
                "name": site.name,
                "currency": site.currency,
                "strategy": site.strategy,
                "samples": found.samples,
                "samples_asked": found.settings.samples,
                "seed": found.settings.seed,
                "spreads": {name: asdict(spread) for name, spread in found.spreads.items()},
                "own_year": {
                    "annual_cost": own.annual_cost if own.feasible else None,
                    "annual_saving": own_savings(self.answer).annual_saving,
                },
                **self._figures(found.design),
                "without_battery": found.without_battery
                and self._figures(found.without_battery, saves=False),
                "best_on_average": found.best and self._best(found.best),
                "warnings": cautions(self.notes),
                "notes": self.notes,
            }
        )
        return record

    def _figures(self, years: Years, saves: bool = True) -> dict[str, Any]:
        savings = self.savings(years) if saves else None
        crumb = _ROUNDING * abs(self.answer.solution.outcome.annual_cost)
        return {
            "sizes": sizes_record(self.answer.site, years.sizes),
            "annual_cost": years.cost._asdict(),
            "annual_cost_when_feasible": years.cost_when_feasible._asdict(),
            "annual_saving": None if savings is None else Percentiles.of(savings)._asdict(),
            "annual_saving_when_feasible": None
            if savings is None
            else Percentiles.of(savings[np.isfinite(savings)])._asdict(),
            "chance_of_loss": None if savings is None else Chance.of(savings < -crumb)._asdict(),
            "unserved_kwh": Percentiles.of(years.unserved_kwh)._asdict(),
            "chance_of_unserved_energy": Chance.of(years.unserved_kwh > 0)._asdict(),
            "chance_of_breaking_a_limit": Chance.of(years.breaks)._asdict(),
        }

    def _best(self, best: Years) -> dict[str, Any]:
        search, gain = self.assessment.search, Gain.of(best, self.assessment.design)
        return self._figures(best) | {
            "gain": gain and gain._asdict(),
            "search": search
            and {"years": search.years, "designs": search.designs, "finished": search.finished},
        }
