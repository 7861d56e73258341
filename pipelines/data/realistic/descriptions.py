"""Each scenario's sizes to try, and their features: from its readings, and from less than that."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from gridwright.features.kinds import site_scale
from gridwright.features.realistic.encoding import Describer, evidence_features, unmodelled
from gridwright.models.shapes.model import ShapeModel
from gridwright.pipelines.data.realistic.pairs import PairsWith
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.shapes.thinning import to_bills, to_months
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.service.plausible_years import plausible_years
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.space import Space

FEATURES_FILE = "realistic_features.parquet"
# A site's first sizes are these shares of those with foresight, and the next few are drawn near
# them. Those are its choices. The last is drawn from far and wide, as a fixed battery may be.
DERATINGS = (1.0, 0.75, 0.55, 0.35)
CHOICES = len(DERATINGS) + 3

# `pays` says whether a battery does with foresight. `reference` is a share of the site's scale.
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("load", "kind", "split", "meter", "source", "evidence")),
        ("number", pa.int64()),
        *((name, pa.bool_()) for name in ("measured", "pays")),
        *((name, pa.list_(pa.float64())) for name in ("kwh", "kw", "reference")),
        ("features", pa.list_(pa.float32())),
    ]
)


def describe_batch(
    shared: PairsWith[ShapeModel], ids: Sequence[ScenarioId]
) -> list[dict[str, Any]]:
    """Two rows for each scenario; none if the features leave part of it out, or it has no sizes."""
    rows, pairs = [], shared.pairs
    for scenario in ids:
        year, load = pairs.years(scenario)[0], pairs.scenarios.library.loads[scenario.load]
        if unmodelled(year):
            continue
        try:
            best = size_exact(year, None, Effort(quick=True)).outcome.sizes
        except InputError:
            continue
        random = generator_for(pairs.scenarios.seed, *scenario, "sizes")
        kwh, kw = np.array([sizes[:2] for sizes in _designs(year, best, random)]).T
        row = scenario._asdict() | {"split": load.split, "meter": load.meter, "source": load.source}
        row |= {"measured": pairs.is_measured(load.name), "pays": bool(best.battery_kw)}
        for given in (year, _thinned(year, random)):
            [seen] = plausible_years(given, 1, int(random.integers(2**16)), shared.model)
            features, reference = Describer(seen, best, evidence_features(given))(kwh, kw)
            found = {"reference": reference / site_scale(year), "features": features.ravel()}
            rows.append(row | found | {"evidence": given.evidence, "kwh": kwh, "kw": kw})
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


def _thinned(year: Site, random: np.random.Generator) -> Site:
    """Bills or some months, as often as each other. Most bills have peaks."""
    if random.random() < 0.5:
        return to_bills(year, peaks=random.random() < 0.8)
    count = int(random.choice([1, 2, 3, 3, 3, 4, 6, 9]))
    return to_months(year, int(random.integers(13 - count)), count)
