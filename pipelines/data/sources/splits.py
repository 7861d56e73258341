"""Gathering the load years and climates, each load in its split."""

from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from gridwright.pipelines.data.sources import packaged
from gridwright.pipelines.data.sources.library import (
    Library,
    LoadSource,
    Origin,
    Split,
    relative_to_mean,
)
from gridwright.pipelines.data.sources.randomness import stable_fraction
from gridwright.pipelines.data.sources.synthetic_climates import synthetic_sun, synthetic_wind
from gridwright.pipelines.data.sources.synthetic_loads import synthetic_load
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True)
class SourceSettings:
    packaged: bool
    synthetic_loads: NonNegativeInt
    synthetic_climates: PositiveInt
    validation_share: float
    test_share: float

    def split_of(self, name: str) -> Split:
        """By the name alone, so that adding a load never moves another."""
        place = stable_fraction("load", name)
        if place < self.test_share:
            return "test"
        return "validation" if place < self.test_share + self.validation_share else "train"


def build_library(settings: SourceSettings, seed: int, own: list[LoadSource]) -> Library:
    def source(origin: Origin, name: str, timeline: Timeline, load: Floats) -> LoadSource:
        return LoadSource(name, origin, settings.split_of(name), timeline, relative_to_mean(load))

    loads = [source("synthetic", *synthetic_load(seed, n)) for n in range(settings.synthetic_loads)]
    sun = [synthetic_sun(seed, number) for number in range(settings.synthetic_climates)]
    wind = [synthetic_wind(seed, number) for number in range(settings.synthetic_climates)]
    if settings.packaged:
        for name, load in packaged.simbench_loads().items():
            loads.append(source("simbench", name, packaged.SIMBENCH_TIMELINE, load))
        for more_sun, more_wind in (packaged.simbench_climates(), packaged.pvlib_climates()):
            sun, wind = sun + more_sun, wind + more_wind
    for split in ("train", "validation", "test"):
        if not any(load.split == split for load in loads):
            raise InputError(
                f"params.yaml: no load falls in the {split} split. Raise sources.synthetic_loads, "
                "or change sources.validation_share and sources.test_share."
            )
    by_name = {load.name: load for load in loads + own}
    return Library(by_name, np.array(sun, dtype=np.float32), np.array(wind, dtype=np.float32))
