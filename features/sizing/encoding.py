"""The interface between a kind of site and a sizing model: numbers in, and sizes back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes

Predictor = Callable[[Floats], Floats]  # from rows of features to rows of targets


class Described(Protocol):
    @property
    def features(self) -> Floats:
        """One or more rows. The model predicts a row of targets for each."""


Description = TypeVar("Description", bound=Described)


class Decision(NamedTuple):
    """`annual_saving` is expected against no battery, after the cost of equipment; or NaN."""

    sizes: Sizes
    annual_saving: float = nan


@dataclass(frozen=True)
class Encoding(Generic[Description]):
    """A model predicts corrections to the physics, so predictions of zero are the `formula`.

    Attributes:
        decide: The sizes that the predictions for a description's rows stand for.
        traits: What sets a site apart in ways that the features do not measure.
    """

    feature_names: tuple[str, ...]
    target_names: tuple[str, ...]
    describe: Callable[[Site], Description]
    decide: Callable[[Site, Description, Floats], Decision]
    traits: Callable[[Site], frozenset[str]]

    def decisions(self, sites: list[Site], predict: Predictor) -> Iterator[tuple[Decision, Floats]]:
        """Each site's decision, and the rows of features that it rests on."""
        descriptions, end = [self.describe(site) for site in sites], 0
        predictions = predict(np.concatenate([found.features for found in descriptions]))
        for site, found in zip(sites, descriptions, strict=True):
            first, end = end, end + len(found.features)
            yield self.decide(site, found, predictions[first:end]), found.features

    def formula(self, site: Site) -> Decision:
        description = self.describe(site)
        nothing = np.zeros((len(description.features), len(self.target_names)))
        return self.decide(site, description, nothing)


@dataclass(frozen=True)
class SearchEncoding:
    """An encoding that chooses the rows to ask about as it goes, by what the model has answered.

    Attributes:
        search: The decision, and its own row of features. With no predictor, the `formula`.
    """

    feature_names: tuple[str, ...]
    target_names: tuple[str, ...]
    search: Callable[[Site, Predictor | None], tuple[Decision, Floats]]
    traits: Callable[[Site], frozenset[str]]

    def decisions(self, sites: list[Site], predict: Predictor) -> Iterator[tuple[Decision, Floats]]:
        return (self.search(site, predict) for site in sites)

    def formula(self, site: Site) -> Decision:
        return self.search(site, None)[0]


AnyEncoding = Encoding[Any] | SearchEncoding
