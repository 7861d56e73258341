"""Weather on a site's clock, calendar and step."""

from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.calendar import month_and_minute
from gridwright.inputs.series.zones import find_zone, offsets_of_clock, zone_name
from gridwright.inputs.weather.model import DAY_MINUTES, Weather
from gridwright.inputs.wording import ClockGuess
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.timeline import Timeline

# No country's standard time is further than this from its solar time.
_FARTHEST_ZONE_MINUTES = 210
_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])


class Matching(NamedTuple):
    """Which of the weather's rows each of the site's steps overlaps.

    Attributes:
        rows: The row for each interval of a grid that covers the site's span.
        starts: Where each step starts on that grid, in intervals.
        length: A step, in intervals.
    """

    rows: Ints
    starts: Floats
    length: float

    def means(self, values: Floats) -> Floats:
        """The mean over each step, which keeps the energy whatever the two steps are."""
        on_grid, first = values[self.rows], self.starts.astype(np.int64)
        total = np.zeros(self.starts.size)
        for row in first + np.arange(int(np.ceil(self.length)) + 1)[:, None]:
            overlap = np.minimum(self.starts + self.length, row + 1) - np.maximum(self.starts, row)
            total += np.maximum(overlap, 0) * on_grid[np.minimum(row, on_grid.size - 1)]
        return total / self.length


def match(
    weather: Weather, timeline: Timeline, timezone: str | None
) -> tuple[Matching, tuple[str, ...]]:
    """Match by instant where the weather covers the span, else by date and hour."""
    notes: list[str] = []
    wanted, step = _on_weather_clock(weather, timeline, timezone, notes), weather.step_minutes
    since = wanted - weather.first_minute
    first, end = since.min() // step, -(-(since.max() + timeline.step_minutes) // step)
    rows, count = np.arange(first, end), weather.minutes.size
    outside = (rows < 0) | (rows >= count)
    if outside.any():
        rows[outside] = _by_date(weather, weather.first_minute + rows[outside] * step)
        if (rows < 0).any():
            lacking = np.datetime64(weather.first_minute + int(first + rows.argmin()) * step, "m")
            raise InputError(
                f"{weather.name} has no weather for {lacking.item():%d %B}, which the load covers. "
                "Give a whole year of weather, or set `period`."
            )
        if weather.is_typical:
            notes.append(f"{weather.name} is a typical year, matched to the load by date and hour.")
        elif outside.sum() * step > DAY_MINUTES:
            notes.append(
                f"{weather.name} is from other dates, matched to the load by date and hour."
            )
        else:
            notes.append(
                f"{weather.name} misses {outside.sum() * step / 60:g} h at the edge of the load's "
                "span, which are taken from a like day."
            )
    return Matching(rows, since / step - first, timeline.step_minutes / step), tuple(notes)


def _on_weather_clock(
    weather: Weather, timeline: Timeline, timezone: str | None, notes: list[str]
) -> Ints:
    """The start of each step, in minutes on the weather's own clock."""
    clock = timeline.calendar.clock.astype("datetime64[m]").astype(np.int64)
    shift = clock - clock[0] - np.arange(timeline.steps) * timeline.step_minutes
    own, longitude = weather.utc_offset_minutes, weather.longitude
    if timezone and (timeline.utc_offset_minutes is None or not timeline.clock_changes):
        offsets = offsets_of_clock(find_zone(timezone), clock * 60)[0] // 60
    elif timeline.utc_offset_minutes is not None:
        offsets = timeline.utc_offset_minutes + shift
    else:
        offsets = None
    saving = shift - shift.min() if offsets is None else offsets - offsets.min()
    if own is None:
        notes.append(
            ClockGuess(f"{weather.name} names no time zone, so it is read on the load's clock.")
        )
        return np.asarray(clock - saving if _skips_no_hour(weather) else clock)

    local = weather.local_offset_minutes
    if local is None:
        # A file in UTC says nothing of the local zone; the longitude does.
        local = own if own or longitude is None else 60 * round(longitude / 15)
    if offsets is None:
        # Only a zone that the longitude gives is a guess.
        kind = str if own or weather.local_offset_minutes is not None else ClockGuess
        notes.append(
            kind(
                f"The site has no `timezone`, so its standard time is taken as {zone_name(local)}, "
                f"from {weather.name}. Set `timezone` to place the sun exactly."
            )
        )
        return np.asarray(clock - saving - local + own)
    standard = int(offsets.min())
    distance = 0 if longitude is None else abs((standard - 4 * longitude + 720) % 1440 - 720)
    if distance > _FARTHEST_ZONE_MINUTES and offsets.any():
        notes.append(
            Caution(
                f"{weather.name} is from longitude {longitude:g}, far from the site's time zone, "
                "so it stands in for local weather: its noon is put at the site's noon."
            )
        )
        return np.asarray(clock - saving - local + own)
    if distance > _FARTHEST_ZONE_MINUTES:
        notes.append(
            Caution(
                f"The site's clock is UTC, so the sun of {weather.name} is highest near "
                f"{(12 - (longitude or 0) / 15) % 24:.0f}:00 on it."
            )
        )
    return np.asarray(clock - offsets + own)


def _skips_no_hour(weather: Weather) -> bool:
    """A file that follows daylight saving lacks one small hour of a Sunday, and not the next."""
    absent = weather.minutes[np.isnan(list(weather.columns.values())).all(axis=0)]
    hours = np.unique(absent // 60)
    alone = hours[~np.isin(hours + 1, hours) & ~np.isin(hours - 1, hours)]
    since_sunday = (alone - 3 * 24) % (7 * 24)  # 4 January 1970 was one
    return not (since_sunday < 4).any()


def _by_date(weather: Weather, minutes: Ints) -> Ints:
    """The latest row at the same date and time, else the nearest within two days, else -1."""
    step = weather.step_minutes
    per_day = DAY_MINUTES // step
    table = np.full(366 * per_day, -1)
    np.maximum.at(table, _minute_of_year(weather.minutes) // step, np.arange(weather.minutes.size))
    slots = _minute_of_year(minutes) // step
    rows = table[slots]
    for days in (-1, 1, -2, 2) if weather.minutes.size > 360 * per_day else (-1, 1):
        rows = np.where(rows < 0, table[(slots + days * per_day) % table.size], rows)
    return rows


def _minute_of_year(minutes: Ints) -> Ints:
    """Counted as in a leap year, so that a date has the same number in every year."""
    months, within = month_and_minute(minutes)
    return np.asarray(_MONTH_STARTS[months % 12] * DAY_MINUTES + within)
