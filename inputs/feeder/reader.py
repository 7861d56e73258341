"""Choosing the reader for a feeder, and refusing one that cannot be solved."""

import re
from dataclasses import replace
from math import inf
from os import PathLike
from pathlib import Path

import numpy as np

from gridwright.inputs.feeder.branch_table import read_branch_table
from gridwright.inputs.feeder.built_in import BUILT_IN, built_in_feeder
from gridwright.inputs.feeder.matpower import read_matpower
from gridwright.inputs.tables.containers import read_content
from gridwright.inputs.wording import first_few
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import Feeder

_HIGHEST_KV = 1200
_CASE_MATRIX = re.compile(r"^\s*(\w+\.)?bus\s*=\s*\[", re.MULTILINE)


def read_feeder(
    source: str | PathLike[str],
    kv: float | None = None,
    *,
    source_bus: str | None = None,
    source_pu: float | None = None,
) -> Feeder:
    """Read a branch table, a MATPOWER case, or the built-in `ieee33` or `ieee33_211kw`.

    Args:
        kv: The line-to-line voltage. A branch table needs it; the others state their own.
        source_bus: The bus at which a branch table is fed, where that is not plain from its rows.
        source_pu: The voltage at the source, in place of 1.0 or of a case's own.
    """
    if kv is not None and not 0 < kv < inf:
        raise InputError(f"The voltage is {kv:g} kV. Give the line-to-line voltage, above 0.")
    if kv is not None and kv > _HIGHEST_KV:
        raise InputError(f"No line runs at {kv:g} kV. If that is in volts, give --kv {kv / 1e3:g}.")
    if source_pu is not None and not 0.5 <= source_pu <= 1.5:
        raise InputError(f"The source's voltage is {source_pu:g} pu. Give one from 0.5 to 1.5.")
    path = Path(source)
    if str(source) in BUILT_IN and not path.is_file():
        return _checked(built_in_feeder(str(source), kv, source_bus), source_pu)
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Check the path, or name a built-in feeder: "
            f"{', '.join(BUILT_IN)}."
        )
    text = read_content(path)
    if not isinstance(text, str) or not (path.suffix.lower() == ".m" or _CASE_MATRIX.search(text)):
        return _checked(read_branch_table(text, path.name, kv, source_bus), source_pu)
    if source_bus is not None:
        raise InputError(f"{path.name} names its own source, as bus type 3. Omit --source-bus.")
    return _checked(read_matpower(text, path.name, kv), source_pu)


def _checked(feeder: Feeder, source_pu: float | None) -> Feeder:
    """The feeder at the wanted source voltage, once every bus is known to be fed."""
    cut_off = np.setdiff1d(np.arange(len(feeder.buses)), feeder.tree.order)
    if cut_off.size:
        raise InputError(
            f"{feeder.name}: bus {first_few(feeder.buses[bus] for bus in cut_off)} "
            f"{'is' if cut_off.size == 1 else 'are'} disconnected from the source at bus "
            f"{first_few(feeder.buses[bus] for bus in feeder.sources)}. Add or close the missing "
            "branch, or correct the bus numbers."
        )
    if not feeder.fed.size:
        raise InputError(f"{feeder.name} has no bus but its source. Add its branches.")
    if source_pu is None:
        return feeder
    sources = {bus: voltage / abs(voltage) * source_pu for bus, voltage in feeder.sources.items()}
    return replace(feeder, sources=sources)
