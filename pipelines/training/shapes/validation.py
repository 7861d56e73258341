"""How well drawn years show what a battery can save on the true one, in a pass over each."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridwright.inputs.thin.load import plain_year
from gridwright.inputs.thin.series import over_whole_year
from gridwright.pipelines.data.shapes.thinning import THINNINGS
from gridwright.pipelines.data.shapes.years import some_of_each_meter, whole_years
from gridwright.pipelines.data.sources.library import Library
from gridwright.pipelines.training.frame.scores import KindScore, ValidationScore, mean_by
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

Draw = Callable[[Site, int, int], list[Floats]]

PLAIN = "standard profile"
_DRAWS = 4
# In hours of the true mean load.
_SHAVING_KWH = np.array([0.1, 0.4, 1.5])
_SHIFTING_KWH = 4.0


class ThinYear(NamedTuple):
    load: str
    evidence: str
    year: Site
    uses: Floats
    weight: float


def plain_draws(year: Site, count: int, seed: int) -> list[Floats]:
    """The method that learns nothing."""
    numbers = range(seed * count, (seed + 1) * count)
    return [plain_year(year.load_kw, year.timeline, year.known_load, n) for n in numbers]


def battery_uses(load_kw: Floats, timeline: Timeline) -> Floats:
    """On an hourly year: the kW that each battery shaves, then the kWh of sun and of evening."""
    days = load_kw[: load_kw.size // 24 * 24].reshape(-1, 24)
    hours, months = timeline.calendar.hour[:24], timeline.calendar.month[12 : days.size : 24]
    # A cap holds if no day's k highest hours pass it by more than the battery's energy, for any k.
    sums = np.cumsum(-np.sort(-days, axis=1), axis=1)
    most = np.maximum.reduceat(sums, np.flatnonzero(np.diff(months, prepend=0)))
    caps = ((most - _SHAVING_KWH[:, None, None]) / np.arange(1, 25)).max(axis=2)
    surplus = 2.2 * np.maximum(np.cos((hours - 12) / 12 * np.pi), 0) - days
    stored = np.minimum(surplus.clip(min=0).sum(axis=1), (-surplus).clip(min=0).sum(axis=1))
    evening = days[:, (hours >= 17) & (hours < 21)].sum(axis=1)
    moved = np.minimum([stored, evening], _SHIFTING_KWH).mean(axis=1)
    return np.concatenate([(most[:, 0] - caps).mean(axis=1), moved])


def thin_years(library: Library) -> Iterator[ThinYear]:
    """One year of each validation meter, by the hour, under each kind of thin evidence."""
    for number, load in enumerate(some_of_each_meter(whole_years(library, "validation"), 1)):
        site = Site(*load.at_step(60))
        if site.timeline.step_minutes != 60:
            continue
        uses = battery_uses(site.load_kw, site.timeline)
        weight = library.source_weights.get(load.source, 1.0)
        for evidence, thin in THINNINGS.items():
            year = over_whole_year(thin(site, number))
            yield ThinYear(load.name, evidence, year, uses, weight)


def saving_error(draw: Draw, cases: Sequence[ThinYear]) -> ValidationScore:
    """The continuous ranked probability score of the uses' logarithms: it rewards a true spread."""
    errors = []
    for seed, case in enumerate(cases):
        loads = draw(case.year, _DRAWS, seed)
        uses = np.log([battery_uses(load_kw, case.year.timeline) + 0.01 for load_kw in loads])
        spread = np.abs(uses[:, None] - uses).sum(axis=(0, 1)) / (_DRAWS * (_DRAWS - 1))
        errors.append(
            float(np.mean(np.abs(uses - np.log(case.uses + 0.01)).mean(axis=0) - spread / 2))
        )
    weights, kinds = np.array([case.weight for case in cases]), {}
    for evidence in THINNINGS:
        own = np.array([case.evidence == evidence for case in cases])
        error = float(np.average(errors, weights=weights * own))
        kinds[evidence] = KindScore(int(own.sum()), 0, error, None)
    losses = mean_by((case.load for case in cases), errors)
    return ValidationScore(float(np.average(errors, weights=weights)), kinds, losses)
