"""The library's whole years as the model of load shapes learns from them."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridwright.features.shapes import describe_months
from gridwright.pipelines.data.sources.library import Library, LoadSource, Split
from gridwright.pipelines.data.sources.randomness import stable_fraction
from gridwright.simulate.arrays import Floats

# What a load's name shows of its building. G, H and L are the German standard load profiles.
_BUILDINGS = {
    "office": r"office|synthetic/building|cambridge|simbench/G1",
    "retail": r"store|shop|retail|market|simbench/G[0246]",
    "school": r"school|synthetic/building",
    "university": r"universit|campus|cambridge|hospital",
    "factory": r"factory|works|plant|plating|simbench/(G[35]|[BW][LB])",
    "farm": r"farm|simbench/L\d",
    "home": r"home|house|simbench/H0",
    "community": r"village|region|town|simbench/HS",
}


class DescribedYears(NamedTuple):
    """(years, 12, features), with each year's weight in meters and the buildings it stands for."""

    features: Floats
    weights: Floats
    buildings: list[list[str]]


def buildings_of(load: LoadSource) -> list[str]:
    return [
        name for name, words in _BUILDINGS.items() if re.search(words, load.name, re.IGNORECASE)
    ]


def whole_years(library: Library, split: Split) -> list[LoadSource]:
    """Those with some load in every month."""
    loads = (x for x in library.loads.values() if x.split == split and x.timeline.is_year)
    return [x for x in loads if np.bincount(x.timeline.calendar.month, x.shape)[1:].all()]


def some_of_each_meter(loads: Iterable[LoadSource], most: int) -> list[LoadSource]:
    by_meter: dict[str, list[LoadSource]] = {}
    for load in sorted(loads, key=lambda load: stable_fraction("shapes", load.name)):
        by_meter.setdefault(load.meter, []).append(load)
    return [load for years in by_meter.values() for load in years[:most]]


def described_years(loads: list[LoadSource]) -> DescribedYears:
    features = [describe_months(load.shape.astype(np.float64), load.timeline) for load in loads]
    # Meters count alike. A source's weight would make its homes, say, the habits of every home.
    years = Counter(load.meter for load in loads)
    weights = np.array([1 / years[load.meter] for load in loads])
    return DescribedYears(np.array(features), weights, list(map(buildings_of, loads)))
