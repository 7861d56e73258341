"""Years, months and days into dates: which comes first, and which year is meant."""

import numpy as np

from gridwright.inputs.series.dates import StampParts
from gridwright.inputs.series.model import NOMINAL_LEAP_YEAR, NOMINAL_YEAR, remedy
from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

NO_DATE = -(10**7)


def month_start(months: Ints) -> Ints:
    """The first minute of each month. Both count from 1970."""
    return months.astype("datetime64[M]").astype("datetime64[m]").astype(np.int64)


def month_and_minute(minutes: Ints) -> tuple[Ints, Ints]:
    """Each minute's month, and its place within that."""
    months = minutes.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64)
    return months, minutes - month_start(months)


def day_numbers(year: Ints, month: Ints, day: Ints, first_year: int | None = None) -> Ints:
    """Days since 1970, and NO_DATE for a date that does not exist.

    Dates with no year start in `first_year`, or else in a nominal one.
    """
    real = (month >= 1) & (month <= 12) & (day >= 1)
    if (year[real] < 0).all():
        year = np.full(month.size, -1)
        turns = np.diff(month[real], prepend=month[real][:1])
        since = np.cumsum((turns == -11).astype(np.int64) - (turns == 11))
        since -= since.min(initial=0)
        leap_day = ((month == 2) & (day == 29))[real]
        nominal = NOMINAL_LEAP_YEAR - since[leap_day][0] if leap_day.any() else NOMINAL_YEAR
        year[real] = (first_year or nominal) + since
    year = np.where((year >= 0) & (year < 100), year + np.where(year < 70, 2000, 1900), year)
    real &= (year >= 1) & (year <= 9998)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0)
    low = months.min(initial=0)
    edges = month_start(np.arange(low, months.max(initial=0) + 2)) // 1440
    days = edges[months - low] + day - 1
    return np.where(real & (days < edges[months - low + 1]), days, NO_DATE)


def resolve_days(
    parts: StampParts, day_first: bool | None, first_year: int | None, place: str, notes: list[str]
) -> Ints:
    """A column's dates, in the order that the user gives or that the dates themselves prove."""
    year, month, day, loose = parts.year, parts.month, parts.day, parts.loose
    if (is_thai := (year >= 2530) & (year < 2630)).sum() > np.count_nonzero(year >= 0) / 2:
        notes.append("The years are read as the Buddhist era's, 543 ahead.")
        year = year - 543 * is_thai
    orders = {"day first": day_numbers(year, month, day, first_year)}
    if not loose.any():
        return orders["day first"]
    swapped = np.where(loose, day, month), np.where(loose, month, day)
    orders["month first"] = day_numbers(year, *swapped, first_year)
    if day_first is None and ((year[loose] >= 0) & (year[loose] < 100)).all():
        orders["year first"] = day_numbers(day, month, year)
    real = {order: np.count_nonzero(days != NO_DATE) for order, days in orders.items()}
    if day_first is not None:
        order = "day first" if day_first else "month first"
        if real[order] < max(real.values()):
            row = np.flatnonzero((orders[order] == NO_DATE) & loose)[0]
            raise InputError(
                f"{place} cannot be read {order}: one date starts "
                f"{day[row]:02}{parts.separator}{month[row]:02}. Change {remedy('day_first')}."
            )
        return orders[order]
    most = max(real.values())
    possible = {order: days for order, days in orders.items() if real[order] == most}
    if len(possible) == 1 or not most:
        return next(iter(possible.values()))
    spans = {order: int(np.ptp(days[days != NO_DATE])) for order, days in possible.items()}
    if spans.get("year first", -1) >= min(spans.values()):
        del possible["year first"], spans["year first"]
    best, *others = sorted(spans, key=spans.__getitem__)
    if not others or np.array_equal(possible[best], possible[others[0]]):
        return possible[best]
    if spans[best] * 4 < spans[others[0]]:
        reason = "only then do the days follow one another"
    elif parts.separator == "." and "day first" in possible:
        best, reason = "day first", "they are written with points"
    else:
        row = np.flatnonzero(loose)[0]
        raise InputError(
            f"{place} has an ambiguous date order: {day[row]:02}{parts.separator}{month[row]:02} "
            f"may be day first or month first. Say which with {remedy('day_first')}."
        )
    notes.append(f"Dates are read {best}, since {reason}. If not, set {remedy('day_first')}.")
    return possible[best]
