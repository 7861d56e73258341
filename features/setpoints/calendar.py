"""Where a period stands in its day, its week, its month and its year."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Ints, Singles
from gridwright.simulate.dispatch.setpoints.periods import Periods

_ANGLE = np.arange(1440) * (np.pi / 720)
_WAVES = np.array([f(n * _ANGLE) for n in (1, 2) for f in (np.sin, np.cos)], np.float32)


class Calendar(NamedTuple):
    """By day. The days left in the month include the day itself."""

    days_gone: Ints
    days_left: Ints
    features: dict[str, Singles]


def calendar_features(periods: Periods) -> Calendar:
    dates = periods.dates.astype("datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    ends, of_year = (months + 1).astype("datetime64[D]"), (dates - years).astype(np.int64)
    left = (ends - dates).astype(np.int64)
    found = {
        "month_left": left / 30,
        "log_days_left": np.log(left),
        "working_days_left": np.log1p(np.busday_count(dates, ends)),
        "season_sine": np.sin(of_year * (2 * np.pi / 365)),
        "season_cosine": np.cos(of_year * (2 * np.pi / 365)),
        "year_end": ((of_year - 345) / 12).clip(0, 1),
        "new_year": (1 - of_year / 14).clip(0, 1),
    }
    features = {name: values.astype(np.float32) for name, values in found.items()}
    return Calendar((dates - months).astype(np.int64), left, features)


def clock_features(periods: Periods, chosen: slice | Ints) -> dict[str, Singles]:
    """By period, for those chosen."""
    weekday = (periods.dates + 3) % 7
    days = np.array([weekday >= 5, weekday == 4, weekday == 6], np.float32)
    found = *_WAVES.take(periods.minute[chosen], axis=1), *days.take(periods.day[chosen], axis=1)
    names = "hour_sine", "hour_cosine", "half_day_sine", "half_day_cosine"
    return dict(zip((*names, "weekend", "friday", "sunday"), found, strict=True))
