"""Each month's bill and peak, against no battery. An island's bill is for its generators."""

from typing import Any, NamedTuple

import numpy as np

from gridwright.reporting.pages import Figure, Row, Section, Table
from gridwright.reporting.site.style import BLUE, PALE, axis, in_money
from gridwright.service.answer import Answer, has_battery
from gridwright.service.digits import number
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.billing import Metered, by_bill
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site


class Months(NamedTuple):
    """The terms of each month's bill, and its highest import, or an island's highest generation."""

    terms: dict[str, Floats]
    peak_kw: Floats

    @property
    def total(self) -> Floats:
        return sum(self.terms.values(), np.zeros(len(self.peak_kw)))


def months_of(site: Site, outcome: Outcome) -> Months:
    timeline, flows, terms = site.timeline, outcome.schedule, {}
    if site.grid:
        bills = site.grid.bills(timeline, Metered(flows.import_kw, flows.export_kw))
        terms = dict(zip(("Energy", "Sold", "Demand", "Fixed"), bills, strict=True))
    if site.generators:
        terms["Fuel"] = by_bill(timeline, _fuel_cost_per_hour(site, outcome)) * timeline.step_hours
    drawn_kw = flows.import_kw if site.grid else flows.generator_kw.sum(axis=0)
    return Months(terms, by_bill(timeline, drawn_kw, np.maximum))


def _fuel_cost_per_hour(site: Site, outcome: Outcome) -> Floats:
    flows, cost = outcome.schedule, np.zeros(site.timeline.steps)
    for row, (unit, rating_kw) in enumerate(
        zip(site.generators, outcome.sizes.generator_kw, strict=True)
    ):
        kw, running = flows.generator_kw[row], flows.generator_on[row]
        fuel = unit.fuel_per_kwh * kw + unit.fuel_per_kw_hour * rating_kw * running
        cost += unit.fuel_price * fuel + unit.quadratic_cost * kw**2
    return cost


def months_section(answer: Answer) -> Section | None:
    site, outcome = answer.site, answer.solution.outcome
    if not (site.grid or site.generators):
        return None
    designs = {"This design": months_of(site, outcome)}
    if has_battery(outcome) and answer.without_battery:
        designs["No battery"] = months_of(site, answer.without_battery.outcome)
    first = site.timeline.calendar.clock.min().astype("datetime64[M]")
    count = len(site.timeline.calendar.bill_share)
    form = "%b" if count <= 12 else "%b %Y"
    labels = [month.strftime(form) for month in (first + np.arange(count)).tolist()]
    bill = "Bill" if site.grid else "Fuel bill"
    peak = "Highest import" if site.grid else "Highest generator output"

    def bars(field: str, unit: str, caption: str) -> Figure:
        traces: list[dict[str, Any]] = [
            {"type": "bar", "name": name, "x": labels, "y": getattr(months, field)}
            | {"marker": {"color": colour}}
            for (name, months), colour in zip(designs.items(), (BLUE, PALE), strict=False)
        ]
        layout = {"hovermode": "x unified", "yaxis": axis(unit, hoverformat=",.0f")}
        return Figure(traces, layout | {"xaxis": {"type": "category"}}, caption, 260)

    figures = Row([bars("total", in_money(site), bill), bars("peak_kw", "kW", peak)])
    return Section("Monthly bills and peaks", [figures, _table(site, labels, bill, designs)])


def _table(site: Site, labels: list[str], bill: str, designs: dict[str, Months]) -> Table:
    ours, *others = designs.values()
    terms = {name: values for name, values in ours.terms.items() if values.any()}
    sums = [*(terms.items() if len(terms) > 1 else ()), (bill, ours.total)]
    sums += [(f"{bill}, no battery", plain.total) for plain in others]
    peaks = [("Peak kW", ours.peak_kw), *(("Peak kW, no battery", o.peak_kw) for o in others)]
    columns = [np.append(values, values.sum()) for _, values in sums]
    columns += [np.append(values, values.max()) for _, values in peaks]
    rows = zip([*labels, "All"], *columns, strict=True)
    return Table(
        ["Month", *(name for name, _ in sums + peaks)],
        [[label, *map(number, values)] for label, *values in rows],
        f"By month{f', in {site.currency}' if site.currency else ''}",
        [len(labels)],
    )
