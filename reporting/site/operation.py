"""How the site runs: the schedule, the battery's state of charge, and the energy totals."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridwright.reporting.pages import Block, Figure, Row, Section, Table
from gridwright.reporting.site import style
from gridwright.reporting.site.clock_grid import ClockGrid
from gridwright.service.digits import number, percent
from gridwright.service.result import Result
from gridwright.simulate.arrays import Floats

# A year of quarter hours. Longer spans are drawn as means, to keep the page small and quick.
MOST_POINTS = 36_000
_OVERVIEW_POINTS = 400
_OPENING_DAYS = 7
_HOVER = {"hoverformat": "%a %e %b %Y, %H:%M"}

# A name, kW in each step, and a colour.
_Flow = tuple[str, Floats, str]


def operation_section(result: Result) -> Section:
    site, timeline = result.site, result.site.timeline
    grid = ClockGrid.of(timeline, MOST_POINTS)
    text = "Supply is above the line. Below it is what was stored, exported or curtailed."
    if grid.minutes != timeline.step_minutes:
        text += f" Each point is a mean over {grid.minutes} minutes; schedule.csv has every step."
    if timeline.hours > 24 * _OPENING_DAYS:
        event = "highest load" if result.outcome.feasible else "worst shortfall"
        text += f" The plot opens on the week of the {event}."
        text += " Drag across it to zoom, or move the window on the strip below it."
    blocks: list[Block] = [text, _dispatch_figure(result, grid)]
    if result.sizes.battery_kwh:
        blocks.append(_heat_map(result, grid))
    blocks.append(Row([_energy_table(result), _use_table(result)]))
    if site.generators:
        blocks.append(_generator_table(result))
    return Section("Operation", blocks)


def supplies(result: Result) -> list[_Flow]:
    site, flows = result.site, result.outcome.schedule
    pv_kw, wind_kw = site.production_kw(result.sizes)
    units = [
        (f"Generator {unit.name}", flows.generator_kw[row], style.generator_colour(row))
        for row, unit in enumerate(site.generators)
    ]
    return _in_use(
        ("Import", flows.import_kw, style.PALE),
        *units,
        ("Wind", wind_kw, style.SKY),
        ("PV", pv_kw, style.AMBER),
        ("Discharge", flows.discharge_kw, style.GREEN),
        ("Unserved", flows.unserved_kw, style.RED),
    )


def _sinks(result: Result) -> list[_Flow]:
    flows = result.outcome.schedule
    return _in_use(
        ("Charge", flows.charge_kw, "#8fd3bf"),
        ("Export", flows.export_kw, style.BLUE),
        ("Flexible load", flows.flexible_kw, style.PINK),
        ("Curtailed", flows.curtailed_kw, "#f3dfae"),
    )


def _in_use(*flows: _Flow) -> list[_Flow]:
    return [flow for flow in flows if flow[1].max() > 1e-6]


def _dispatch_figure(result: Result, grid: ClockGrid) -> Figure:
    site, first = result.site, int(grid.slot.min())

    def series(name: str, values: Floats, colour: str, width: float) -> dict[str, Any]:
        means = grid.means(values)[first:]
        return {
            "name": name,
            "x0": grid.moment(first),
            "dx": grid.minutes * 60_000,
            "y": np.append(means, means[-1]),  # The last step needs an end.
            "mode": "lines",
            "line": {"color": colour, "width": width, "shape": "hv"},
        }

    traces = [
        series(name, sign * kw, colour, 0) | {"stackgroup": str(sign), "fillcolor": colour}
        for sign, flows in ((1, supplies(result)), (-1, _sinks(result)))
        for name, kw, colour in flows
    ]
    traces.append(series("Load", site.demand_kw, style.INK, 1.3))
    panels = []
    if result.sizes.battery_kwh:
        panels.append(("State of charge", "Stored, %", _state_of_charge(result), style.GREEN))
    if site.grid and np.ptp(site.grid.buy):
        panels.append(("Buying price", "Price", site.grid.buy, style.GREY))
    layout: dict[str, Any] = {
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "xaxis": {"type": "date", "matches": "x2", "showticklabels": False} | _HOVER,
        "xaxis2": _time_axis(result, grid),
        "yaxis9": {"domain": [0, 0.001], "visible": False, "anchor": "x2"},
        "yaxis": style.axis("kW", domain=[0.2 * len(panels), 1]),
    }
    for place, (name, title, values, colour) in enumerate(panels):
        traces.append(series(name, values, colour, 1.3) | {"yaxis": f"y{place + 2}"})
        traces[-1]["showlegend"] = False
        domain = [0.2 * place, 0.2 * place + 0.16]
        layout[f"yaxis{place + 2}"] = style.axis(title, domain=domain, rangemode="tozero", nticks=4)
    return Figure([*traces, _overview(result)], layout, "Dispatch", 380 + 70 * len(panels))


def _overview(result: Result) -> dict[str, Any]:
    """The load, coarsely, on an axis of its own: the strip draws every trace of its axis."""
    grid = ClockGrid.of(result.site.timeline, _OVERVIEW_POINTS)
    line = {"x0": grid.moment(0), "dx": grid.minutes * 60_000, "y": grid.means(result.site.load_kw)}
    look = {"mode": "lines", "line": {"color": style.GREY, "width": 1}, "hoverinfo": "skip"}
    return line | look | {"xaxis": "x2", "yaxis": "y9", "showlegend": False}


def _time_axis(result: Result, grid: ClockGrid) -> dict[str, Any]:
    first, end = int(grid.slot.min()), int(grid.slot.max()) + 1
    per_day, unserved_kw = 1440 // grid.minutes, result.outcome.schedule.unserved_kw
    telling = result.site.demand_kw if result.outcome.feasible else unserved_kw
    day, week = int(grid.slot[telling.argmax()]) // per_day, _OPENING_DAYS * per_day
    start = max(min((day - _OPENING_DAYS // 2) * per_day, end - week), first)
    return {
        "type": "date",
        "range": [grid.moment(start), grid.moment(min(start + week, end))],
        "rangeslider": {
            "visible": end - first > week,
            "thickness": 0.08,
            "yaxis9": {"rangemode": "auto"},
        },
        "anchor": "y9",
        "showgrid": False,
    }


def _state_of_charge(result: Result) -> Floats:
    return 100 * result.outcome.schedule.stored_kwh / result.sizes.battery_kwh


def _heat_map(result: Result, grid: ClockGrid) -> Figure:
    by_day = grid.means(_state_of_charge(result), whole_days=True).reshape(-1, 1440 // grid.minutes)
    trace = {
        "type": "heatmap",
        "z": by_day.T.round(),
        "x0": grid.moment(720 // grid.minutes),
        "dx": 86_400_000,
        "y0": grid.minutes / 120,
        "dy": grid.minutes / 60,
        "zmin": 0,
        "zmax": 100,
        "colorscale": [[0, "#f6fbf9"], [0.5, "#5cbfa3"], [1, "#024d3a"]],
        "colorbar": {"ticksuffix": "%", "thickness": 12, "outlinewidth": 0},
        "hovertemplate": "%{x|%a %e %b}, hour %{y:.1f}: %{z}%<extra></extra>",
    }
    layout = {
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": style.axis("Hour of the day", range=[24, 0], dtick=6, showgrid=False),
        "margin": {"t": 8},
    }
    return Figure([trace], layout, "State of charge at the end of each step", 250)


def _energy_table(result: Result) -> Table:
    step_hours, load_kwh = result.site.timeline.step_hours, result.outcome.energy.load_kwh
    totals = [
        ("Load", load_kwh),
        *((name, float(kw.sum()) * step_hours) for name, kw, _ in supplies(result)),
        *((name, -float(kw.sum()) * step_hours) for name, kw, _ in _sinks(result)),
    ]
    rows = [
        [name, number(kwh), percent(kwh / load_kwh if load_kwh else None)] for name, kwh in totals
    ]
    return Table(["", "kWh", "Of the load"], rows, "Energy over the simulated span", [0])


def _use_table(result: Result) -> Table:
    return Table(["", "Figure"], list(_uses(result)), "Use over the simulated span")


def _uses(result: Result) -> Iterator[tuple[str, str]]:
    site, outcome, record = result.site, result.outcome, result.to_dict()
    yield "Highest load, kW", number(float(site.demand_kw.max()))
    if site.grid:
        yield "Highest import, kW", number(float(outcome.schedule.import_kw.max()))
    if result.sizes.battery_kwh:
        yield "Full battery cycles", number(outcome.battery_cycles)
    if outcome.battery_life_used:
        yield "Share of cycle life used", percent(outcome.battery_life_used)
    if site.pv or site.wind:
        yield "Renewable share", percent(outcome.renewable_fraction)
    if record["emissions_kg"] is not None:
        yield "Emissions, kg", number(outcome.emissions_kg)
    if hours := record["outage_survival"]:
        yield "Hours survived in an outage, at worst", number(hours["least_hours"])
        yield "Hours survived in 9 outages of 10", number(hours["tenth_percentile_hours"])
        yield "Hours survived on average", number(hours["mean_hours"])


def _generator_table(result: Result) -> Table:
    units = zip(
        result.site.generators, result.sizes.generator_kw, result.outcome.generators, strict=True
    )
    rows = [[unit.name, *map(number, (kw, *use))] for unit, kw, use in units]
    return Table(["Generator", "kW", "kWh", "Running hours", "Starts", "Fuel"], rows)
