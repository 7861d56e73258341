"""The data set for setpoints: years of connected sites, each with its sizes and its bills."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import NonNegativeFloat

from gridwright.features.kinds import site_scale
from gridwright.models.dispatch.bill_training.adjoint import plain_bill
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.cases import (
    Case,
    CaseId,
    built,
    case_ids,
    case_site,
    sized_site,
)
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.runtime.shards import Row
from gridwright.simulate.dispatch.comparison import refill_prices
from gridwright.simulate.dispatch.setpoints.loop import site_periods
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import MODES, Site, Sizes

YEARS_FILE = "dispatch_years.parquet"
# The strategies that learn nothing, which a model has to beat on validation.
RIVALS = (*MODES, "forecast", "mpc")

# Bills are over the site's scale. `rivals` has one for each of RIVALS, in validation alone.
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("split", "case", "load", "kind")),
        ("number", pa.int64()),
        ("sizes", pa.list_(pa.float64())),
        *((name, pa.float64()) for name in ("scale", "optimal", "idle")),
        ("rivals", pa.list_(pa.float64())),
    ]
)


@dataclass(frozen=True)
class YearCounts:
    """Years of each case for each meter. With none, policies only correct the MPC."""

    train: dict[Case, NonNegativeFloat] = field(default_factory=dict)
    validation: dict[Case, NonNegativeFloat] = field(default_factory=dict)

    def batches(self, scenarios: Scenarios) -> list[tuple[str, tuple[CaseId, ...]]]:
        by_load: dict[str, list[CaseId]] = {}
        for one in chain(
            case_ids(scenarios, "train", self.train, varied=True),
            case_ids(scenarios, "validation", self.validation),
        ):
            by_load.setdefault(one.scenario.load, []).append(one)
        return [(load, tuple(own)) for load, own in by_load.items()]


class LabelledYear(NamedTuple):
    id: CaseId
    sizes: Sizes
    scale: float
    optimal: float
    idle: float
    rivals: list[float]

    def site(self, scenarios: Scenarios) -> Site:
        return built(case_site(scenarios, self.id), self.sizes)


def label_years(scenarios: Scenarios, batch: Sequence[CaseId]) -> Sequence[Row]:
    """A year in which no battery pays has no row."""
    return [
        {
            "split": "train" if one.varied else "validation",
            "case": one.case,
            **one.scenario._asdict(),
            **bills(site, () if one.varied else RIVALS),
        }
        for one in batch
        if (site := sized_site(scenarios, one))
    ]


def bills(site: Site, rivals: Sequence[str]) -> Row:
    sizes, scale, left_price = site.smallest_sizes, site_scale(site), refill_prices(site)[1]
    periods, bare = site_periods(site, sizes), sizes._replace(battery_kwh=0.0, battery_kw=0.0)

    def bill(run: Site, sizes: Sizes, strategy: str) -> float:
        found = operate(replace(run, strategy=strategy), sizes, Effort(quick=True)).outcome
        return plain_bill(periods.knowledge, periods.first_step, found.schedule, left_price) / scale

    first_kwh = site.battery.soc_initial * sizes.battery_kwh if site.battery else 0.0
    return {
        "sizes": sizes.vector().tolist(),
        "scale": scale,
        "optimal": bill(site, sizes, "optimal"),
        "idle": bill(site.without_battery(), bare, "optimal") - left_price * first_kwh / scale,
        "rivals": [bill(site, sizes, strategy) for strategy in rivals],
    }


def read_years(workspace: Workspace, split: str) -> list[LabelledYear]:
    file = workspace.artifacts / YEARS_FILE
    return [
        LabelledYear(
            CaseId(x["case"], ScenarioId(x["load"], x["kind"], x["number"]), split == "train"),
            Sizes(*x["sizes"]),
            *(x[name] for name in SCHEMA.names[-4:]),
        )
        for x in (pq.ParquetFile(file).read().to_pylist() if file.exists() else ())
        if x["split"] == split
    ]
