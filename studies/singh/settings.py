"""The `singh` section of studies/params.yaml, which says what each value is."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt


@dataclass(frozen=True)
class SinghSettings:
    weather: str
    seeds: PositiveInt
    particles: Annotated[int, Field(ge=2)]
    iterations: PositiveInt
    front_points: Annotated[int, Field(ge=2)]
    grid_price: NonNegativeFloat
    most_renewable_kw: PositiveFloat
    most_diesel_kw: NonNegativeFloat
    most_battery_kwh: NonNegativeFloat
    island_peak_kw: PositiveFloat
    island_pv_kw: NonNegativeFloat
