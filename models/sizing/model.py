"""A trained sizing model: a site in, proposed sizes out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from gridwright.features.sizing.encoding import AnyEncoding
from gridwright.features.sizing.use_cases import ENCODINGS, FEATURE_VERSION, use_case_of
from gridwright.models.learning import dense, forest
from gridwright.models.learning.family import Arrays, Families, Family, Predictor
from gridwright.models.learning.model_file import Purpose, read_model_file
from gridwright.models.sizing import fleet, genetic, network
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.simulate.site import Site, Sizes

FAMILIES = Families[Family[Any]](
    forest=Family(forest.ForestSettings, forest.fit, forest.predictor),
    network=Family(network.NetworkSettings, network.fit, dense.predictor),
    genetic=Family(genetic.GeneticSettings, genetic.fit, dense.predictor),
)
# Each part of a model names its own features.
PURPOSE = Purpose("sizing", FEATURE_VERSION, [])
_SITES_PER_BATCH = 16  # More would push each site's arrays out of the processor's cache.
_UNTRAINED = "The model was not trained on this kind of site, so a formula chose the sizes."


def family_for(encoding: AnyEncoding, name: str) -> Family[Any]:
    return (fleet.FAMILIES if encoding == ENCODINGS["fleet"] else FAMILIES)[name]


@dataclass(frozen=True)
class Proposal:
    """Sizes that the simulator has yet to check.

    Attributes:
        notes: Why the site is out of range.
        annual_saving: What the model expects against no battery, after the cost of equipment.
    """

    sizes: Sizes
    in_training_range: bool
    notes: tuple[str, ...]
    annual_saving: float = nan

    def __iter__(self) -> Iterator[Any]:
        """The scripts of registered models unpack these three."""
        return iter((self.sizes, self.in_training_range, self.notes))


@dataclass(frozen=True, eq=False)
class Part:
    """What a model has learned of one use case."""

    encoding: AnyEncoding
    family: str
    arrays: Arrays
    training_range: TrainingRange

    @cached_property
    def predict(self) -> Predictor:
        """From rows of features to rows of targets."""
        return family_for(self.encoding, self.family).predictor(self.arrays)

    def propose_all(self, sites: list[Site]) -> Iterator[Proposal]:
        encoding, decisions = self.encoding, self.encoding.decisions(sites, self.predict)
        for site, ((sizes, saving), features) in zip(sites, decisions, strict=True):
            names, traits = encoding.feature_names, encoding.traits(site)
            notes = self.training_range.notes(features, names, traits)
            yield Proposal(sizes, not notes, tuple(notes), saving)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the arrays, and make their own predictor."""
        return Part, (self.encoding, self.family, self.arrays, self.training_range)


@dataclass(frozen=True, eq=False)
class SizingModel:
    """A part for each use case, and the `name` in results: `gridwright-sizing/2 (network)`."""

    family: str
    parts: Mapping[str, Part]
    name: str

    @property
    def arrays(self) -> Arrays:
        parts = self.parts.items()
        return {f"{case}/{key}": one for case, part in parts for key, one in part.arrays.items()}

    def propose(self, site: Site) -> Proposal:
        return next(self.propose_all([site]))

    def propose_all(self, sites: Iterable[Site]) -> Iterator[Proposal]:
        """A proposal for each site, in order, holding only a few sites at a time."""
        waiting = iter(sites)
        while batch := list(islice(waiting, _SITES_PER_BATCH)):
            cases = [use_case_of(site) for site in batch]
            proposals = {
                case: self._proposals(case, [x for x in batch if use_case_of(x) == case])
                for case in set(cases)
            }
            yield from (next(proposals[case]) for case in cases)

    def _proposals(self, case: str, sites: list[Site]) -> Iterator[Proposal]:
        if case in self.parts:
            return self.parts[case].propose_all(sites)
        decisions = map(ENCODINGS[case].formula, sites)
        return (Proposal(sizes, False, (_UNTRAINED,), saving) for sizes, saving in decisions)

    def save(self, path: Path) -> None:
        parts = {
            case: {
                "family": part.family,
                "feature_names": part.encoding.feature_names,
                "target_names": part.encoding.target_names,
                "lowest": part.training_range.lowest.tolist(),
                "highest": part.training_range.highest.tolist(),
                "traits": sorted(part.training_range.traits),
            }
            for case, part in self.parts.items()
        }
        PURPOSE.write(path, self.arrays, {"family": self.family, "parts": parts})

    @classmethod
    def load(cls, path: Path, name: str | None = None) -> "SizingModel":
        """A part that was trained on other features than today's is left out."""
        if read_model_file(path)[1].get("feature_version") == 1:
            return cls._load_version_1(path, name)
        (arrays, header), parts = PURPOSE.read(path, name), {}
        for case, encoding in ENCODINGS.items():
            stored, prefix = header["parts"].get(case, {}), f"{case}/"
            names = [tuple(stored.get(key, ())) for key in ("feature_names", "target_names")]
            if names == [encoding.feature_names, encoding.target_names]:
                own = {x.removeprefix(prefix): arrays[x] for x in arrays if x.startswith(prefix)}
                parts[case] = _part(encoding, own, stored)
        return cls(header["family"], parts, name or header["family"])

    @classmethod
    def _load_version_1(cls, path: Path, name: str | None) -> "SizingModel":
        """Its one part serves every use case."""
        from gridwright.features.sizing.version_1.encoding import ENCODING

        arrays, header = Purpose(PURPOSE.task, 1, list(ENCODING.feature_names)).read(path, name)
        parts = dict.fromkeys(ENCODINGS, _part(ENCODING, arrays, header))
        return cls(header["family"], parts, name or header["family"])


def _part(encoding: AnyEncoding, arrays: Arrays, header: Mapping[str, Any]) -> Part:
    lowest, highest = np.array(header["lowest"]), np.array(header["highest"])
    seen = TrainingRange(lowest, highest, frozenset(header["traits"]))
    return Part(encoding, header["family"], arrays, seen)
