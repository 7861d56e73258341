"""What some battery sizes saved in a meter's next year, simulated under a controller."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from gridwright.features.kinds import site_scale
from gridwright.pipelines.data.realistic.pairs import PairsWith
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.simulate.dispatch.strategies import Controller, operate
from gridwright.simulate.effort import Effort

LABELS_FILE = "realistic/labels.parquet"
_QUICK = Effort(quick=True)

# Money is a share of the site's scale, by the year. `saving` is before tax, which `tax_weight`
# applies. `discharge` is the kWh of a day, over the nameplate energy.
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("load", "kind")),
        ("number", pa.int64()),
        ("tax_weight", pa.float64()),
        *((name, pa.list_(pa.float64())) for name in ("owning", "saving", "discharge")),
    ]
)
# What a scenario is labelled from. Its other sizes are fixed.
GIVEN = [*ScenarioId._fields, "kwh", "kw"]


def label_batch(
    shared: PairsWith[Controller], rows: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    return [row | _label(shared, row) for row in rows]


def _label(shared: PairsWith[Controller], row: dict[str, Any]) -> dict[str, Any]:
    year, site = shared.pairs.years(ScenarioId._make(map(row.get, ScenarioId._fields)))
    bare, scale = site.without_battery(), site_scale(year)
    idle, run = (
        operate(bare, bare.smallest_sizes, _QUICK).outcome,
        replace(site, strategy="learned"),
    )
    outcomes = [
        operate(
            run, idle.sizes._replace(battery_kwh=kwh, battery_kw=kw), _QUICK, shared.model
        ).outcome
        for kwh, kw in zip(row["kwh"], row["kw"], strict=True)
    ]
    return {
        "tax_weight": site.finance.weights.electricity,
        "owning": [one.battery_purchase.annual_cost / scale for one in outcomes],
        "saving": [(idle.operating_cost - one.operating_cost) / scale for one in outcomes],
        "discharge": [x.energy.discharged_kwh / (365 * x.sizes.battery_kwh) for x in outcomes],
    }
