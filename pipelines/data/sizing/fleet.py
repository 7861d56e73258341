"""What a model learns from one scenario of this use case."""

import numpy as np

from gridwright.features.sizing.version_1.encoding import describe, target_weights, targets
from gridwright.models.learning.family import Examples
from gridwright.simulate.site import Site, Sizes


def examples(site: Site, best: Sizes | None) -> Examples:
    """`best` is the simulator's optimum, for the kinds of site in `labels.sized`."""
    assert best is not None
    description = describe(site)
    wanted = targets(site, description, best)
    weights = target_weights(site, description, wanted)
    return Examples(description.features, wanted[np.newaxis], weights[np.newaxis])
