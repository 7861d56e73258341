"""Figures of a feeder, for the feeder reports and for the siting study."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gridwright.reporting.pages import COLOURS, Figure
from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.network import BusName, Feeder
from gridwright.simulate.feeder.summary import Summary
from gridwright.simulate.timeline import Timeline

_MOST_LABELLED_BUSES = 150
_MOST_POINTS = 9000
_BEFORE, _LIMIT = COLOURS[-1], COLOURS[3]


def bus_positions(feeder: Feeder) -> tuple[Floats, Floats]:
    """A one-line diagram: across by distance from the source, with a row for each lateral.

    The deepest line from each bus continues its row, and the others hang below, the farthest
    first, so that no two lines of a radial feeder cross.
    """
    order, parent = feeder.tree
    across, down, reach = np.zeros((3, len(feeder.buses)))
    children: list[list[int]] = [[] for _ in feeder.buses]
    for bus in feeder.fed:
        across[bus] = across[parent[bus]] + 1
        children[parent[bus]].append(int(bus))
    for bus in feeder.fed[::-1]:
        reach[parent[bus]] = max(reach[parent[bus]], reach[bus] + 1)
    next_row = np.zeros(int(across.max()) + 2)  # the first free row in each column
    waiting = [int(bus) for bus in order[::-1] if parent[bus] < 0]
    while waiting:
        bus = waiting.pop()
        span = slice(max(int(across[bus]) - 1, 0), int(across[bus] + reach[bus]) + 1)
        row = next_row[span].max()
        next_row[span] = row + 1
        while True:
            down[bus] = row
            if not children[bus]:
                break
            bus, *laterals = sorted(children[bus], key=lambda child: -reach[child])
            waiting += laterals[::-1]
    return across, -down


def diagram(summary: Summary, labels: Mapping[BusName, str], caption: str) -> Figure:
    """The feeder, coloured by each bus's lowest voltage, with a label at each placement."""
    feeder = summary.feeder
    x, y = bus_positions(feeder)
    parent, names = feeder.tree.parent, [str(bus) for bus in feeder.buses]
    wires: dict[str, list[tuple[float | None, float | None]]] = {"solid": [], "dot": []}
    for near, far in zip(feeder.branches.from_bus, feeder.branches.to_bus, strict=True):
        near, far = (far, near) if parent[near] == far else (near, far)
        # A branch that closes a loop is bent, so that it never lies along a row of buses.
        dash, bend = "dot", ((x[near] + x[far]) / 2, (y[near] + y[far]) / 2 - 0.4)
        if parent[far] == near:
            dash, bend = "solid", (x[near], y[far])
        wires[dash] += [(x[near], y[near]), bend, (x[far], y[far]), (None, None)]
    traces: list[dict[str, Any]] = [
        {
            "x": [point[0] for point in path],
            "y": [point[1] for point in path],
            "mode": "lines",
            "line": {"color": "#98a2b3", "width": 1.5, "dash": dash},
            "hoverinfo": "skip",
            "showlegend": False,
        }
        for dash, path in wires.items()
    ]

    def marked(name: str, buses: list[int], **marker: Any) -> dict[str, Any]:
        shown = {"name": name, "mode": "markers", "marker": marker, "hoverinfo": "skip"}
        return {"x": x[buses], "y": y[buses], **shown}

    traces.append(marked("Source", list(feeder.sources), symbol="square", size=18, color="#344054"))
    for number, (bus, label) in enumerate(labels.items()):
        colour = COLOURS[1 + number % (len(COLOURS) - 1)]
        place = [feeder.buses.index(bus)]
        traces.append(marked(f"Bus {bus}: {label}", place, symbol="diamond", size=22, color=colour))
    is_labelled = len(names) <= _MOST_LABELLED_BUSES
    traces.append(
        {
            "x": x,
            "y": y,
            "text": names,
            "customdata": np.column_stack([summary.bus_min_voltage_pu, feeder.load_kva.real]),
            "mode": "markers+text" if is_labelled else "markers",
            "textposition": "top right",
            "textfont": {"size": 10},
            "marker": {
                "size": 10 if is_labelled else 5,
                "color": summary.bus_min_voltage_pu,
                "colorscale": "Viridis",
                "colorbar": {"title": {"text": "pu"}, "thickness": 12},
                "line": {"color": "white", "width": 1},
            },
            "hovertemplate": "Bus %{text}: %{customdata[0]:.4f} pu, "
            "%{customdata[1]:,.1f} kW of load<extra></extra>",
            "showlegend": False,
        }
    )
    layout = {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "range": [y.min() - 0.6, 0.8]},
    }
    caption += " A dotted branch closes a loop." if wires["dot"] else ""
    return Figure(traces, layout, caption, height=int(np.clip(150 - 34 * y.min(), 280, 900)))


