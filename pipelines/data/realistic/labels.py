"""What some battery sizes saved in a meter's next year, simulated under the packaged controller."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import NonNegativeFloat

from gridwright.features.kinds import site_scale
from gridwright.features.realistic.encoding import unmodelled
from gridwright.pipelines.data.realistic.pairs import Pairs
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.simulate.dispatch.strategies import Controller, operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.space import Space

LABELS_FILE = "realistic/labels.parquet"
# A site's first sizes are these shares of those with foresight, and the next few are drawn near
# them. Those are its choices. The last is drawn from far and wide, as a fixed battery may be.
DERATINGS = (1.0, 0.75, 0.55, 0.35)
CHOICES = len(DERATINGS) + 3
_QUICK = Effort(quick=True)

# Money is a share of the site's scale, by the year. `saving` is before tax, which `tax_weight`
# applies. `pays` says whether a battery does with foresight.
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("load", "kind", "split", "meter", "source")),
        ("number", pa.int64()),
        *((name, pa.bool_()) for name in ("measured", "pays")),
        ("tax_weight", pa.float64()),
        *(
            (name, pa.list_(pa.float64()))
            for name in ("kwh", "kw", "owning", "saving", "discharge")
        ),
    ]
)


@dataclass(frozen=True)
class LabelSettings:
    """How many scenarios of each kind are labelled for each meter."""

    train: dict[Kind, NonNegativeFloat]
    validation: dict[Kind, NonNegativeFloat]


@dataclass(frozen=True, eq=False)
class Labeller:
    pairs: Pairs
    controller: Controller

    def identity(self, load: str) -> object:
        return self.pairs.identity(load)


def by_load(ids: Sequence[ScenarioId]) -> list[tuple[str, list[ScenarioId]]]:
    return [(load, list(group)) for load, group in groupby(ids, lambda one: one.load)]


def label_batch(labeller: Labeller, ids: Sequence[ScenarioId]) -> list[dict[str, Any]]:
    """A scenario that the features do not describe, or that cannot be sized, has no row."""
    rows, pairs = [], labeller.pairs
    for scenario in ids:
        year, following = pairs.years(scenario)
        if unmodelled(year):
            continue
        try:
            best = size_exact(year, None, _QUICK).outcome.sizes
        except InputError:
            continue
        load, pays = pairs.scenarios.library.loads[scenario.load], bool(best.battery_kw)
        designs = _designs(year, best, generator_for(pairs.scenarios.seed, *scenario, "sizes"))
        rows.append(
            scenario._asdict()
            | {"split": load.split, "meter": load.meter, "source": load.source, "pays": pays}
            | {"measured": pairs.is_measured(load.name)}
            | _savings(following, designs, labeller.controller, site_scale(year))
        )
    return rows


def _designs(site: Site, best: Sizes, random: np.random.Generator) -> list[Sizes]:
    space, anchor = Space.of(site), best.vector()
    if not (best.battery_kwh and best.battery_kw):
        kw = float(site.load_kw.mean()) * np.exp(random.uniform(-2, 0.5))
        BySize(anchor).battery = kw * np.exp(random.uniform(0, 1.5)), kw

    def drawn(least: float, most: float, skew: float) -> tuple[float, float]:
        share, tilt = np.exp(random.uniform(np.log([least, 1 / skew]), np.log([most, skew])))
        return share / tilt, share * tilt

    near = (drawn(0.15, 0.5, 1.35), drawn(0.45, 0.85, 1.35), drawn(0.7, 1.25, 1.35))
    designs = []
    for place, factors in enumerate([*((x, x) for x in DERATINGS), *near, drawn(0.05, 6, 2)]):
        design = anchor.copy()
        BySize(design).battery *= factors
        designs.append(Sizes.from_vector(space.allowed(design) if place < CHOICES else design))
    return designs


def _savings(
    site: Site, designs: list[Sizes], controller: Controller, scale: float
) -> dict[str, Any]:
    bare = designs[0]._replace(battery_kwh=0.0, battery_kw=0.0)
    idle, run = (
        operate(site.without_battery(), bare, _QUICK).outcome,
        replace(site, strategy="learned"),
    )
    outcomes = [operate(run, sizes, _QUICK, controller).outcome for sizes in designs]
    return {
        "tax_weight": site.finance.weights.electricity,
        "kwh": [sizes.battery_kwh for sizes in designs],
        "kw": [sizes.battery_kw for sizes in designs],
        "owning": [one.battery_purchase.annual_cost / scale for one in outcomes],
        "saving": [(idle.operating_cost - one.operating_cost) / scale for one in outcomes],
        "discharge": [x.energy.discharged_kwh / (365 * x.sizes.battery_kwh) for x in outcomes],
    }
