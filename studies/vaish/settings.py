"""The `vaish` section of studies/params.yaml, which says what each value is."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from gridwright.models.learning.forest import ForestSettings
from gridwright.models.sizing.network import NetworkSettings

Share = Annotated[float, Field(gt=0, le=1)]
Months = Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)]


@dataclass(frozen=True)
class AssumedRenewable:
    energy_share: NonNegativeFloat
    capex_per_kw: NonNegativeFloat


@dataclass(frozen=True)
class AssumedGasUnit:
    peak_share: PositiveFloat
    efficiency: Share
    capex_per_kw: NonNegativeFloat
    start_cost_per_kw: NonNegativeFloat


@dataclass(frozen=True)
class VaishAssumptions:
    """The inputs that the paper does not give. Money is in rupees."""

    buy: PositiveFloat
    buy_off_peak: PositiveFloat
    buy_evening: PositiveFloat
    sell: NonNegativeFloat
    gas_per_kwh: PositiveFloat
    discount_rate: NonNegativeFloat
    years: PositiveInt
    battery_capex_per_kwh: PositiveFloat
    battery_c_rate: PositiveFloat
    soc_min: Annotated[float, Field(ge=0, lt=1)]
    pv: AssumedRenewable
    wind: AssumedRenewable
    fuel_cell: AssumedGasUnit
    microturbine: AssumedGasUnit


@dataclass(frozen=True)
class SwarmRuns:
    particles: Annotated[int, Field(ge=2)]
    iterations: PositiveInt
    runs: PositiveInt


@dataclass(frozen=True)
class SurrogateTraining:
    loads: Annotated[int, Field(ge=2)]
    scenarios_per_load: PositiveInt
    forest: ForestSettings
    network: NetworkSettings


@dataclass(frozen=True)
class VaishSettings:
    load: str | None
    column: str | None
    unit: str | None
    weather: str
    seasons: Annotated[dict[str, Months], Field(min_length=1)]
    assumed: VaishAssumptions
    other_battery_prices: tuple[PositiveFloat, ...]
    swarm: SwarmRuns
    training: SurrogateTraining
