"""What a model saw in training, so that it can say when a site is unlike all of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridwright.simulate.arrays import Floats

# A sample's extremes understate a range: a new site from the same population passes one of
# fifty features' extremes quite often, but seldom by this share of that feature's span.
MARGIN = 0.25
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class TrainingRange:
    lowest: Floats
    highest: Floats
    traits: frozenset[str]

    @classmethod
    def of(cls, features: Floats, traits: Iterable[Iterable[str]]) -> "TrainingRange":
        return cls(features.min(axis=0), features.max(axis=0), frozenset().union(*traits))

    def notes(self, features: Floats, names: Sequence[str], traits: frozenset[str]) -> list[str]:
        """Why a site with these rows of features is out of range: nothing, if it is inside."""
        notes = []
        if unseen := sorted(traits - self.traits):
            listed = ", ".join(trait.replace("_", " ") for trait in unseen)
            notes.append(f"The model saw no site with this in training: {listed}.")
        low, high = self._limits
        if not ((low <= features) & (features <= high)).all():
            beyond = np.maximum(low - features, features - high) / (high - low)
            beyond = np.nan_to_num(np.atleast_2d(beyond), nan=np.inf)
            row = int(beyond.max(axis=1).argmax())
            features, beyond = np.atleast_2d(features)[row], beyond[row]
            worst = [n for n in np.argsort(-beyond)[:_MOST_NAMED] if beyond[n] > 0]
            listed = "; ".join(
                f"{names[n]} is {features[n]:.3g}, against {self.lowest[n]:.3g} to "
                f"{self.highest[n]:.3g}"
                for n in worst
            )
            notes.append(f"The site is outside the model's training range: {listed}.")
        return notes

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        margin = MARGIN * np.maximum(self.highest - self.lowest, 1e-6)
        return self.lowest - margin, self.highest + margin
