"""Where the money goes, in a year against no battery, and over the project against today."""

import numpy as np

from gridwright.reporting.pages import Block, Figure, Row, Section, Table
from gridwright.reporting.site.style import AMBER, BLUE, GREEN, INK, PALE, PINK, SKY, axis, in_money
from gridwright.reporting.summary import sources
from gridwright.service.answer import has_battery
from gridwright.service.digits import listed, money, number, percent
from gridwright.service.project import gains
from gridwright.service.result import Result
from gridwright.simulate.economics.cash_flow import Payments
from gridwright.simulate.economics.ownership import replacements
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site

_TERMS = {
    "energy_bought": "Energy bought",
    "energy_sold": "Energy sold",
    "demand_charges": "Demand charges",
    "fixed_charges": "Fixed charges",
    "fuel": "Fuel",
    "starts": "Generator starts",
    "running_om": "Running O&M",
    "wear": "Battery wear",
    "unserved": "Unserved energy",
    "flexible_load": "Flexible load",
}
_PARTS = {"battery": "Battery", "converter": "Converter", "pv": "PV", "wind": "Wind"}
_EQUIPMENT = (
    "Equipment costs cover purchase, replacements, salvage and O&M, after any incentives, loan and "
    "tax. Operating costs are year 1's."
)
_GROUPS = (
    ("Purchases and salvage", AMBER, ("purchases", "replacements", "salvage")),
    ("Rebates and credit", GREEN, ("rebates", "tax_credit")),
    ("Running costs", BLUE, ("electricity", "fuel", "om", "other_operating")),
    ("Loan", SKY, ("loan", "loan_principal", "loan_interest")),
    ("Tax", PINK, ("tax_on_operating", "tax_on_interest", "tax_on_depreciation")),
)


def costs_section(result: Result) -> Section:
    site, outcome = result.site, result.outcome
    baseline = result.answer.without_battery if has_battery(outcome) else None
    plain = baseline.outcome if baseline else None
    designs = {"This design": _annual_terms(site, outcome)}
    if plain:
        designs["No battery"] = _annual_terms(site, plain)
    names = dict.fromkeys(name for terms in designs.values() for name in terms)
    shown = [name for name in names if any(number(t.get(name, 0)) != "0" for t in designs.values())]
    columns = {title: [terms.get(name, 0.0) for name in shown] for title, terms in designs.items()}
    blocks: list[Block] = [
        _introduction(site, outcome, plain),
        Row([_breakdown_table(site, shown, columns), _breakdown_figure(site, shown, columns)]),
        _cash_flow_figure(result),
    ]
    if any(part.investment or part.price for part in outcome.purchases):
        blocks.append(_parts_table(site, outcome))
    return Section("Costs and cash flow", blocks)


def _introduction(site: Site, outcome: Outcome, plain: Outcome | None) -> str:
    text = (
        f"Over {site.finance.years} years at a discount rate of "
        f"{percent(site.finance.discount_rate)}, the net present cost is "
        f"{money(outcome.npc, site.currency)}"
    )
    if plain is None:
        return f"{text}. {_EQUIPMENT}"
    ours = sources(site, outcome.sizes)
    changed = [source for source in sources(site, plain.sizes) if source not in ours]
    others = listed([f"{number(kw)} kW of {label}" for _, label, kw in changed])
    return (
        f"{text}, against {number(plain.npc)} with no battery"
        f"{f' and the other sizes chosen again ({others})' if others else ''}. {_EQUIPMENT}"
    )


def _part_names(site: Site, outcome: Outcome) -> list[str]:
    """Generators are bought last, and may have any name."""
    others = outcome.purchases[: len(outcome.purchases) - len(site.generators)]
    units = (f"Generator {unit.name}" for unit in site.generators)
    return [*(_PARTS[part.name] for part in others), *units]


def _annual_terms(site: Site, outcome: Outcome) -> dict[str, float]:
    """They add up to the annual cost."""
    parts = zip(_part_names(site, outcome), outcome.purchases, strict=True)
    owning = {name: part.annual_cost for name, part in parts}
    costs = outcome.costs._asdict().items()
    first_year = {_TERMS[term]: cost * site.timeline.per_year for term, cost in costs}
    first_year["Starting charge used"] = sum(outcome.refill)
    after_tax = outcome.annual_cost - sum(owning.values())
    before_tax = after_tax / (1 - site.finance.tax_rate)
    later = before_tax - sum(first_year.values())
    changes = {
        "Change in later years": later if abs(later) > 1e-9 * abs(outcome.annual_cost) else 0.0,
        "Tax on operating costs": after_tax - before_tax,
    }
    return owning | first_year | changes


def _breakdown_table(site: Site, names: list[str], columns: dict[str, list[float]]) -> Table:
    figures = {title: [*values, sum(values)] for title, values in columns.items()}
    if len(figures) > 1:
        figures["Change"] = [ours - theirs for ours, theirs in zip(*figures.values(), strict=True)]
    rows = zip([*names, "Annual cost"], *figures.values(), strict=True)
    cells = [[name, *map(number, values)] for name, *values in rows]
    return Table(["", *figures], cells, f"Annual cost, {in_money(site, 'a year')}", [len(names)])


def _breakdown_figure(site: Site, names: list[str], columns: dict[str, list[float]]) -> Figure:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": title,
            "y": names,
            "x": values,
            "marker": {"color": colour},
            "hovertemplate": "%{x:,.0f}",
        }
        for (title, values), colour in zip(columns.items(), (BLUE, PALE), strict=False)
    ]
    layout = {
        "xaxis": axis(in_money(site, "a year")),
        "yaxis": {"type": "category", "autorange": "reversed", "ticksuffix": " "},
    }
    return Figure(traces, layout, height=110 + 34 * max(len(names), 2))


def _cash_flow_figure(result: Result) -> Figure:
    site, outcome, today = result.site, result.outcome, result.today
    caption, flow = "Cash flow", -np.array(outcome.cash_flow.by_year())
    if today and result.project and any(result.project.cash_flow):
        caption, flow = "Cash flow against today", np.array(gains(today.outcome, outcome))
    years, terms = range(flow.shape[1]), dict(zip(Payments._fields, flow, strict=True))
    traces: list[dict[str, object]] = [
        {"type": "bar", "name": name, "x": years, "y": values, "marker": {"color": colour}}
        for name, colour, members in _GROUPS
        if (values := np.sum([terms[member] for member in members], axis=0)).any()
    ]
    for name, weight, dash in (
        ("Running total", 1.0, "dot"),
        ("Discounted running total", site.finance.discount, "solid"),
    ):
        total = {"name": name, "x": years, "y": (flow.sum(axis=0) * weight).cumsum()}
        traces.append(total | {"mode": "lines", "line": {"color": INK, "dash": dash}})
    layout = {
        "barmode": "relative",
        "hovermode": "x unified",
        "xaxis": axis("Year", zeroline=False),
        "yaxis": axis(in_money(site), hoverformat=",.0f"),
    }
    return Figure(traces, layout, caption, 320)


def _parts_table(site: Site, outcome: Outcome) -> Table:
    rows = [
        [
            name,
            "existing" if part.part.existing else number(part.investment),
            number(part.om_per_year),
            number(part.life_years) if np.isfinite(part.life_years) else "-",
            str(replacements(site.finance, part.life_years)),
        ]
        for name, part in zip(_part_names(site, outcome), outcome.purchases, strict=True)
        if part.investment or part.price
    ]
    header = ["Part", "Investment", "O&M a year", "Life, years", "Replacements"]
    return Table(header, rows, "What is bought")
