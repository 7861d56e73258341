"""What is known of a load where a year of readings is not: bills, and the kind of building."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from gridwright.simulate.arrays import Ints, Stamps
from gridwright.simulate.timeline import Timeline

Evidence = Literal["year", "part_year", "bills"]
BUILDINGS = ("office", "retail", "school", "university", "factory", "farm", "home", "community")

# Readings that fall a week short of a year have seen every season.
NEARLY_A_YEAR_HOURS = 358 * 24


@dataclass(frozen=True)
class Bill:
    """The energy of some whole days, and their highest power where it is known."""

    start: date
    days: int
    kwh: float
    peak_kw: float | None = None

    @property
    def end(self) -> date:
        """The day after the last."""
        return self.start + timedelta(days=self.days)

    @property
    def mean_kw(self) -> float:
        return self.kwh / (24 * self.days)


@dataclass(frozen=True)
class KnownLoad:
    """What a load is estimated from. It has bills only if the site's own load is an estimate.

    Attributes:
        bills: In order of time, and never overlapping.
        read_steps: The first and the end of the steps that are readings, in an estimated year.
        estimated_by: The model that made the other steps; None for the standard profile.
    """

    bills: tuple[Bill, ...] = ()
    building: str | None = None
    read_steps: tuple[int, int] = (0, 0)
    estimated_by: str | None = None


def bill_of_step(bills: tuple[Bill, ...], timeline: Timeline) -> Ints:
    """The bill that each step is on, or -1. A day with none takes its date's latest bill."""
    days = timeline.calendar.clock.astype("datetime64[D]")
    span = np.arange(days.min(), days.max() + 1)
    by_date, own = np.full(12 * 31, -1), np.full(span.size, -1)
    for number, bill in enumerate(bills):
        start, end = np.datetime64(bill.start), np.datetime64(bill.end)
        own[(span >= start) & (span < end)] = number
        if not (span[0] <= start and end <= span[-1] + 1):
            by_date[_date_in_year(np.arange(start, end))] = number
    labels = np.where(own >= 0, own, by_date[_date_in_year(span)])
    return np.asarray(labels[(days - span[0]).astype(np.int64)])


def _date_in_year(days: Stamps) -> Ints:
    """A number for each date that is the same in every year. 29 February is the 28th."""
    months = days.astype("datetime64[M]")
    number = months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)
    return np.asarray(number - (number == 31 + 28))
