"""A trained pair of heads, which sets a span's setpoints."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridwright.models.dispatch.setpoints.forms import Head, head_of, squashed
from gridwright.models.dispatch.setpoints.heads import HEADS, OUTPUTS, Inputs
from gridwright.models.learning.family import Arrays
from gridwright.simulate.convex.plant import build_plant, needs_reserve
from gridwright.simulate.dispatch.setpoints.loop import Setpoints, takes_setpoints
from gridwright.simulate.dispatch.setpoints.periods import Periods
from gridwright.simulate.site import Site


def suits_setpoints(site: Site) -> bool:
    """A flexible load and a reserve are left to the MPC: no level stands for them."""
    if site.reliability.reserve_fraction and needs_reserve(build_plant(site)):
        return False
    return takes_setpoints(site) and site.flexible_load is None


def of_head(arrays: Arrays, head: str) -> Arrays:
    prefix = f"{head}/"
    return {key.removeprefix(prefix): x for key, x in arrays.items() if key.startswith(prefix)}


def joined(heads: Mapping[str, Arrays]) -> Arrays:
    return {f"{head}/{key}": x for head, arrays in heads.items() for key, x in arrays.items()}


@dataclass(frozen=True, eq=False)
class SetpointPolicy:
    heads: dict[str, Head]

    @classmethod
    def of(cls, arrays: Arrays) -> "SetpointPolicy":
        """From the arrays whose names start with a head's and a slash."""
        return cls({head: head_of(of_head(arrays, head), OUTPUTS[head]) for head in HEADS})

    def __call__(self, periods: Periods) -> Setpoints:
        inputs = Inputs.of(periods)
        levels, peaks = ([self.heads[x](squashed(y)) for y in inputs.features(x)] for x in HEADS)
        return inputs.setpoints(levels, peaks)
