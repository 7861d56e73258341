"""Sizing models trained on stand-in sites of the study's kind.

Their loads and climates are synthetic, and come from random streams that the scored year never
uses. Nothing of the scored year reaches this module.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.use_cases import ENCODINGS, use_case_of
from gridwright.models.learning.family import Curve, Examples, TrainingTask
from gridwright.models.learning.forest import ForestSettings
from gridwright.models.sizing.model import Part, SizingModel, family_for
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.sizing.examples import EXAMPLES
from gridwright.pipelines.data.sources.library import climate_hours
from gridwright.pipelines.data.sources.randomness import generator_for, log_uniform, stable_hash
from gridwright.pipelines.data.sources.synthetic_climates import synthetic_sun, synthetic_wind
from gridwright.pipelines.data.sources.synthetic_loads import synthetic_load
from gridwright.service.parallel import Compute, Workers
from gridwright.studies.vaish.settings import VaishAssumptions, VaishSettings
from gridwright.studies.vaish.sites import CASES, Year, case_site, whole_days

# Among the nine sorts of synthetic load: two regions, a village and a building.
_SORTS, _CHOSEN_SORTS = 9, (1, 7, 2, 0)
_VALIDATION_SHARE = 0.125


class Surrogate(NamedTuple):
    model: SizingModel
    curves: dict[str, Curve]


def train_surrogates(settings: VaishSettings, seed: int, compute: Compute) -> dict[str, Surrogate]:
    """No setting is tuned. The last few loads are held out, to pick the network's epoch."""
    training = settings.training
    with Workers((settings, seed), compute) as workers:
        by_load = list(workers.map(_label_load, range(training.loads), "Labelling stand-ins"))
    split = training.loads - max(round(_VALIDATION_SHARE * training.loads), 1)

    def trained(family: str, options: Callable[[int], object]) -> Surrogate:
        parts, curves = {}, dict[str, Curve]()
        for case in by_load[0]:
            seen, unseen = ([one[case] for one in x] for x in (by_load[:split], by_load[split:]))
            task, encoding = (
                TrainingTask(Examples.joined(seen), Examples.joined(unseen), seed),
                ENCODINGS[case],
            )
            fit = family_for(encoding, family).fit(task, options(len(encoding.feature_names)))
            parts[case] = Part(
                encoding, family, fit.arrays, TrainingRange.of(task.train.features, [])
            )
            curves |= {f"{case}_{name}": curve for name, curve in fit.curves.items()}
        return Surrogate(SizingModel(family, parts, family), curves)

    return {
        "Network": trained("network", lambda _: training.network),
        "Forest": trained("forest", lambda _: training.forest),
        "Paper's forest": trained("forest", _paper_forest),
    }


def _paper_forest(features: int) -> ForestSettings:
    """Its section 3: 100 trees, 3 features to choose from at each split, and 4 rows to a node."""
    return ForestSettings(100, 1000, 4, 3.5 / features, 0.0)


def training_year(seed: int, number: int) -> Year:
    stream = stable_hash(seed, "training")
    sort = _CHOSEN_SORTS[number % len(_CHOSEN_SORTS)]
    _, timeline, load = synthetic_load(stream, _SORTS * number + sort)
    clock, hour = timeline.calendar.clock, climate_hours(timeline)
    sun, wind = synthetic_sun(stream, number), synthetic_wind(stream, number)
    return whole_days(clock, 1000 * load / load.mean(), sun[hour], wind[hour])


def _label_load(shared: tuple[VaishSettings, int], number: int) -> dict[str, Examples]:
    settings, seed = shared
    year, random = training_year(seed, number), generator_for(seed, "vaish scenarios", number)
    seasons, rows = list(settings.seasons.values()), dict[str, list[Examples]]()
    for scenario in range(settings.training.scenarios_per_load):
        months = seasons[random.integers(len(seasons))]
        case = CASES[scenario % len(CASES)]
        site = case_site(year, case, months, _varied(settings.assumed, random))
        use_case = use_case_of(site)
        rows.setdefault(use_case, []).append(EXAMPLES[use_case](site, None))
    return {use_case: Examples.joined(found) for use_case, found in rows.items()}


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
