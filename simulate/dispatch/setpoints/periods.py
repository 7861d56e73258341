"""Readings and the tariff by control period: the site's step, or about 15 minutes if that is more.

Whatever is worked out for a period may read only the readings up to that period, and those of at
most `HISTORY_DAYS` - 1 days before it. A live controller then finds the same as a batch run.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.plant import Storage
from gridwright.simulate.dispatch.mpc.knowledge import Installation, Knowledge, clock_at

_LEAST_MINUTES = 15


def steps_per_period(step_minutes: int) -> int:
    return max(_LEAST_MINUTES // step_minutes, 1)


@dataclass(frozen=True, eq=False)
class Periods:
    """`count` periods with readings, and a day more of the clock and the tariff.

    Attributes:
        first: The first period that needs setpoints.
        steps: The step of `knowledge` with which each period begins.
        minutes: Each period's start on the site's clock, from 1970.
        load_kw, made_kw: Means over the period's length up to its first step; NaN where unknown.
    """

    installation: Installation
    knowledge: Knowledge
    first: int
    count: int
    steps: slice
    minutes: Ints
    load_kw: Singles
    made_kw: Singles

    @classmethod
    def of(
        cls, installation: Installation, knowledge: Knowledge, position: int, first: int, end: int
    ) -> "Periods":
        """For steps `first` up to `end` of `knowledge`, whose step 0 is the site's `position`."""
        timeline, series = installation.site.timeline, knowledge.plant.series
        stride = steps_per_period(timeline.step_minutes)
        steps = slice(-position % stride, None, stride)
        stamps = clock_at(timeline, position + np.arange(len(series.buy))[steps])
        load_kw, made_kw = (
            trailing_mean(kw[np.newaxis, :end].astype(np.float32), stride)[0, steps].copy()
            for kw in (series.load_kw, series.pv_per_kw + series.wind_per_kw)
        )
        number = (first - steps.start) // stride
        minutes = stamps.astype(np.int64)
        return cls(installation, knowledge, number, len(load_kw), steps, minutes, load_kw, made_kw)

    @property
    def due(self) -> slice:
        """The periods that need setpoints."""
        return slice(self.first, self.count)

    @property
    def first_step(self) -> int:
        return int(self.steps.start + self.first * self.steps.step)

    @property
    def storage(self) -> Storage:
        return self.knowledge.plant.storage

    @property
    def full_kwh(self) -> float:
        return float(self.storage.usable_share * self.knowledge.sizes.battery_kwh)

    @property
    def power_kw(self) -> float:
        return float(min(self.knowledge.sizes.battery_kw, self.storage.converter_kw))

    @property
    def lasting_kw(self) -> float:
        """The discharge that would empty the full battery in one period."""
        return float(self.full_kwh * self.storage.discharge_efficiency / self.hours)

    @property
    def length_minutes(self) -> int:
        return int(self.installation.site.timeline.step_minutes * self.steps.step)

    @property
    def hours(self) -> float:
        return self.length_minutes / 60

    def spanning(self, hours: float) -> int:
        """How many periods fit in this time, and at least one."""
        return max(int(hours * 60) // self.length_minutes, 1)

    @cached_property
    def day(self) -> Ints:
        """Each period's day, counted from the first's."""
        return np.asarray(self.minutes // 1440 - self.minutes[0] // 1440)

    @cached_property
    def minute(self) -> Ints:
        """Each period's start in its day."""
        return self.minutes % 1440

    @cached_property
    def cell(self) -> Ints:
        """Each period's place in a table with a row per day, read row by row."""
        return self.day * self.per_day + self.minute // self.length_minutes

    @property
    def per_day(self) -> int:
        return -(-1440 // self.length_minutes)

    @cached_property
    def dates(self) -> Ints:
        """Each day, counted from 1970."""
        return np.asarray(self.minutes[0] // 1440 + np.arange(self.day.max() + 1))

    @cached_property
    def buy(self) -> Singles:
        return self.sampled(self.knowledge.plant.series.buy)

    @cached_property
    def sell(self) -> Singles:
        """What surplus earns: nothing where it cannot be sold, or is better curtailed."""
        selling = self.sampled(self.knowledge.plant.series.sell).clip(min=0)
        return selling if self.export_limit_kw > 0 else np.zeros_like(selling)

    @property
    def export_limit_kw(self) -> float:
        grid = self.installation.site.grid
        return float(grid.export_limit_kw) if grid and grid.sell is not None else 0.0

    @property
    def import_limit_kw(self) -> float:
        grid = self.installation.site.grid
        return float(grid.import_limit_kw) if grid else 0.0

    def sampled(self, by_step: Floats | Flags) -> Singles:
        return by_step[self.steps].astype(np.float32)

    def by_day(self, values: Singles) -> Singles:
        """A row per day. Holes, as at a clock change, are filled. An unknown day is all NaN."""
        table = np.full((len(self.dates), self.per_day), np.nan, np.float32)
        table.ravel()[self.cell[: len(values)]] = values
        _fill_rows(table)
        return table


@kernel
def _fill_rows(table: Singles) -> None:
    for row in table:
        for place in range(1, len(row)):
            if row[place] != row[place]:
                row[place] = row[place - 1]
        for place in range(len(row) - 2, -1, -1):
            if row[place] != row[place]:
                row[place] = row[place + 1]


@kernel
def trailing_mean(values: Singles, count: int) -> Singles:
    """Along each row, the mean of the last `count` values.

    Before the first, and in place of NaN, the latest value counts. Each mean is summed by itself,
    so it does not depend on where the row begins.
    """
    means = np.zeros_like(values)
    for row in range(len(values)):
        latest, total = values[row], means[row]
        for back in range(count):
            for place in range(min(back, len(latest))):
                total[place] += latest[place]
            later, now = total[back:], latest[back:]
            for place in range(len(later)):
                then, since = latest[place], now[place]
                later[place] += then if then == then else since
        for place in range(len(total)):
            total[place] /= np.float32(count)
    return means
