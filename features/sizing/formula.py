"""The baseline that learns nothing: the sizes that a model's own features point to."""

from gridwright.features.sizing.use_cases import ENCODINGS, use_case_of
from gridwright.simulate.site import Site, Sizes


def formula_sizes(site: Site) -> Sizes:
    return ENCODINGS[use_case_of(site)].formula(site).sizes
