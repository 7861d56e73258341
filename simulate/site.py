"""A site, with every series on one timeline, and the sizes of its parts."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self, TypeVar, cast

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.charges.charge import Form, PeakPrice
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.ownership import Part
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import (
    Battery,
    Converter,
    FlexibleLoad,
    Generator,
    Renewable,
    Size,
)
from gridwright.simulate.evidence import NEARLY_A_YEAR_HOURS, Evidence, KnownLoad
from gridwright.simulate.history import History
from gridwright.simulate.size_vector import PLACE, Ratings
from gridwright.simulate.timeline import Timeline

RULES = ("load_following", "cycle_charging", "combined", "priority")
# What commercial batteries run.
MODES = ("peak_shaving", "time_of_use")
STRATEGIES = ("optimal", *RULES, *MODES, "pso", "forecast", "mpc", "learned")

_Part = TypeVar("_Part")


class Sizes(NamedTuple):
    """What is built. A part that the site lacks has size 0."""

    battery_kwh: float = 0.0
    battery_kw: float = 0.0
    pv_kw: float = 0.0
    wind_kw: float = 0.0
    generator_kw: tuple[float, ...] = ()

    @classmethod
    def from_vector(cls, vector: Floats) -> "Sizes":
        kwh, kw, pv_kw, wind_kw, *generator_kw = vector.tolist()
        return cls(kwh, kw, pv_kw, wind_kw, tuple(generator_kw))

    def vector(self) -> Floats:
        return np.array([*self[: PLACE.first_generator], *self.generator_kw], dtype=np.float64)

    def ratings(self) -> Ratings:
        return Ratings.of(self.vector())


@dataclass(frozen=True)
class Reliability:
    """Limits on how the load is served. Unserved energy needs a price or a cap to be allowed.

    Attributes:
        reserve_fraction: In every step, what could be supplied exceeds the served load by this
            share of it. Running generators, the grid and renewables count, and the battery as far
            as it could discharge for the whole step.
        min_renewable_fraction: Generators and imports make at most the rest of the served load.
    """

    unserved_cost_per_kwh: float | None = None
    max_unserved_fraction: float | None = None
    reserve_fraction: float = 0.0
    min_renewable_fraction: float = 0.0

    @property
    def allows_unserved(self) -> bool:
        if self.max_unserved_fraction is None:
            return self.unserved_cost_per_kwh is not None
        return self.max_unserved_fraction > 0


@dataclass(frozen=True, eq=False)
class Site:
    """Everything that the simulator knows. It is trusted: `inputs` has checked it.

    Every series is a contiguous float64 array with one value per step. With no `grid`, the site is
    an island. `notes` holds what was assumed or repaired on the way in, and `source_files` the
    files that were read for it, which no command may write over. A part year may bring its
    `whole_year`: the same site over a year that holds it, with no load.
    """

    timeline: Timeline
    load_kw: Floats
    name: str = "Site"
    currency: str | None = None
    finance: Finance = field(default_factory=Finance)
    strategy: str = "optimal"
    pv: Renewable | None = None
    wind: Renewable | None = None
    battery: Battery | None = None
    converter: Converter = Converter()
    grid: Grid | None = None
    generators: tuple[Generator, ...] = ()
    flexible_load: FlexibleLoad | None = None
    reliability: Reliability = Reliability()
    notes: tuple[str, ...] = ()
    source_files: tuple[Path, ...] = ()
    known_load: KnownLoad = field(default_factory=KnownLoad)
    whole_year: "Site | None" = None

    @property
    def evidence(self) -> Evidence:
        """What the load rests on. Under `bills` it is an estimate, but for any readings in it."""
        if self.known_load.bills:
            return "bills"
        return "year" if self.timeline.hours >= NEARLY_A_YEAR_HOURS else "part_year"

    history: History | None = None

    @property
    def demand_kw(self) -> Floats:
        """The load that is asked for: in a grid outage, only its critical part."""
        grid = self.grid
        if grid is None or grid.outage is None or grid.critical_load_fraction is None:
            return self.load_kw
        return np.where(grid.outage, grid.critical_load_fraction * self.load_kw, self.load_kw)

    @property
    def charge_forms(self) -> list[Form]:
        """What may be assumed of each charge beyond the energy prices."""
        return [charge.form for charge in self.grid.charges] if self.grid else []

    @property
    def peak_prices(self) -> list[PeakPrice]:
        return [form.peak for form in self.charge_forms if form.peak]

    @property
    def parts(self) -> dict[str, Part]:
        """All that can be owned, by its place in the site file."""
        named: dict[str, Part | None] = {"battery": self.battery}
        named |= {"converter": self.battery and self.converter, "pv": self.pv, "wind": self.wind}
        named |= {f"generators.{unit.name}": unit for unit in self.generators}
        return {name: part for name, part in named.items() if part}

    @property
    def size_ranges(self) -> tuple[Size, ...]:
        """The range of each size, in the order of a vector of sizes."""
        absent = Size.fixed(0.0)
        kwh, kw = (self.battery.kwh, self.battery.kw) if self.battery else (absent, absent)
        if self.battery and self.battery.c_rate is not None:
            kw = Size(kwh.low * self.battery.c_rate, kwh.high * self.battery.c_rate)
        renewables = (part.kw if part else absent for part in (self.pv, self.wind))
        return (kwh, kw, *renewables, *(unit.kw for unit in self.generators))

    @property
    def size_names(self) -> tuple[str, ...]:
        """Each size's key in the site file, in the order of a vector of sizes."""
        generators = (f"generators.{unit.name}.kw" for unit in self.generators)
        return ("battery.kwh", "battery.kw", "pv.kw", "wind.kw", *generators)

    @property
    def smallest_sizes(self) -> Sizes:
        """The low end of every range: on a site with no free size, what is built."""
        return Sizes.from_vector(np.array([size.low for size in self.size_ranges], dtype=float))

    def production_kw(self, sizes: Sizes) -> tuple[Floats, Floats]:
        """What the PV and the wind turbines could make in each step."""
        nothing = np.zeros(self.timeline.steps)
        return (
            sizes.pv_kw * self.pv.profile if self.pv else nothing,
            sizes.wind_kw * self.wind.profile if self.wind else nothing,
        )

    def past_load_kw(self, days: float) -> Floats:
        """The load over this many days up to the first step, NaN where `history` does not say."""
        steps = round(days * 1440 / self.timeline.step_minutes)
        return self.history.last_kw(steps) if self.history else np.full(steps, np.nan)

    def without_battery(self) -> Self:
        return replace(self, battery=None, converter=Converter())

    def with_sizes(self, sizes: Sizes) -> Self:
        """The same site with every size fixed."""
        battery, pv, wind = self.battery, self.pv, self.wind
        return replace(
            self,
            battery=battery and battery.with_size(sizes.battery_kwh, sizes.battery_kw),
            pv=pv and replace(pv, kw=Size.fixed(sizes.pv_kw)),
            wind=wind and replace(wind, kw=Size.fixed(sizes.wind_kw)),
            generators=tuple(
                replace(unit, kw=Size.fixed(rating))
                for unit, rating in zip(self.generators, sizes.generator_kw, strict=True)
            ),
        )

    def part(self, first: int, end: int) -> Self:
        """The same site over the steps from `first` up to `end`. Those before are a gap."""
        cut = _sliced(self._bare(), slice(first, end))
        history = self.history and self.history.seen_from(first)
        return replace(cut, timeline=self.timeline.part(first, end), history=history)

    def sample(self, steps: Ints) -> Self:
        """The same site over these steps, joined end to end on a calendar that is not theirs."""
        timeline = replace(self.timeline, steps=len(steps), clock_changes=())
        return replace(_sliced(self._bare(), steps), timeline=timeline)

    def _bare(self) -> Self:
        """Without what belongs to the span as a whole, and cannot be cut by step."""
        return replace(self, history=None, known_load=KnownLoad(), whole_year=None)


def _sliced(value: _Part, steps: slice | Ints) -> _Part:
    """A copy in which every series, at any depth, is cut to the given steps."""
    if isinstance(value, np.ndarray):
        return cast(_Part, value[steps])
    if type(value) is tuple:
        return cast(_Part, tuple(_sliced(item, steps) for item in cast(tuple[object, ...], value)))
    if is_dataclass(value) and not isinstance(value, type):
        cut = {one.name: _sliced(getattr(value, one.name), steps) for one in fields(value)}
        return replace(value, **cut)
    return value
