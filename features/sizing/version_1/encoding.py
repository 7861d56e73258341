"""What a sizing model sees, and what its numbers mean.

A model predicts corrections to an anchor that the physics gives: all zeros are the anchor itself.
"""

from dataclasses import dataclass

import numpy as np

from gridwright.features.kinds import site_scale, traits
from gridwright.features.sizing.encoding import Decision, Encoding
from gridwright.features.sizing.representative_days.anchor import anchor_of
from gridwright.features.sizing.representative_days.frame import (
    TARGET_NAMES,
    Frame,
    Targets,
    coordinates,
    design_at,
    firmed,
    free_targets,
)
from gridwright.features.sizing.version_1.measures import FEATURE_NAMES, measure
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.site import Site, Sizes

_USUAL_ERRORS = np.array([0.08, 0.02, 0.04, 0.04, 0.08, 0.08])
_MOST_REGRET = 0.02  # so that a broken limit's penalty does not outweigh every other example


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


def targets(site: Site, description: Description, sizes: Sizes) -> Floats:
    """The prediction that would give these sizes."""
    frame, design = description.frame, sizes.vector()
    point, origin = coordinates(frame, design), description.origin
    if not sizes.battery_kwh:
        point = point._replace(battery_kw_per_kwh=origin.battery_kw_per_kwh)
    if not design[frame.units].any():
        point = point._replace(cheapest_generator_share=origin.cheapest_generator_share)
    if frame.plant:
        point = point._replace(generator_kw=firmed(site, frame, design)[1])
    return np.asarray(np.subtract(point, origin) * free_targets(frame))


def target_weights(site: Site, description: Description, best: Floats) -> Floats:
    """The regret for an error of 1 in each target, measured on both sides of the `best` ones.

    An error costs nothing on a flat optimum and much on a sharp one, and a model that is not told
    which is which will guess at the first kind and spoil the second.
    """
    objective, scale = Objective(site), site_scale(site)

    def cost(prediction: Floats) -> float:
        return objective(proposal(site, description, prediction).vector())[0]

    least, weights = cost(best), np.zeros(len(best))
    for target in np.flatnonzero(free_targets(description.frame)):
        error = _USUAL_ERRORS * (np.arange(len(best)) == target)
        rises = np.array([cost(best - error), cost(best + error)]) - least
        weights[target] = (rises / scale).clip(0, _MOST_REGRET).mean() / error[target] + 1e-4
    return weights


def proposal(site: Site, description: Description, prediction: Floats) -> Sizes:
    """The sizes that a prediction stands for, inside the site's ranges."""
    change = np.nan_to_num(prediction, posinf=0.0, neginf=0.0) * free_targets(description.frame)
    point = Targets._make((change + description.origin).tolist())
    return Sizes.from_vector(design_at(site, description.frame, point))


def decide(site: Site, description: Description, predictions: Floats) -> Decision:
    return Decision(proposal(site, description, predictions[0]))


ENCODING = Encoding(FEATURE_NAMES, TARGET_NAMES, describe, decide, traits)
