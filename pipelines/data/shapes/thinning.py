"""A site with a year of readings, as it would be known from less."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridwright.inputs.thin.load import plain_year
from gridwright.simulate.evidence import Bill, KnownLoad
from gridwright.simulate.site import Site


def to_bills(site: Site, peaks: bool = True, building: str | None = None) -> Site:
    """The site known by a bill for each calendar month. Its load is the standard profile's."""
    timeline, days = site.timeline, site.timeline.calendar.clock.astype("datetime64[D]")
    starts = timeline.calendar.bill_starts
    bills = tuple(
        Bill(
            days[first].item(),
            max(round(kw.size * timeline.step_hours / 24), 1),
            float(kw.sum() * timeline.step_hours),
            float(kw.max()) if peaks else None,
        )
        for first, kw in zip(starts, np.split(site.load_kw, starts[1:]), strict=True)
    )
    known = KnownLoad(bills, building)
    return replace(site, load_kw=plain_year(site.load_kw, timeline, known), known_load=known)


def to_months(site: Site, first: int, count: int = 3, building: str | None = None) -> Site:
    """The site known by `count` months of readings, from its month `first`, counted from 0."""
    edges = [*site.timeline.calendar.bill_starts.tolist(), site.timeline.steps]
    part = site.part(edges[first], edges[min(first + count, len(edges) - 1)])
    year = replace(site, load_kw=np.zeros(site.timeline.steps), notes=())
    return replace(part, known_load=KnownLoad(building=building), whole_year=year)


# Each takes a site and a number, which chooses among the months that three may start with.
THINNINGS: dict[str, Callable[[Site, int], Site]] = {
    "bills": lambda site, _: to_bills(site),
    "bills_without_peaks": lambda site, _: to_bills(site, peaks=False),
    "three_months": lambda site, number: to_months(site, 3 * number % 10),
}
