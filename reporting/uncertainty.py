"""A Monte Carlo run in words, a table and figures, for the terminal and the report."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gridwright.reporting.pages import COLOURS, Block, Bullets, Figure, Row, Section, Table
from gridwright.service.digits import money, number, percent
from gridwright.simulate.arrays import Floats

if TYPE_CHECKING:
    from gridwright.service.uncertainty.result import Uncertainty

Record = Mapping[str, Any]

_CURVE_POINTS = 200
_FEWEST_SAMPLES = 10
_BROKEN = "limit broken"
_NOT_RUN = (
    "Every figure on this page is for the site's own load, weather and prices. To see how far cost "
    "and saving may stray in other years, run the same command with --uncertainty. In Python, call "
    "gridwright.uncertainty(result).write(folder)."
)
_SIZES = {
    "battery_kwh": "Battery, kWh",
    "battery_kw": "Battery, kW",
    "pv_kw": "PV, kW",
    "wind_kw": "Wind, kW",
}


def sentences(record: Record) -> Iterator[str]:
    """What the run found, most important first."""
    currency, count = record["currency"], f"{record['samples']:,} sampled years"
    cost, saving = record["annual_cost"], record["annual_saving"]
    if record["samples"] < _FEWEST_SAMPLES:
        yield (
            f"Percentiles need at least {_FEWEST_SAMPLES} sampled years, and this run has "
            f"{record['samples']}. Do not rely on its figures."
        )
        return
    if share := record["chance_of_breaking_a_limit"]["share"]:
        yield (
            f"The design breaks one of the site's limits in {percent(share)} of {count}. Those "
            "have no cost, and rank as the worst."
        )
    if cost["p90"] is not None:
        yield (
            f"In 80% of {count}, the site costs between {number(cost['p10'])} and "
            f"{money(cost['p90'], currency)} a year."
        )
    if saving and saving["p10"] is not None and saving["p90"] is not None:
        if saving["p10"] or saving["p90"]:
            yield (
                f"The battery saves between {number(saving['p10'])} and "
                f"{money(saving['p90'], currency)} in 80% of them, after equipment costs."
            )
    elif saving and (share := record["without_battery"]["chance_of_breaking_a_limit"]["share"]):
        yield f"Without a battery, a limit is broken in {percent(share)} of them."
    if best := record["best_on_average"]:
        yield _verdict(record, best)


def _verdict(record: Record, best: Record) -> str:
    if best["sizes"] == record["sizes"]:
        return "No other sizes were found that are better on average."
    before, after = (one["chance_of_breaking_a_limit"]["share"] for one in (record, best))
    if after < before:
        return f"The sizes that are best on average break a limit in {percent(after)} of the years."
    gain, error = best["gain"]["mean"], best["gain"]["standard_error"]
    if error is None or gain <= 2 * error:
        return "No other sizes were found that are clearly better on average."
    return (
        f"Other sizes cost {money(gain, record['currency'])} a year less on average (standard "
        f"error {number(error, 2)})."
    )


def comparison(record: Record) -> Table:
    """A column for each design."""
    best = record["best_on_average"]
    designs = {
        "This design": record,
        "No battery": record["without_battery"],
        "Best on average": best if best and best["sizes"] != record["sizes"] else None,
    }
    shown = {label: design for label, design in designs.items() if design}
    breaks = any(design["chance_of_breaking_a_limit"]["share"] for design in shown.values())
    columns = [dict(_cells(design, breaks)) for design in shown.values()]
    idle = {label for label in _SIZES.values() if all(cells[label] == "0" for cells in columns)}
    rows = [
        (label, *(cells.get(label, "-") for cells in columns))
        for label in columns[0]
        if label not in idle
    ]
    unit = f"Money is in {record['currency']} a year. " if record["currency"] else ""
    pairs = " A saving needs both its design and the one with no battery to keep the limits."
    caption = f"{unit}A tenth of the years lie below P10."
    return Table(
        ("", *shown), rows, caption + (pairs if breaks and record["annual_saving"] else "")
    )


def _cells(design: Record, breaks: bool) -> Iterator[tuple[str, str]]:
    for key, label in _SIZES.items():
        yield label, number(design["sizes"][key])
    for name, kw in design["sizes"]["generator_kw"].items():
        yield f"Generator {name}, kW", number(kw)
    for key, label in (("annual_cost", "Cost"), ("annual_saving", "Saving")):
        for name, value in (design[key] or {}).items():
            missing = _BROKEN if key == "annual_cost" else _why_no_saving(design, name)
            name = name if name == "mean" else name.upper()
            yield f"{label}, {name}", missing if value is None else number(value)
        if breaks and design[key]:
            middle = design[f"{key}_when_feasible"]["p50"]
            yield f"{label}, P50 of feasible years", number(middle)
    if design["chance_of_loss"]:
        yield "Years with a loss", percent(design["chance_of_loss"]["share"])
    yield "Years with unserved energy", percent(design["chance_of_unserved_energy"]["share"])
    yield "Unserved kWh, mean", number(design["unserved_kwh"]["mean"])
    yield "Years that break a limit", percent(design["chance_of_breaking_a_limit"]["share"])


def _why_no_saving(design: Record, figure: str) -> str:
    """Years in which the design breaks a limit rank lowest, and those that need it highest."""
    share = design["chance_of_breaking_a_limit"]["share"]
    is_own = share > 0 if figure == "mean" else share >= int(figure.removeprefix("p")) / 100
    return _BROKEN if is_own else "no comparison"


def uncertainty_section(found: "Uncertainty | None") -> Section:
    if found is None:
        return Section("Uncertainty", [_NOT_RUN])
    record, years = found.to_dict(), found.assessment
    designs = {"This design": years.design, "No battery": years.without_battery}
    designs["Best on average"] = None if years.best is years.design else years.best
    costs, savings = {}, {}
    for colour, (label, design) in zip(COLOURS, designs.items(), strict=False):
        if design:
            costs[label, colour] = np.where(design.breaks, np.inf, design.annual_cost)
            saving = None if design is years.without_battery else found.savings(design)
            if saving is not None:
                savings[label, colour] = saving
    unit = f", {record['currency']}" if record["currency"] else ""
    figures = [_curves(costs, f"Annual cost{unit}")]
    if savings:
        figures.append(_curves(savings, f"Annual saving against no battery{unit}"))
    blocks: list[Block] = [" ".join(sentences(record)), comparison(record), Row(figures)]
    if record["spreads"]:
        blocks.append(_spreads(record))
    blocks.append(Bullets([*_method(record), *years.notes]))
    return Section("Uncertainty", blocks)


def _curves(values: Mapping[tuple[str, str], Floats], title: str) -> Figure:
    traces = []
    for (label, colour), figures in values.items():
        ranks = np.unique(np.linspace(0, len(figures) - 1, _CURVE_POINTS).round().astype(int))
        x, y = np.sort(figures)[ranks], (ranks + 1) / len(figures)
        line = {"color": colour, "dash": "dot" if label == "Best on average" else "solid"}
        traces.append({"name": label, "x": x, "y": y, "mode": "lines", "line": line})
    shares = {"title": {"text": "Years at or below"}, "tickformat": ".0%", "range": [0, 1.02]}
    return Figure(
        traces, {"xaxis": {"title": {"text": title}}, "yaxis": shares, "showlegend": True}
    )


def _spreads(record: Record) -> Table:
    rows = [
        (
            name.capitalize(),
            percent(spread["year"]),
            percent(spread["day"]),
            number(spread["memory_days"]) if spread["day"] else "-",
        )
        for name, spread in record["spreads"].items()
    ]
    caption = "Standard deviations. None is estimated from this site's data."
    return Table(("Source", "Year to year", "Day to day", "Memory, days"), rows, caption)


def _method(record: Record) -> Iterator[str]:
    yield (
        f"Every design meets the same {record['samples']:,} years (seed {record['seed']}), with "
        f"its sizes fixed, under the {record['strategy']} strategy. The spread is that of one "
        "year, not of the project's life."
    )
    best = record["best_on_average"]
    if best and best["search"]:
        yield (
            f"A pattern search from this design tried {best['search']['designs']:,} designs on "
            f"{best['search']['years']} other years. It is local, and proves nothing."
        )
