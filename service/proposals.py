"""A sizing model's proposals as rows: those of the registered model, and of `propose`."""

import json
from collections.abc import Iterable, Iterator
from itertools import tee
from typing import TYPE_CHECKING

from gridwright.simulate.site import Site

if TYPE_CHECKING:
    from gridwright.models.sizing.model import SizingModel

_SIZES = ("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw")
# Each with its MLflow type. The last is a JSON object, since a model's columns are fixed.
COLUMNS = dict.fromkeys(_SIZES, "double") | {
    "in_training_range": "boolean",
    "annual_saving": "double",
    "generator_kw_by_name": "string",
}


def proposal_rows(model: "SizingModel", sites: Iterable[Site]) -> Iterator[tuple[object, ...]]:
    given, named = tee(sites)
    for proposal, site in zip(model.propose_all(given), named, strict=True):
        *sizes, ratings_kw = proposal.sizes
        units = dict(zip((unit.name for unit in site.generators), ratings_kw, strict=True))
        flags = proposal.in_training_range, proposal.annual_saving
        yield *sizes, float(sum(ratings_kw)), *flags, json.dumps(units) if units else "{}"
