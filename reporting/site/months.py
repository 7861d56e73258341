"""Each month's bill and peak, against today and no battery. An island's bill is for its fuel."""

from typing import Any

import numpy as np

from gridwright.reporting.pages import Figure, Row, Section, Table
from gridwright.reporting.site.style import BLUE, GREY, PALE, axis, in_money
from gridwright.service.answer import has_battery
from gridwright.service.bills import Months, bill_months, months_of
from gridwright.service.digits import number
from gridwright.service.result import Result
from gridwright.simulate.site import Site

_COLOURS = {"This design": BLUE, "Today": GREY, "No battery": PALE}


def months_section(result: Result) -> Section | None:
    site, baseline, today = result.site, result.answer.without_battery, result.today
    if not (site.grid or site.generators):
        return None
    designs = {"This design": months_of(site, result.outcome)}
    if today and today.outcome is not result.outcome:
        designs["Today"] = months_of(*today)
    is_today = today and baseline and today.outcome is baseline.outcome
    if has_battery(result.outcome) and baseline and not is_today:
        designs["No battery"] = months_of(site, baseline.outcome)
    months = bill_months(site).tolist()
    labels = [month.strftime("%b" if len(months) <= 12 else "%b %Y") for month in months]
    bill = "Bill" if site.grid else "Fuel bill"
    peak = "Highest import" if site.grid else "Highest generator output"

    def bars(field: str, unit: str, caption: str) -> Figure:
        traces: list[dict[str, Any]] = [
            {"type": "bar", "name": name, "x": labels, "y": getattr(months, field)}
            | {"marker": {"color": _COLOURS[name]}}
            for name, months in designs.items()
        ]
        layout = {"hovermode": "x unified", "yaxis": axis(unit, hoverformat=",.0f")}
        return Figure(traces, layout | {"xaxis": {"type": "category"}}, caption, 260)

    figures = Row([bars("total", in_money(site), bill), bars("peak_kw", "kW", peak)])
    return Section("Monthly bills and peaks", [figures, _table(site, labels, bill, designs)])


def _table(site: Site, labels: list[str], bill: str, designs: dict[str, Months]) -> Table:
    (_, ours), *others = designs.items()
    terms = {name: values for name, values in ours.terms.items() if values.any()}
    sums = [*(terms.items() if len(terms) > 1 else ()), (bill, ours.total)]
    sums += [(f"{bill}, {name.lower()}", other.total) for name, other in others]
    sums += [("Fuel", ours.fuel)] if site.grid and ours.fuel.any() else []
    peaks = [("Peak kW", ours.peak_kw)]
    peaks += [(f"Peak kW, {name.lower()}", other.peak_kw) for name, other in others]
    columns = [np.append(values, values.sum()) for _, values in sums]
    columns += [np.append(values, values.max()) for _, values in peaks]
    rows = zip([*labels, "All"], *columns, strict=True)
    return Table(
        ["Month", *(name for name, _ in sums + peaks)],
        [[label, *map(number, values)] for label, *values in rows],
        f"By month in year 1{f', in {site.currency}' if site.currency else ''}",
        [len(labels)],
    )
