"""The `riyaz` section of studies/params.yaml, which says what each value is."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from gridwright.models.dispatch.fuzzy import FuzzySettings
from gridwright.models.dispatch.genetic import GeneticSettings
from gridwright.models.dispatch.network import NetworkSettings


@dataclass(frozen=True)
class RiyazAssumptions:
    """The inputs that the paper does not give, or gives only as a figure."""

    efficiency: Annotated[float, Field(gt=0, le=1)]
    full_cycles: PositiveFloat
    depth_exponent: Annotated[float, Field(ge=1)]
    full_weight: PositiveFloat


@dataclass(frozen=True)
class RiyazSettings:
    weights: Annotated[tuple[NonNegativeInt, ...], Field(min_length=2)]
    horizon_hours: Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
    runs: PositiveInt
    windows: PositiveInt
    past_days: PositiveInt
    training_days: PositiveInt
    labelled_days: PositiveInt
    assumed: RiyazAssumptions
    genetic: GeneticSettings
    network: NetworkSettings
    fuzzy: FuzzySettings
