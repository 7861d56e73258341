"""The steps of a simulation, on the site's clock."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints, Stamps

HOURS_PER_YEAR = 8760.0
HOURS_PER_LEAP_YEAR = 8784.0

SUNDAY = 6
NAMED_DAYS = {"all": (0, 1, 2, 3, 4, 5, 6), "weekdays": (0, 1, 2, 3, 4), "weekends": (5, 6)}

Days = Literal["all", "weekdays", "weekends"] | tuple[int, ...]  # Monday is 0


class Calendar(NamedTuple):
    """What the site's clock shows at the start of each step. The arrays are shared: read only."""

    clock: Stamps
    hour: Floats  # 0 up to 24, with fractions
    weekday: Ints  # Monday is 0
    tariff_day: Ints  # the weekday, but Sunday on a holiday
    month: Ints  # January is 1
    bill: Ints  # the monthly bill that the step is on, counted from 0
    bill_share: Floats  # for each bill, the share of a month's charges that it pays
    bill_starts: Ints  # the steps at which the bill changes, from step 0
    bill_month: Ints  # for each bill, its month, counted from January 1970


@dataclass(frozen=True)
class Timeline:
    """Evenly spaced steps, each named by its start.

    Attributes:
        start: The site's clock at the first step, with no zone attached.
        clock_changes: Pairs of a step and the minutes by which the clock jumps at that step.
        utc_offset_minutes: The clock's offset from UTC at the first step, where it is known.
        holidays: Dates that count as Sundays in windows. They may lie outside the span.
    """

    start: datetime
    step_minutes: int
    steps: int
    clock_changes: tuple[tuple[int, int], ...] = ()
    utc_offset_minutes: int | None = None
    holidays: frozenset[date] = frozenset()

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def hours(self) -> float:
        return self.steps * self.step_minutes / 60

    @property
    def is_year(self) -> bool:
        return HOURS_PER_YEAR <= self.hours <= HOURS_PER_LEAP_YEAR

    @property
    def per_year(self) -> float:
        """The factor that turns a total over the span into a total for a year."""
        return 1.0 if self.is_year else HOURS_PER_YEAR / self.hours

    @property
    def calendar(self) -> Calendar:
        return _calendar(self)

    @property
    def bill_years(self) -> Ints:
        """Each bill's year, counted from the first. A last part month ends the year before it."""
        share = self.calendar.bill_share
        last = max(int(np.ceil((share.sum() - 0.1) / 12)) - 1, 0)
        return np.minimum(np.arange(len(share)) // 12, last)

    def tariff_day(self, clock: Stamps) -> Ints:
        """The weekday at each of these times, but Sunday on a holiday."""
        day = clock.astype(np.int64) // 1440
        if not self.holidays:
            return (day + 3) % 7
        holidays = np.array(list(self.holidays), dtype="datetime64[D]").astype(np.int64)
        return np.where(np.isin(day, holidays), SUNDAY, (day + 3) % 7)

    def label(self, step: int) -> str:
        """A step's name in messages."""
        return str(self.calendar.clock[step]).replace("T", " ")

    def window(
        self,
        hours: tuple[float, float] | None = None,
        days: Days = "all",
        months: tuple[int, ...] | None = None,
    ) -> Flags:
        """The steps that start inside a window. Hours `(22, 6)` are 22:00 up to 06:00."""
        calendar = self.calendar
        inside = np.ones(self.steps, dtype=np.bool_)
        if hours is not None:
            after, before = calendar.hour >= hours[0] - 1e-9, calendar.hour < hours[1] - 1e-9
            inside &= (after & before) if hours[0] < hours[1] else (after | before)
        if days != "all":
            chosen = NAMED_DAYS[days] if isinstance(days, str) else days
            inside &= np.isin(np.arange(7), chosen)[calendar.tariff_day]
        if months is not None:
            inside &= np.isin(np.arange(13), months)[calendar.month]
        return inside

    def part(self, first: int, end: int) -> "Timeline":
        """The steps from `first` up to `end`."""
        shift = sum(minutes for step, minutes in self.clock_changes if step <= first)
        offset = self.utc_offset_minutes
        return Timeline(
            start=self.calendar.clock[first].astype(datetime),
            step_minutes=self.step_minutes,
            steps=end - first,
            clock_changes=tuple((s - first, m) for s, m in self.clock_changes if first < s < end),
            utc_offset_minutes=None if offset is None else offset + shift,
            holidays=self.holidays,
        )


@lru_cache(maxsize=16)
def _calendar(timeline: Timeline) -> Calendar:
    minutes = np.arange(timeline.steps) * timeline.step_minutes
    for step, shift in timeline.clock_changes:
        minutes[step:] += shift
    clock = np.datetime64(timeline.start, "m") + minutes.astype("timedelta64[m]")
    day, minute = np.divmod(clock.astype(np.int64), 1440)
    months = clock.astype("datetime64[M]").astype(np.int64)
    bill = months - months.min()
    if timeline.is_year:
        # A year that starts in mid-month pays twelve bills: its two part months make one.
        bill %= 12
        share = np.ones(12)
    else:
        edges = (months.min() + np.arange(bill.max() + 2)).astype("datetime64[M]")
        month_minutes = np.diff(edges.astype("datetime64[m]").astype(np.int64))
        covered = np.bincount(bill) * timeline.step_minutes
        for step, shift in timeline.clock_changes:
            covered[bill[step]] += shift
        share = np.minimum(covered / month_minutes, 1.0)
    starts = np.flatnonzero(np.diff(bill, prepend=-1))
    weekday = (day + 3) % 7
    return Calendar(
        clock=clock,
        hour=minute / 60,
        weekday=weekday,
        tariff_day=timeline.tariff_day(clock) if timeline.holidays else weekday,
        month=months % 12 + 1,
        bill=bill,
        bill_share=share,
        bill_starts=starts,
        bill_month=months.min() + np.arange(len(share)),
    )
