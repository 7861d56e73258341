"""Sizing models trained on stand-in sites of the study's kind.

Their loads and climates are synthetic, and come from random streams that the scored year never
uses. Nothing of the scored year reaches this module.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.version_1.encoding import describe, target_weights, targets
from gridwright.features.sizing.version_1.measures import FEATURE_NAMES
from gridwright.models.learning.family import Examples, Fit, TrainingTask
from gridwright.models.learning.forest import ForestSettings
from gridwright.models.sizing.model import FAMILIES
from gridwright.pipelines.data.sources.library import climate_hours
from gridwright.pipelines.data.sources.randomness import generator_for, log_uniform, stable_hash
from gridwright.pipelines.data.sources.synthetic_climates import synthetic_sun, synthetic_wind
from gridwright.pipelines.data.sources.synthetic_loads import synthetic_load
from gridwright.service.parallel import Compute, Workers
from gridwright.simulate.effort import Effort
from gridwright.simulate.sizing.exact import size_exact
from gridwright.studies.vaish.settings import VaishAssumptions, VaishSettings
from gridwright.studies.vaish.sites import CASES, Year, case_site, whole_days

# Section 3 of the paper: 100 trees, 3 features to choose from at each split, and 4 rows to a node.
PAPER_FOREST = ForestSettings(100, 1000, 4, 3.5 / len(FEATURE_NAMES), 0.0)
# Among the nine sorts of synthetic load: two regions, a village and a building.
_SORTS, _CHOSEN_SORTS = 9, (1, 7, 2, 0)
_VALIDATION_SHARE = 0.125


class Surrogate(NamedTuple):
    family: str
    fit: Fit


def train_surrogates(settings: VaishSettings, seed: int, compute: Compute) -> dict[str, Surrogate]:
    """No setting is tuned. The last few loads are held out, to pick the network's epoch."""
    training = settings.training
    with Workers((settings, seed), compute) as workers:
        by_load = list(workers.map(_label_load, range(training.loads), "Labelling stand-ins"))
    split = training.loads - max(round(_VALIDATION_SHARE * training.loads), 1)
    task = TrainingTask(Examples.joined(by_load[:split]), Examples.joined(by_load[split:]), seed)
    chosen = {
        "Network": ("network", training.network),
        "Forest": ("forest", training.forest),
        "Paper's forest": ("forest", PAPER_FOREST),
    }
    return {
        name: Surrogate(family, FAMILIES[family].fit(task, options))
        for name, (family, options) in chosen.items()
    }


def training_year(seed: int, number: int) -> Year:
    stream = stable_hash(seed, "training")
    sort = _CHOSEN_SORTS[number % len(_CHOSEN_SORTS)]
    _, timeline, load = synthetic_load(stream, _SORTS * number + sort)
    clock, hour = timeline.calendar.clock, climate_hours(timeline)
    sun, wind = synthetic_sun(stream, number), synthetic_wind(stream, number)
    return whole_days(clock, 1000 * load / load.mean(), sun[hour], wind[hour])


def _label_load(shared: tuple[VaishSettings, int], number: int) -> Examples:
    settings, seed = shared
    year, random = training_year(seed, number), generator_for(seed, "vaish scenarios", number)
    seasons, rows = list(settings.seasons.values()), []
    for scenario in range(settings.training.scenarios_per_load):
        months = seasons[random.integers(len(seasons))]
        case = CASES[scenario % len(CASES)]
        site = case_site(year, case, months, _varied(settings.assumed, random))
        description = describe(site)
        best = size_exact(site, effort=Effort(quick=True)).outcome.sizes
        wanted = targets(site, description, best)
        rows.append((description.features[0], wanted, target_weights(site, description, wanted)))
    return Examples._make(np.array(column) for column in zip(*rows, strict=True))


def _varied(assumed: VaishAssumptions, random: np.random.Generator) -> VaishAssumptions:
    def around(value: float, ratio: float = 1.4) -> float:
        return value * log_uniform(random, 1 / ratio, ratio)

    return replace(
        assumed,
        buy=around(assumed.buy),
        buy_evening=around(assumed.buy_evening),
        sell=around(assumed.sell),
        gas_per_kwh=around(assumed.gas_per_kwh),
        battery_capex_per_kwh=around(assumed.battery_capex_per_kwh, 2.0),
        pv=replace(assumed.pv, energy_share=around(assumed.pv.energy_share)),
        wind=replace(assumed.wind, energy_share=around(assumed.wind.energy_share)),
    )
