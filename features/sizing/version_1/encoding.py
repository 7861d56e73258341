"""What a sizing model sees, and what its numbers mean.

A model predicts corrections to an anchor that the physics gives: all zeros are the anchor itself.
"""

from dataclasses import dataclass

import numpy as np

from gridwright.features.kinds import traits
from gridwright.features.sizing.encoding import Decision, Encoding
from gridwright.features.sizing.representative_days.anchor import anchor_of
from gridwright.features.sizing.representative_days.frame import (
    TARGET_NAMES,
    Frame,
    Targets,
    design_at,
    free_targets,
)
from gridwright.features.sizing.version_1.measures import FEATURE_NAMES, measure
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes


@dataclass(frozen=True, eq=False)
class Description:
    features: Floats
    anchor: Sizes
    frame: Frame
    origin: Targets  # the anchor's coordinates


def describe(site: Site) -> Description:
    frame, sample, seen, design, origin = anchor_of(site)
    features = measure(site, frame, sample, seen, design, origin)
    return Description(features[np.newaxis], Sizes.from_vector(design), frame, origin)


def proposal(site: Site, description: Description, prediction: Floats) -> Sizes:
    """The sizes that a prediction stands for, inside the site's ranges."""
    change = np.nan_to_num(prediction, posinf=0.0, neginf=0.0) * free_targets(description.frame)
    point = Targets._make((change + description.origin).tolist())
    return Sizes.from_vector(design_at(site, description.frame, point))


def decide(site: Site, description: Description, predictions: Floats) -> Decision:
    return Decision(proposal(site, description, predictions[0]))


ENCODING = Encoding(FEATURE_NAMES, TARGET_NAMES, describe, decide, traits)
