"""Which scenarios exist, and the ranges that they are drawn from. params.yaml explains each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.data.sources.randomness import stable_fraction

Kind = Literal["energy_prices", "demand_charges", "island", "gas_units"]
KINDS: tuple[Kind, ...] = ("energy_prices", "demand_charges", "island", "gas_units")

# A `same_meter` scenario is a further one of a user's own load, which is itself trained on.
Part = Literal["train", "validation", "same_meter"]
Strategy = Literal["optimal", "load_following", "cycle_charging", "combined", "priority"]

Span = tuple[PositiveFloat, PositiveFloat]
Share = Annotated[float, Field(ge=0, le=1)]

# Further scenarios are numbered from here, so that they never meet those that are trained on.
_FIRST_SAME_METER = 1_000_000


class ScenarioId(NamedTuple):
    load: str
    kind: Kind
    number: int

    def __str__(self) -> str:
        return f"{self.load}:{self.kind}:{self.number}"


@dataclass(frozen=True)
class Ranges:
    """Each is drawn evenly in its logarithm. Costs are multiples of the site's price per kWh."""

    peak_kw: Span
    price_per_kwh: Span
    price_ratio: Span
    demand_charge: Span
    battery_capex_per_kwh: Span
    battery_capex_per_kw: Span
    pv_capex_per_kw: Span
    wind_capex_per_kw: Span
    generator_capex_per_kw: Span
    renewable_energy: Span
    unserved_cost: Span
    unserved_cap: Span


@dataclass(frozen=True)
class Shares:
    """How often a scenario has each of these, where it can."""

    flat_price: Share
    market_price: Share
    export: Share
    selling_above_buying: Share
    import_limit: Share
    short_steps: Share
    pv: Share
    wind: Share
    free_renewable: Share
    c_rate: Share
    cycle_life: Share
    charge_hours: Share
    two_generators: Share
    on_off_costs: Share
    plain: Share = 0.0
    seasonal_rate: Share = 0.0
    holidays: Share = 0.0
    ratchet: Share = 0.0
    yearly_charge: Share = 0.0
    net_metering: Share = 0.0
    short_steps_without_demand: Share = 0.0
    battery_bounds: Share = 0.0
    tax: Share = 0.0

    def of_plain_site(self, *, demand: bool) -> "Shares":
        """A flat price beside a demand charge, or else time-of-use prices; and fixed PV or none."""
        kept = {name: getattr(self, name) for name in ("export", "pv", "short_steps")}
        return Shares(**dict.fromkeys(vars(self), 0.0) | kept | {"flat_price": float(demand)})


@dataclass(frozen=True)
class ScenarioSettings:
    ranges: Ranges
    shares: Shares
    island_strategies: dict[Strategy, NonNegativeFloat]
    gas_unit_strategies: dict[Strategy, NonNegativeFloat]


def scenarios_of(
    load: str,
    per_load: Mapping[Kind, float],
    first: int = 0,
    stream: str = "count",
    weight: float = 1.0,
) -> Iterator[ScenarioId]:
    """A load's scenarios. Each `stream` rounds fractional counts its own way, right on average."""
    for kind in KINDS:
        count = int(weight * per_load.get(kind, 0) + stable_fraction(stream, load, kind))
        yield from (ScenarioId(load, kind, number) for number in range(first, first + count))


@dataclass(frozen=True)
class ScenarioCounts:
    """How many scenarios of each kind are labelled for each meter."""

    train: dict[Kind, NonNegativeFloat]
    validation: dict[Kind, NonNegativeFloat]
    own_train: dict[Kind, NonNegativeFloat]
    own_same_meter: dict[Kind, NonNegativeFloat]

    def scenarios_of(self, load: LoadSource, weight: float) -> Iterator[tuple[Part, ScenarioId]]:
        """None for a load in the test split, which only the evaluation reads."""
        counts: dict[Part, Mapping[Kind, float]] = {}
        if load.origin == "own":
            counts = {"train": self.own_train, "same_meter": self.own_same_meter}
        elif load.split != "test":
            counts = {load.split: self.train if load.split == "train" else self.validation}
        for part, per_load in counts.items():
            first = _FIRST_SAME_METER if part == "same_meter" else 0
            for scenario in scenarios_of(load.name, per_load, first, weight=weight):
                yield part, scenario
