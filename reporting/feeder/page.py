"""The report on a feeder: its drawing, and its voltages and losses before and after."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridwright.reporting.feeder import figures as feeder_figures
from gridwright.reporting.feeder import tables
from gridwright.reporting.feeder.records import Record
from gridwright.reporting.pages import (
    COLOURS,
    Block,
    Bullets,
    Fact,
    Facts,
    Figure,
    Page,
    Row,
    Section,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.summary import Summary


def feeder_page(
    record: Record,
    cases: Mapping[str, Summary],
    limits: Limits | None,
    output_kw: Mapping[str, Floats],
) -> Page:
    *_, summary = cases.values()
    labels: dict[Any, list[str]] = {}
    for placement in record.get("placements", ()):
        labels.setdefault(placement["bus"], []).append(tables.describe(placement))
    shown: list[Block] = [tables.comparison(record)]
    if "placements" in record:
        shown.append(tables.placements(record))
    drawing = feeder_figures.diagram(
        summary,
        {bus: ", ".join(parts) for bus, parts in labels.items()},
        "The feeder, not to scale. Each bus is coloured by its lowest voltage.",
    )
    figures = [feeder_figures.voltage_by_bus(cases, limits), feeder_figures.loss_by_branch(cases)]
    if summary.feeder.branches.rated.size:
        figures.append(feeder_figures.loading_by_branch(cases))
    sections = [
        Section("Result", [_facts(record), drawing, Row(shown)]),
        Section("Voltages and losses", figures),
    ]
    if summary.profile:
        sections.append(Section("Over time", _over_time(cases, output_kw)))
    if record.get("front"):
        sections.append(Section("Loss against cost", [_front(record), tables.front(record)]))
    if record["notes"]:
        sections.append(Section("Notes", [Bullets(record["notes"])]))
    span = f"{record['hours']:,g} hours" if record["hours"] else "one snapshot"
    aim = (
        f". Objective: {record['objective']}. Strategy: {record['strategy']}."
        if "strategy" in record
        else ""
    )
    kind = "Feeder siting" if limits else "Feeder power flow"
    subtitle = f"{record['buses']:,} buses, {span}{aim}"
    return Page(kind, record["name"], subtitle, sections, record["warnings"])


def _facts(record: Record) -> Facts:
    before = record.get("before", {})

    def fact(label: str, key: str, decimals: int, unit: str) -> Fact:
        was = f"from {tables.amount(before[key], decimals)}" if before.get(key) is not None else ""
        return Fact(label, f"{tables.amount(record[key], decimals)} {unit}".strip(), was)

    loss = (
        fact("Loss", "loss_kwh", 0, "kWh") if record["hours"] else fact("Loss", "loss_kw", 2, "kW")
    )
    facts = [loss, fact("Lowest voltage", "min_voltage_pu", 4, "pu")]
    facts.append(
        Fact(
            "Mean load" if record["hours"] else "Load", f"{tables.amount(record['load_kw'], 0)} kW"
        )
    )
    if "annual_cost" in record:
        facts.append(fact("Annual cost, with the loss", "annual_cost", 0, record["currency"] or ""))
    return Facts(facts)


def _over_time(cases: Mapping[str, Summary], output_kw: Mapping[str, Floats]) -> list[Block]:
    *_, summary = cases.values()
    assert summary.profile
    timeline, load_scale = summary.profile
    losses = {name: case.step_loss_kw for name, case in cases.items()}
    voltages = {name: case.step_min_voltage_pu for name, case in cases.items()}
    power = {"Feeder's load": load_scale * summary.feeder.load_kw, **output_kw}
    caption = "The load, and what each part delivers. A charging battery is below zero."
    return [
        Row(
            [
                feeder_figures.over_time(timeline, losses, "kW", "Loss."),
                feeder_figures.over_time(timeline, voltages, "pu", "Lowest voltage.", np.minimum),
            ]
        ),
        feeder_figures.over_time(timeline, power, "kW", caption if output_kw else "The load."),
    ]


def _front(record: Record) -> Figure:
    def trace(name: str, plans: list[Record], **style: Any) -> dict[str, Any]:
        x, y = ([plan[key] for plan in plans] for key in ("loss_kwh", "annual_cost"))
        return {"name": name, "x": x, "y": y, **style}

    traces = [
        trace("Front", record["front"], mode="lines+markers"),
        trace("Chosen", [record], mode="markers", marker={"size": 14, "color": COLOURS[1]}),
    ]
    titles = {"xaxis": "Loss (kWh)", "yaxis": tables.cost_label(record)}
    layout = {axis: {"title": {"text": text}} for axis, text in titles.items()}
    return Figure(traces, layout, "No plan that was found beats one of these on both counts.")
