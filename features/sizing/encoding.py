"""The interface between a kind of site and a sizing model: numbers in, and sizes back."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes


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

    def formula(self, site: Site) -> Decision:
        description = self.describe(site)
        nothing = np.zeros((len(description.features), len(self.target_names)))
        return self.decide(site, description, nothing)
