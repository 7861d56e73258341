"""Gathering the load years and climates, each in its split."""

from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt

from gridwright.pipelines.data.sources import packaged
from gridwright.pipelines.data.sources.folders import FolderLoads
from gridwright.pipelines.data.sources.library import SPLITS, Climates, Library, LoadSource, Split
from gridwright.pipelines.data.sources.near_copies import join_near_copies
from gridwright.pipelines.data.sources.randomness import stable_fraction
from gridwright.pipelines.data.sources.synthetic_climates import synthetic_sun, synthetic_wind
from gridwright.pipelines.data.sources.synthetic_loads import synthetic_load
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

# Greensboro, Sand Point and Miami: each split has a measured year.
_PVLIB_SPLITS: tuple[Split, ...] = ("test", "train", "validation")


@dataclass(frozen=True)
class SourceSettings:
    """params.yaml explains each."""

    packaged: bool
    synthetic_loads: NonNegativeInt
    synthetic_climates: PositiveInt
    validation_share: float
    test_share: float
    folders: tuple[str, ...] = ()
    folder_seed: int = 0
    weights: dict[str, NonNegativeFloat] = field(default_factory=dict)

    def split_of(self, load: LoadSource) -> Split:
        """By the meter's name alone, so that adding a load never moves another."""
        seed = (self.folder_seed,) if load.origin == "folder" else ()
        return self._split_at(stable_fraction("load", load.meter, *seed))

    def climate_split(self, number: int) -> Split:
        """The first three synthetic climates give each split one."""
        return SPLITS[number] if number < 3 else self._split_at(stable_fraction("climate", number))

    def _split_at(self, place: float) -> Split:
        if place < self.test_share:
            return "test"
        return "validation" if place < self.test_share + self.validation_share else "train"


def build_library(
    settings: SourceSettings, seed: int, own: list[LoadSource], folders: FolderLoads | None = None
) -> Library:
    """Notes on meters that are joined or left out are added to those of `folders`."""
    folders = folders or FolderLoads()
    loads = []
    for number in range(settings.synthetic_loads):
        name, timeline, load_kw = synthetic_load(seed, number)
        load = LoadSource.of(name, "synthetic", timeline, load_kw)
        loads.append(replace(load, split=settings.split_of(load)))
    loads += _measured_loads(settings, folders)
    for split in SPLITS:
        if not any(load.split == split for load in loads):
            raise InputError(
                f"params.yaml: no load falls in the {split} split. Raise sources.synthetic_loads, "
                "or change sources.validation_share and sources.test_share."
            )
    known = {"synthetic", "simbench", *(load.source for load in loads)}
    if unknown := sorted(set(settings.weights) - known):
        raise InputError(
            f"params.yaml: sources.weights names {unknown[0]}, which is not a source. "
            f"The sources are {', '.join(sorted(known))}."
        )
    # A data set's roofs share one sky, which is therefore kept to training.
    roofs = [folders.sun[x.name] for x in loads if x.split == "train" and x.name in folders.sun]
    by_name = {load.name: load for load in loads + own}
    return Library(by_name, *_climates(settings, seed, roofs), settings.weights)


def _measured_loads(settings: SourceSettings, folders: FolderLoads) -> list[LoadSource]:
    profiles = packaged.simbench_loads() if settings.packaged else {}
    line = packaged.SIMBENCH_TIMELINE
    loads = [LoadSource.of(name, "simbench", line, load_kw) for name, load_kw in profiles.items()]
    loads += folders.loads.values()
    joined = join_near_copies(loads, settings.split_of)
    for meter in dict.fromkeys(load.meter for load in folders.loads.values()):
        if meter not in joined:
            folders.notes.append(f"{meter} is left out: it is a near-copy of meters in two splits.")
        elif joined[meter][0] != meter:
            folders.notes.append(f"{meter} is a near-copy of {joined[meter][0]}, and joins it.")
    return [
        replace(load, meter=joined[load.meter][0], split=joined[load.meter][1])
        for load in loads
        if load.meter in joined
    ]


def _climates(
    settings: SourceSettings, seed: int, roofs: list[Floats]
) -> tuple[Climates, Climates]:
    numbers = range(settings.synthetic_climates)
    sun = [(synthetic_sun(seed, n), settings.climate_split(n)) for n in numbers]
    wind = [(synthetic_wind(seed, n), settings.climate_split(n)) for n in numbers]
    if settings.packaged:
        measured = zip(packaged.simbench_climates(), packaged.pvlib_climates(), strict=True)
        for years, (simbench, pvlib) in zip((sun, wind), measured, strict=True):
            # SimBench's are all one year's weather in Germany.
            years += [(profile, "train") for profile in simbench]
            years += zip(pvlib, _PVLIB_SPLITS, strict=True)
    sun += [(profile, "train") for profile in roofs]

    def stacked(years: list[tuple[Floats, Split]]) -> Climates:
        profiles, splits = zip(*years, strict=True)
        return Climates(np.array(profiles, dtype=np.float32), splits)

    return stacked(sun), stacked(wind)
