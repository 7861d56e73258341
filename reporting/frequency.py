"""The result of a frequency response, and its report."""

from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridwright.reporting.files import write_record
from gridwright.reporting.pages import (
    COLOURS,
    Bullets,
    Fact,
    Facts,
    Figure,
    Page,
    Row,
    Section,
    Table,
)
from gridwright.reporting.run_folder import write_run
from gridwright.service.digits import number, percent
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import cautions
from gridwright.simulate.frequency.record import FrequencyRecord
from gridwright.simulate.frequency.response import Response, droop_power_kw
from gridwright.simulate.frequency.settings import Droop, Pack

FORMAT_VERSION = 1

_MOST_RUNS = 1500
_FIGURES = {
    "hours": "Hours simulated",
    "charged_kwh": "Charged (kWh)",
    "discharged_kwh": "Discharged (kWh)",
    "exchanged_kwh": "Exchanged, both ways (kWh)",
    "droop_kwh": "Net asked for by the droop (kWh)",
    "offset_kwh": "Net asked for by the offset (kWh)",
    "loss_kwh": "Loss (kWh)",
    "resistance_loss_kwh": "Loss in the resistance (kWh)",
    "converter_loss_kwh": "Loss in the converter (kWh)",
    "active_seconds": "Outside the dead band (s)",
    "unavailable_seconds": "Unavailable: full or empty (s)",
    "limited_seconds": "At a power limit (s)",
    "availability": "Availability",
    "soc_lowest": "Lowest state of charge",
    "soc_highest": "Highest state of charge",
    "soc_final": "Final state of charge",
    "full_cycles": "Full cycles",
    "life_used": "Cycle life used",
    "cycle_life_years": "Cycle life at this rate (years)",
}
_SHARES = ("availability", "soc_lowest", "soc_highest", "soc_final", "life_used")


def frequency_record(
    readings: FrequencyRecord, pack: Pack, control: Droop, response: Response, notes: Iterable[str]
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "name": readings.name,
        "nominal_hz": readings.nominal_hz,
        "readings": readings.hz.size,
        **{key: getattr(response, key) for key in _FIGURES},
        "battery": asdict(pack),
        "control": asdict(control),
        "warnings": cautions(readings.notes),
        "notes": [*readings.notes, *notes],
    }


def figure_rows(record: dict[str, Any]) -> list[list[str]]:
    return [
        [label, percent(record[key]) if key in _SHARES else number(record[key], 4)]
        for key, label in _FIGURES.items()
    ]


def write_frequency_files(
    folder: Path,
    read: Iterable[Path],
    record: dict[str, Any],
    readings: FrequencyRecord,
    control: Droop,
    response: Response,
) -> None:
    facts = [
        Fact(
            "Energy exchanged",
            f"{number(response.exchanged_kwh)} kWh",
            f"{number(response.full_cycles)} full cycles",
        ),
        Fact("Loss", f"{number(response.loss_kwh)} kWh"),
        Fact(
            "Unavailable",
            f"{number(response.unavailable_seconds)} s",
            f"{percent(response.availability)} available",
        ),
        Fact("Cycle life used", percent(response.life_used)),
    ]
    hours = np.cumsum(readings.seconds) / 3600
    series = [
        _over_time(hours, readings.hz, "Hz", "Frequency.", COLOURS[-1]),
        _over_time(
            hours, response.power_kw, "kW", "Battery power. Charging is above zero.", COLOURS[0]
        ),
        _over_time(hours, 100 * response.soc, "%", "State of charge.", COLOURS[2]),
    ]
    summary = Row(
        [
            Table(["Figure", "Value"], figure_rows(record)),
            _droop_curve(readings, record["battery"]["kw"], control),
        ]
    )
    sections = [Section("Result", [Facts(facts), summary]), Section("Over time", series)]
    if record["notes"]:
        sections.append(Section("Notes", [Bullets(record["notes"])]))
    battery = record["battery"]
    subtitle = (
        f"{number(battery['kw'])} kW and {number(battery['kwh'])} kWh at "
        f"{readings.nominal_hz:g} Hz, {control.shape} droop of {percent(control.droop)}"
    )
    page = Page("Frequency response", readings.name, subtitle, sections, record["warnings"])
    write_json = partial(write_record, record=record)
    write_run(folder, {"report.html": page.write, "result.json": write_json}, read)


def _extremes(values: Floats) -> Ints:
    """The places of the lowest and highest value in each run, so that thinning hides no peak."""
    run = -(-values.size // _MOST_RUNS)
    runs = np.pad(values, (0, -values.size % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    return np.unique(np.r_[starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)])


def _over_time(hours: Floats, values: Floats, unit: str, caption: str, colour: str) -> Figure:
    shown = _extremes(values)
    trace = {
        "x": hours[shown],
        "y": values[shown],
        "mode": "lines",
        "line": {"color": colour, "width": 1},
    }
    layout = {"xaxis": {"title": {"text": "Hours of record"}}, "yaxis": {"title": {"text": unit}}}
    return Figure([trace], layout, caption, height=240)


def _droop_curve(readings: FrequencyRecord, rated_kw: float, control: Droop) -> Figure:
    deviation_hz = readings.hz - readings.nominal_hz
    reach_hz = 1.05 * max(float(np.abs(deviation_hz).max()), 2 * control.dead_band_hz, 0.01)
    edges_hz = np.linspace(-reach_hz, reach_hz, 402)
    asked_kw = droop_power_kw(edges_hz, readings.nominal_hz, rated_kw, control)
    seconds, bins_hz = np.histogram(deviation_hz, edges_hz[::10], weights=readings.seconds)
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": "Time at this frequency",
            "x": readings.nominal_hz + (bins_hz[1:] + bins_hz[:-1]) / 2,
            "y": seconds,
            "yaxis": "y2",
            "marker": {"color": COLOURS[-1], "opacity": 0.25},
        },
        {
            "name": "Droop power",
            "x": readings.nominal_hz + edges_hz,
            "y": np.clip(asked_kw, -rated_kw, rated_kw),
            "line": {"color": COLOURS[0]},
        },
    ]
    layout = {
        "xaxis": {"title": {"text": "Hz"}},
        "yaxis": {"title": {"text": "kW"}},
        "yaxis2": {"overlaying": "y", "visible": False},
    }
    return Figure(traces, layout, "What each frequency asks for, and how common it is.", height=460)
