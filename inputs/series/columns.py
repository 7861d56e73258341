"""Which column, and in a file of several channels which rows, hold the wanted quantity."""

from difflib import get_close_matches

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.model import Quantity, listed, remedy
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import InputError

_RULED_OUT = -10


def name_score(name: str, quantity: Quantity) -> int:
    """How surely a name means the quantity. Below zero, it means something else."""

    def says(*meanings: words.Words) -> bool:
        return any(meaning.found_in(name) for meaning in meanings)

    priced = says(words.PRICE, words.MONEY) or any(sign in name for sign in "$€£")
    has_unit = find_unit(name, quantity) is not None
    if quantity == "price":
        sure, likely, other = says(words.PRICE), priced, says(words.LOAD) and not priced
    elif quantity == "profile":
        sure, likely = says(words.PRODUCTION), has_unit or says(words.POWER)
        other = priced or says(words.LOAD, words.IMPORT)
    else:
        sure, likely = says(words.LOAD), has_unit or says(words.POWER)
        metered = sure or says(words.IMPORT)
        other = (
            (priced and not (metered and has_unit and "/" not in name and not says(words.MONEY)))
            or says(words.EXPORT)
            or (says(words.PRODUCTION) and not metered)
        )
    if other or "°" in name or says(words.WEATHER, words.OTHER_MEASURE):
        return _RULED_OUT
    if not (sure or has_unit) and (says(words.LABEL) or words.TIME.are_all_of(name)):
        return _RULED_OUT
    imported = quantity == "load" and says(words.IMPORT)
    score = 8 if sure else 6 if imported else 4 if likely else 2 if says(words.VALUE) else 1
    return max(score - 3 * says(words.DERIVED), 0)


def matching(wanted: str, names: list[str]) -> list[int]:
    """The names that a user's word means: the same, the same but for spelling, or a part."""
    simple = words.plain(wanted)
    for found in (
        [n for n, name in enumerate(names) if name == wanted],
        [n for n, name in enumerate(names) if words.plain(name) == simple],
        [n for n, name in enumerate(names) if f" {simple} " in f" {words.plain(name)} "],
    ):
        if found:
            return found
    return []


def named_column(table: Table, wanted: str) -> int | None:
    """The column of a name or of a position from 1; None if there is none."""
    names = list(table.names)
    if wanted not in names and wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    found = matching(wanted, names)
    found = [column for column in found if table.kinds[column] is Kind.NUMBER] or found
    if len(found) > 1:
        choices = ", ".join(f"{column + 1} ({names[column]!r})" for column in found[:12])
        raise InputError(
            f"{table.source}: {wanted!r} is ambiguous between the columns {choices}. "
            f"Give the full name or the number with {remedy('column')}."
        )
    return found[0] if found else None


def unknown_column(source: str, wanted: str, names: list[str]) -> InputError:
    near = get_close_matches(wanted, names, 1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"{source} has no column {wanted!r}.{hint} It has {listed(names)}.")


def choose_column(
    table: Table, columns: list[int], rows: Flags, clock: Ints | None, quantity: Quantity
) -> int:
    """The one column of `columns` that holds the quantity: by its name, then by its values."""
    if not columns:
        raise InputError(f"{table.source} has no column of numbers beside its time.")
    scores = {column: name_score(table.names[column], quantity) for column in columns}
    if len(columns) == 1 and (quantity != "load" or not _is_foreign(table.names[columns[0]])):
        return columns[0]
    best = [column for column in columns if scores[column] == max(scores.values()) >= 0]
    if len(best) > 1:
        best = _by_values(table, {c: table.numbers(c).values[rows] for c in best}, clock, quantity)
    if len(best) == 1:
        return best[0]
    names = listed([table.names[column] for column in best or columns])
    problem = (
        f"the column is ambiguous: the {quantity} could be" if best else "no column looks like"
    )
    raise InputError(
        f"{table.source}: {problem} {names if best else f'a {quantity} among {names}'}. "
        f"Choose one with {remedy('column')}."
    )


def _is_foreign(name: str) -> bool:
    """Whether the only column is so plainly not a load that reading it would be a blunder."""
    other = words.WEATHER.found_in(name) or words.PRICE.found_in(name)
    return other and not words.LOAD.found_in(name) and name_score(name, "load") < 0


def _by_values(
    table: Table, values: dict[int, Floats], clock: Ints | None, quantity: Quantity
) -> list[int]:
    values = {c: v for c, v in values.items() if not _is_bookkeeping(v)} or values
    if quantity == "load" and clock is not None:
        values = {c: v for c, v in values.items() if not _is_solar(v, clock)} or values
    columns = list(values)
    matrix = np.nan_to_num(np.array([values[column][:5000] for column in columns]))
    sums = matrix.sum(axis=1)
    if len(columns) == 1 or not sums.all():
        return columns
    largest = int(np.abs(sums).argmax())
    tolerance = 0.005 * np.abs(matrix[largest]).sum()
    # One measurement in two units, such as kW and kWh.
    rescaled = matrix * (sums[largest] / sums)[:, None]
    ratios = sums[largest] / sums
    units = {find_unit(table.names[column], quantity) for column in columns}
    same = len(units) == len(columns) or np.allclose(ratios, 1)
    if same and (np.abs(rescaled - matrix[largest]).sum(axis=1) < tolerance).all():
        return [max(columns, key=lambda c: find_unit(table.names[c], quantity) is not None)]
    if quantity != "load":
        return columns
    if len(columns) > 2 and np.abs(matrix.sum(axis=0) - 2 * matrix[largest]).sum() < tolerance:
        return [columns[largest]]
    return [columns[largest]] if words.TOTAL.found_in(table.names[columns[largest]]) else columns


def _is_bookkeeping(values: Floats) -> bool:
    """Nothing but zeros, a flag, an identifier or a row counter."""
    known = values[np.isfinite(values)]
    if known.size < 3 or np.isin(known, (0, 1)).all():
        return True
    rises = np.diff(known)
    return bool(np.allclose(rises, rises[0], rtol=1e-3) and (rises[0] != 0 or known[0] > 1e6))


def _is_solar(values: Floats, clock: Ints) -> bool:
    night = (clock + HOUR) % DAY < 4 * HOUR
    amounts = np.abs(np.nan_to_num(values))
    return bool(night.any() and amounts[night].mean() < 0.01 * amounts.mean())
