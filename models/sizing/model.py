"""A trained sizing model: a site in, proposed sizes out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridwright.features.kinds import traits
from gridwright.features.sizing.encoding import FEATURE_VERSION, Description, describe, proposal
from gridwright.features.sizing.measures import FEATURE_NAMES
from gridwright.models.learning import dense, forest
from gridwright.models.learning.family import Arrays, Families, Family, Predictor
from gridwright.models.learning.model_file import Purpose
from gridwright.models.sizing import genetic, network
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes

# A sample's extremes understate a range: a new site from the same population passes one of
# fifty features' extremes quite often, but seldom by this share of that feature's span.
MARGIN = 0.25
_MOST_NAMED = 3
FAMILIES = Families[Family[Any]](
    forest=Family(forest.ForestSettings, forest.fit, forest.predictor),
    network=Family(network.NetworkSettings, network.fit, dense.predictor),
    genetic=Family(genetic.GeneticSettings, genetic.fit, dense.predictor),
)
PURPOSE = Purpose("sizing", FEATURE_VERSION, list(FEATURE_NAMES))
_SITES_PER_BATCH = 8  # More would push each site's arrays out of the processor's cache.


@dataclass(frozen=True, eq=False)
class TrainingRange:
    """What a model saw in training, so that it can say when a site is unlike all of it."""

    lowest: Floats
    highest: Floats
    traits: frozenset[str]

    @classmethod
    def of(cls, features: Floats, traits: Iterable[Iterable[str]]) -> "TrainingRange":
        return cls(features.min(axis=0), features.max(axis=0), frozenset().union(*traits))

    def notes(self, features: Floats, names: Sequence[str], traits: frozenset[str]) -> list[str]:
        """Why a site is outside the range: nothing, if it is inside."""
        notes = []
        if unseen := sorted(traits - self.traits):
            listed = ", ".join(trait.replace("_", " ") for trait in unseen)
            notes.append(f"The model saw no site with this in training: {listed}.")
        span = np.maximum(self.highest - self.lowest, 1e-6)
        beyond = np.maximum(self.lowest - features, features - self.highest) / span
        outside = np.flatnonzero(~(beyond <= MARGIN))
        if len(outside):
            worst = outside[np.argsort(-beyond[outside])][:_MOST_NAMED]
            listed = "; ".join(
                f"{names[n]} is {features[n]:.3g}, against {self.lowest[n]:.3g} to "
                f"{self.highest[n]:.3g}"
                for n in worst
            )
            notes.append(f"The site is outside the model's training range: {listed}.")
        return notes


class Proposal(NamedTuple):
    """Sizes that the simulator has yet to check. `notes` says why a site is out of range."""

    sizes: Sizes
    in_training_range: bool
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SizingModel:
    """`name` is what results call the model, such as `gridwright-sizing/2 (network)`."""

    family: str
    arrays: Arrays
    training_range: TrainingRange
    name: str

    @cached_property
    def predict(self) -> Predictor:
        """From rows of features to rows of targets."""
        return FAMILIES[self.family].predictor(self.arrays)

    def propose(self, site: Site) -> Proposal:
        return next(self.propose_all([site]))

    def propose_all(self, sites: Iterable[Site]) -> Iterator[Proposal]:
        """A proposal for each site, in order, holding only a few sites at a time."""
        waiting = iter(sites)
        while batch := list(islice(waiting, _SITES_PER_BATCH)):
            descriptions = [describe(site) for site in batch]
            predictions = self.predict(np.array([found.features for found in descriptions]))
            yield from map(self._decoded, batch, descriptions, predictions)

    def _decoded(self, site: Site, description: Description, prediction: Floats) -> Proposal:
        notes = self.training_range.notes(description.features, FEATURE_NAMES, traits(site))
        return Proposal(proposal(site, description, prediction), not notes, tuple(notes))

    def save(self, path: Path) -> None:
        seen = self.training_range
        header = {
            "family": self.family,
            "lowest": seen.lowest.tolist(),
            "highest": seen.highest.tolist(),
            "traits": sorted(seen.traits),
        }
        PURPOSE.write(path, self.arrays, header)

    @classmethod
    def load(cls, path: Path, name: str | None = None) -> "SizingModel":
        arrays, header = PURPOSE.read(path, name)
        lowest, highest = np.array(header["lowest"]), np.array(header["highest"])
        seen = TrainingRange(lowest, highest, frozenset(header["traits"]))
        return cls(header["family"], arrays, seen, name or header["family"])

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the arrays, and make their own predictor."""
        return SizingModel, (self.family, self.arrays, self.training_range, self.name)
