"""Finding the frequencies in a record, and leaving out those that cannot be true."""

import re
import unicodedata
from math import inf
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from gridwright.inputs.frequency.table import numbers, read_table
from gridwright.inputs.frequency.times import durations, find_times
from gridwright.inputs.tables.text import read_text
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.frequency import NOMINAL_HZ, FrequencyRecord

_PLAUSIBLE_HZ = 5.0  # from nominal; a recorder that drops out writes 0
_DEVIATION = re.compile(r"mhz|deviation|delta|\bdf\b|δ")


def read_frequency(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    nominal_hz: float | None = None,
    step_seconds: float | None = None,
) -> FrequencyRecord:
    """Read frequencies in Hz or mHz, or deviations from nominal, with or without their times.

    Args:
        column: The heading of the readings, where several columns could hold them.
        nominal_hz: 50 or 60. A record of deviations needs it.
        step_seconds: The time between readings, in place of any times in the file.
    """
    if nominal_hz not in (None, *NOMINAL_HZ):
        raise InputError(f"The nominal frequency is {nominal_hz:g} Hz. Give 50 or 60.")
    if step_seconds is not None and not 0 < step_seconds < inf:
        raise InputError(f"The step is {step_seconds:g} seconds. Give one above 0.")
    name = Path(path).name
    table = read_table(unicodedata.normalize("NFKC", read_text(path)), name)
    heading, hz, nominal_hz = _readings(table, name, column, nominal_hz)
    times = None if step_seconds else find_times(table.drop(columns=heading), name)
    is_good, notes = np.abs(hz - nominal_hz) <= _PLAUSIBLE_HZ, []
    if times is None:
        seconds = np.full(hz.size, step_seconds or 1.0)
        if step_seconds is None:
            notes.append(f"{name} has no times, so readings are 1 s apart (see --step-seconds).")
    else:
        is_timed = np.isfinite(times.seconds)
        if (untimed := np.flatnonzero(is_good & ~is_timed)).size:
            cell = times.cells.fillna("").iloc[untimed[0]]
            raise InputError(
                f"{name}, line {table.index[untimed[0]]}: {cell!r} is not a time like the rest. "
                "Correct or remove the line."
            )
        order, seconds, notes = durations(times.seconds[is_timed], name)
        if not is_timed.all():
            notes.append(
                f"{(~is_timed).sum():,} line(s) with no time and no frequency are left out, the "
                f"first being line {table.index[~is_timed][0]}."
            )
        rows = np.flatnonzero(is_timed)[order]
        hz, is_good, table = hz[rows], is_good[rows], table.iloc[rows]
    if not is_good.all():
        notes.append(
            f"{(~is_good).sum():,} reading(s) with no frequency near {nominal_hz:g} Hz are left "
            f"out, {seconds[~is_good].sum():,.6g} s in all, the first on line "
            f"{table.index[~is_good][0]}."
        )
    notes += times.notes if times else ()
    return FrequencyRecord(hz[is_good], seconds[is_good], nominal_hz, name, tuple(notes))


def _readings(
    table: pd.DataFrame, name: str, column: str | None, nominal_hz: float | None
) -> tuple[str, Floats, float]:
    """The heading of the one column of frequencies, its readings in Hz, and their nominal value."""
    headings = [str(heading) for heading in table.columns]
    wanted = [one for one in headings if column is None or one.casefold() == column.casefold()]
    if not wanted:
        raise InputError(f"{name} has no column {column!r}. It has {', '.join(headings)}.")
    found = {}
    for heading in wanted:
        sample = numbers(table[heading].iloc[:: 1 + len(table) // 2000])
        for nominal in NOMINAL_HZ:
            for per_hz in (1.0, 1e3):
                if np.mean(np.abs(sample / per_hz - nominal) <= _PLAUSIBLE_HZ / 2) > 0.5:
                    found[heading] = (nominal, per_hz, 0.0)
    if len(found) > 1:
        named = {
            one: how for one, how in found.items() if re.search(r"freq|hz|^f$", one.casefold())
        }
        found = named or found
    for heading in [] if found else wanted:
        if _DEVIATION.search(heading.casefold()):
            if nominal_hz is None:
                raise InputError(f"{name} holds deviations in {heading!r}. Give --nominal-hz.")
            found[heading] = (nominal_hz, 1e3 if "mhz" in heading.casefold() else 1.0, nominal_hz)
    if len(found) != 1:
        raise InputError(
            f"{name} has frequencies in {', '.join(found)}. Choose one with --column."
            if found
            else f"{name} has no readings near 50 or 60 Hz in {', '.join(wanted)}. Give "
            "frequencies, or deviations under a heading such as deviation_hz or deviation_mhz."
        )
    ((heading, (nominal, per_hz, offset_hz)),) = found.items()
    if nominal_hz not in (None, nominal):
        raise InputError(
            f"{name} is a {nominal:g} Hz record, not {nominal_hz:g}. Omit --nominal-hz."
        )
    hz = numbers(table[heading]) / per_hz + offset_hz
    if np.mean(np.abs(hz - nominal) <= _PLAUSIBLE_HZ) <= 0.5:
        raise InputError(f"{name}: most of {heading!r} is far from {nominal:g} Hz. Check its unit.")
    return heading, hz, nominal
