"""Choosing the reader for a feeder."""

import re
from math import inf
from os import PathLike
from pathlib import Path

from gridwright.inputs.feeder.branch_table import read_branch_table
from gridwright.inputs.feeder.built_in import BUILT_IN, built_in_feeder
from gridwright.inputs.feeder.checks import checked
from gridwright.inputs.feeder.matpower import read_matpower
from gridwright.inputs.tables.containers import read_content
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
        return checked(built_in_feeder(str(source), kv, source_bus), source_pu)
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Check the path, or name a built-in feeder: "
            f"{', '.join(BUILT_IN)}."
        )
    text = read_content(path)
    if not isinstance(text, str) or not (path.suffix.lower() == ".m" or _CASE_MATRIX.search(text)):
        return checked(read_branch_table(text, path.name, kv, source_bus), source_pu)
    if source_bus is not None:
        raise InputError(f"{path.name} names its own source, as bus type 3. Omit --source-bus.")
    return checked(read_matpower(text, path.name, kv), source_pu)
