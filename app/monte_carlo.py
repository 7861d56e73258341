"""`gridwright.uncertainty`, and its result."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gridwright.api import SiteSource, size
from gridwright.escaping import strict
from gridwright.pipelines.runtime.parallel import Compute
from gridwright.pipelines.uncertainty.assessment import Assessment, assess
from gridwright.pipelines.uncertainty.settings import MonteCarlo, spreads_with
from gridwright.pipelines.uncertainty.statistics import Chance, Gain, Percentiles, Years
from gridwright.result import Result, sizes_record
from gridwright.simulate.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
# A loss below this share of the annual cost is rounding.
_ROUNDING = 1e-9


def uncertainty(
    site: SiteSource | Result,
    samples: int = MonteCarlo.samples,
    *,
    spreads: Mapping[str, float] | None = None,
    spread_scale: float = 1.0,
    seed: int = 0,
    search: bool = True,
    time_limit_seconds: float = MonteCarlo.time_limit_seconds,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> "Uncertainty":
    """Run a design through other years of sun, wind, load and prices.

    Args:
        site: A result of `size` or `dispatch`; or a site, which is first sized by default.
        samples: The number of years.
        spreads: Standard deviations that replace the defaults, such as `{"load.year": 0.1}`.
        spread_scale: Multiplies every default spread. At 0, only those in `spreads` remain.
        seed: Chooses the years.
        search: Also look for the free sizes that are best on average.
        time_limit_seconds: Processor time, summed over the workers. `notes` says what it cut.
        workers: Local processes; by default, one for each core.
        scheduler: A Dask scheduler's address, to use in their place.
        progress: Show progress on standard error.

    Raises:
        InputError: The input cannot be used, or no allowed sizes meet the site's limits.
    """
    chosen = spreads_with(spreads or {}, spread_scale)
    settings = MonteCarlo(samples, chosen, seed, search, time_limit_seconds)
    compute = Compute(workers, scheduler)
    result = replace(site, uncertainty=None) if isinstance(site, Result) else size(site)
    return Uncertainty(result, assess(result.answer, settings, compute, progress))


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty:
    """`result` is the design in the site's own year. `to_dict()` has its figures in the others."""

    result: Result
    assessment: Assessment

    def __repr__(self) -> str:
        return f"<Uncertainty for {self.result.site.name!r}: {self.assessment.design.cost}>"

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.assessment.notes, *self.result.notes)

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
        found, site = self.assessment, self.result.site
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
                    "annual_cost": self.result.annual_cost,
                    "annual_saving": self.result.savings.annual_saving,
                },
                **self._figures(found.design),
                "without_battery": found.without_battery
                and self._figures(found.without_battery, saves=False),
                "best_on_average": found.best and self._best(found.best),
                "notes": self.notes,
            }
        )
        return record

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files with this in them, and samples.csv. Give their paths."""
        return replace(self.result, uncertainty=self).write(folder)

    def _figures(self, years: Years, saves: bool = True) -> dict[str, Any]:
        savings = self.savings(years) if saves else None
        crumb = _ROUNDING * abs(self.result.outcome.annual_cost)
        return {
            "sizes": sizes_record(self.result.site, years.sizes),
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