def _colours(count: int) -> list[str]:
    """Grey for the feeder as it is, where there is anything to set beside it."""
    return [_BEFORE, *COLOURS][:count] if count > 1 else [COLOURS[0]]


def voltage_by_bus(cases: Mapping[str, Summary], limits: Limits | None = None) -> Figure:
    """Each bus's voltage; over a profile, its lowest, and dotted its highest."""
    first = next(iter(cases.values()))
    near, far = first.feeder.branches.from_bus, first.feeder.branches.to_bus
    names = np.array([str(bus) for bus in first.feeder.buses])
    # The line breaks wherever the next bus in the list is not a neighbour.
    breaks = np.setdiff1d(np.arange(1, names.size), np.maximum(near, far)[np.abs(near - far) == 1])
    places = np.insert(np.arange(names.size), breaks, -1)
    traces = []
    for (name, summary), colour in zip(cases.items(), _colours(len(cases)), strict=True):
        curves = {"solid": summary.bus_min_voltage_pu}
        if summary.profile:
            curves["dot"] = summary.bus_max_voltage_pu
        traces += [
            {
                "name": name,
                "x": np.where(places < 0, None, names[places]),  # type: ignore[call-overload]
                "y": np.where(places < 0, np.nan, voltage_pu[places]),
                "mode": "lines+markers",
                "marker": {"size": 4},
                "line": {"color": colour, "dash": dash},
                "legendgroup": name,
                "showlegend": dash == "solid",
            }
            for dash, voltage_pu in curves.items()
        ]
    lowest = min(summary.min_voltage_pu for summary in cases.values())
    highest = max(summary.bus_max_voltage_pu.max() for summary in cases.values())
    lines = [
        {
            "type": "line",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": pu,
            "y1": pu,
            "line": {"color": _LIMIT, "dash": "dash", "width": 1},
        }
        for pu in ((limits.min_voltage_pu, limits.max_voltage_pu) if limits else ())
        if lowest - 0.02 < pu < highest + 0.02
    ]
    caption = (
        "Lowest voltage by bus, and dotted the highest." if first.profile else "Voltage by bus."
    )
    layout = {**_axes("Bus", "pu"), "shapes": lines}
    return Figure(traces, layout, caption + (" A dashed line is a limit." if lines else ""))


def loss_by_branch(cases: Mapping[str, Summary]) -> Figure:
    first = next(iter(cases.values()))
    losses = {name: summary.branch_loss_kw for name, summary in cases.items()}
    caption = "Mean loss by branch." if first.profile else "Loss by branch."
    return _by_branch(first.feeder, losses, "kW", caption)


def loading_by_branch(cases: Mapping[str, Summary]) -> Figure:
    feeder = next(iter(cases.values())).feeder
    loading = {name: 100 * summary.branch_max_loading for name, summary in cases.items()}
    caption = "Highest loading by branch. One with no rating has no bar."
    return _by_branch(feeder, loading, "% of rating", caption)


def _by_branch(feeder: Feeder, series: Mapping[str, Floats], unit: str, caption: str) -> Figure:
    names, seen = [], Counter[str]()
    for branch in range(feeder.branches.from_bus.size):
        ends = "{} to {}".format(*feeder.branch_ends(branch))
        seen[ends] += 1  # parallel branches under one name would hide each other's bars
        names.append(ends if seen[ends] == 1 else f"{ends} ({seen[ends]})")
    traces = [
        {"type": "bar", "name": name, "x": names, "y": values, "marker": {"color": colour}}
        for (name, values), colour in zip(series.items(), _colours(len(series)), strict=True)
    ]
    return Figure(traces, _axes("Branch", unit), caption)


def over_time(
    timeline: Timeline,
    series: Mapping[str, Floats],
    unit: str,
    caption: str,
    extreme: np.ufunc = np.maximum,
) -> Figure:
    """Series by step. A long one is thinned to the extreme of each run of steps."""
    run = -(-timeline.steps // _MOST_POINTS)
    starts = np.arange(0, timeline.steps, run)
    traces = [
        {
            "name": name,
            "x": timeline.calendar.clock[starts],
            "y": extreme.reduceat(values, starts),
            "mode": "lines",
            "line": {"color": colour, "width": 2 if starts.size < 500 else 0.7},
        }
        for (name, values), colour in zip(series.items(), _colours(len(series)), strict=False)
    ]
    thinned = f" Each point is the extreme of {run} steps." if run > 1 else ""
    return Figure(
        traces, {"yaxis": {"title": {"text": unit}}, "hovermode": "x unified"}, caption + thinned
    )


def _axes(across: str, up: str) -> dict[str, Any]:
    return {
        "xaxis": {"type": "category", "title": {"text": across}},
        "yaxis": {"title": {"text": up}},
    }
