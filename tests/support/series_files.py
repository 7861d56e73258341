"""A known load, and the many ways in which a file may spell it."""

import gzip
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np


def known_load(steps, seed=0):
    """Loads of 200 to 2,200 kW in whole tenths, so that every spelling holds them exactly."""
    return np.random.default_rng(seed).integers(2_000, 22_000, steps) / 10


def moments(steps, step_minutes=60, start=datetime(2023, 1, 11)):
    return [start + timedelta(minutes=step_minutes * step) for step in range(steps)]


def write_lines(folder, lines, name="load.csv", encoding="utf-8"):
    path = folder / name
    path.write_text("\n".join(lines) + "\n", encoding=encoding)
    return path


def write_tidy(folder, times, values, header="time,load_kw"):
    rows = (f"{time},{value}" for time, value in zip(times, values, strict=True))
    return write_lines(folder, [header, *rows])


@dataclass(frozen=True)
class Dialect:
    """How a file is written. `stamp` is a strftime pattern, in which `|` starts a new column."""

    stamp: str = "%Y-%m-%d %H:%M"
    delimiter: str = ","
    marks: tuple[str, str] = (".", "")  # decimal, thousands
    name: str = "Load"
    unit: str = "kW"
    ending: bool = False
    title: bool = False
    footer: bool = False
    temperature: bool = False
    quoted: bool = False
    order: str = "forward"
    encoding: str = "utf-8"
    line_end: str = "\n"
    zipped: bool = False


def render(load_kw, step_minutes, start, dialect):
    """The file's bytes."""
    factor = {"k": 1, "M": 1e-3, "W": 1e3}[dialect.unit[0]]
    factor *= step_minutes / 60 if dialect.unit.endswith("h") else 1
    first = start + timedelta(minutes=step_minutes * dialect.ending)

    def number(value):
        decimal, thousands = dialect.marks
        return f"{value:,.8f}".translate(str.maketrans({".": decimal, ",": thousands}))

    def line(cells):
        quoted = (f'"{c}"' if dialect.quoted or dialect.delimiter in c else c for c in cells)
        return dialect.delimiter.join(quoted)

    time_names = {0: ["Time"], 1: ["Date", "Time"], 4: ["Year", "Month", "Day", "Hour", "Minute"]}
    header = [
        *time_names[dialect.stamp.count("|")],
        *["Temperature (°C)"] * dialect.temperature,
        f"{dialect.name} ({dialect.unit})",
    ]
    rows = [
        line(
            [
                *time.strftime(dialect.stamp).split("|"),
                *[number(time.hour - 4.5)] * dialect.temperature,
                number(value * factor),
            ]
        )
        for time, value in zip(moments(len(load_kw), step_minutes, first), load_kw, strict=True)
    ]
    if dialect.order == "reversed":
        rows.reverse()
    elif dialect.order == "shuffled":
        np.random.default_rng(0).shuffle(rows)
    lines = [
        *["Meter export, site 12", line(["Account", "0042"]), ""] * dialect.title,
        line(header),
        *rows,
        *["", line(["Total", number(123456.7)]), "End of report"] * dialect.footer,
    ]
    data = (dialect.line_end.join(lines) + dialect.line_end).encode(dialect.encoding)
    return gzip.compress(data) if dialect.zipped else data
