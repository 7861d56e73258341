"""Year 1's monthly bills: the grid's, or on an island those for fuel."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Stamps
from gridwright.simulate.economics.billing import Metered, by_bill
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site


class Months(NamedTuple):
    """Each month's bill by term, its fuel, and its highest import or an island's generation."""

    terms: dict[str, Floats]
    fuel: Floats
    peak_kw: Floats

    @property
    def total(self) -> Floats:
        return sum(self.terms.values(), np.zeros(len(self.peak_kw)))


def months_of(site: Site, outcome: Outcome) -> Months:
    timeline, flows = site.timeline, outcome.schedule
    fuel = by_bill(timeline, _fuel_cost_per_hour(site, outcome)) * timeline.step_hours
    terms = {"Fuel": fuel}
    if site.grid:
        bills = site.grid.bills(timeline, Metered(flows.import_kw, flows.export_kw))
        terms = dict(zip(("Energy", "Sold", "Demand", "Fixed"), bills, strict=True))
    drawn_kw = flows.import_kw if site.grid else flows.generator_kw.sum(axis=0)
    return Months(terms, fuel, by_bill(timeline, drawn_kw, np.maximum))


def _fuel_cost_per_hour(site: Site, outcome: Outcome) -> Floats:
    flows, cost = outcome.schedule, np.zeros(site.timeline.steps)
    for row, (unit, rating_kw) in enumerate(
        zip(site.generators, outcome.sizes.generator_kw, strict=True)
    ):
        kw, running = flows.generator_kw[row], flows.generator_on[row]
        fuel = unit.fuel_per_kwh * kw + unit.fuel_per_kw_hour * rating_kw * running
        cost += unit.fuel_price * fuel + unit.quadratic_cost * kw**2
    return cost


def bill_months(site: Site) -> Stamps:
    """The month of each bill. A year that starts in mid-month has its two part months on one."""
    calendar = site.timeline.calendar
    first: Stamps = calendar.clock.min().astype("datetime64[M]")
    return first + np.arange(len(calendar.bill_share))
