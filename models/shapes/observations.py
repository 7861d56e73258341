"""What bills and readings show of a year's description."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from gridwright.features.shapes import LEVEL, PEAK, peak_feature
from gridwright.models.shapes.mixture import Observed
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.evidence import Bill, KnownLoad
from gridwright.simulate.timeline import Timeline

# A longer bill is of several months, whose peak it gives without saying which.
LONGEST_MONTHLY_DAYS = 45
_LEAST_COVERAGE = 0.2


def read_shares(timeline: Timeline, known: KnownLoad) -> Floats:
    """The share of each month that the readings cover, or 0 if it is only their edge."""
    months = timeline.calendar.month - 1
    shares = np.bincount(months[slice(*known.read_steps)], minlength=12) / np.bincount(months)
    return np.asarray(shares * (shares >= min(_LEAST_COVERAGE, shares.max())))


def middle_month(bill: Bill) -> int:
    return (bill.start + timedelta(days=bill.days // 2)).month - 1


def observations(read: Floats, shares: Floats, bills: tuple[Bill, ...], labels: Ints) -> Observed:
    """From the descriptions of the months that were `read`, and from the bills that label steps."""
    rows: list[tuple[int, int, float, float]] = [
        (month, feature, value, 1 / shares[month] - 1)
        for month in np.flatnonzero(np.isfinite(read[:, LEVEL])).tolist()
        for feature, value in enumerate(read[month].tolist())
    ]
    taken = {month for month, *_ in rows}
    for number in np.unique(labels[labels >= 0])[::-1]:
        found = [row for row in _of_bill(bills[number]) if row[0] not in taken]
        rows += found
        taken |= {month for month, *_ in found}
    months, features, values, doubt = np.array(rows).reshape(-1, 4).T
    return Observed(months.astype(np.int64), features.astype(np.int64), values, doubt)


def _of_bill(bill: Bill) -> Iterator[tuple[int, int, float, float]]:
    if not bill.kwh:
        return
    month, months = middle_month(bill), bill.days / 30 if bill.days > LONGEST_MONTHLY_DAYS else 1
    yield month, LEVEL, float(np.log(bill.mean_kw)), months - 1
    if bill.peak_kw is not None:
        yield month, PEAK, peak_feature(bill.peak_kw / bill.mean_kw), months - 1
