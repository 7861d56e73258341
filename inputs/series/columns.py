"""Which column, or which sum of columns, holds the wanted quantity."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.headings import (
    find_parts,
    is_foreign,
    matching,
    name_score,
    name_scores,
    summands,
)
from gridwright.inputs.series.model import Quantity, remedy
from gridwright.inputs.series.register import is_register
from gridwright.inputs.series.repair import without_sentinels
from gridwright.inputs.series.steps import usual_step
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.inputs.tables.numbers import Numbers
from gridwright.inputs.wording import listed
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import Caution, InputError

Columns = tuple[int, ...]

# Two tariff bands both count in the few steps in which one gives way to the other.
_MOST_OVERLAP = 0.15


class _Candidate(NamedTuple):
    columns: Columns
    name: str
    values: Floats


def name_of(table: Table, columns: Columns) -> str:
    return " + ".join(table.names[column] for column in columns)


def numbers_of(table: Table, columns: Columns, quantity: Quantity) -> Numbers:
    """One column's numbers, or the sum of several."""
    parts = [table.numbers(column) for column in columns]
    if len(parts) == 1:
        return parts[0]
    units = {
        find_unit(f"{table.names[column]} {part.suffix}", quantity)
        for column, part in zip(columns, parts, strict=True)
    }
    if len(units) > 1:
        raise InputError(
            f"{table.source}: {name_of(table, columns)} do not name one unit, so they cannot be "
            "added. Put the same unit in each heading."
        )
    notes = [note for part in parts for note in part.notes]
    matrix = np.array([without_sentinels(part.values, quantity, notes) for part in parts])
    filled = np.isfinite(matrix).sum(axis=0)
    # Columns that take turns are blank for nothing; in others a blank is a missing reading.
    take_turns = np.mean(filled > 1) < _MOST_OVERLAP
    total = np.where(filled >= (1 if take_turns else len(parts)), np.nansum(matrix, axis=0), np.nan)
    return Numbers(total, parts[0].suffix, tuple(dict.fromkeys(notes)))


def named_columns(table: Table, wanted: str) -> Columns:
    """The columns that the user names; none unless all are found."""
    found = [_named_column(table, term) for term in summands(wanted, list(table.names))]
    return () if None in found else tuple(c for c in dict.fromkeys(found) if c is not None)


def _named_column(table: Table, wanted: str) -> int | None:
    """The column of a name or of a position from 1."""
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


def choose_columns(
    table: Table, columns: list[int], rows: Flags, clock: Ints | None, quantity: Quantity
) -> Columns:
    """Those of `columns` that hold the quantity: by their names, then by their values."""
    if not columns:
        raise InputError(f"{table.source} has no column of numbers beside its time.")
    if len(columns) == 1 and (quantity != "load" or not is_foreign(table.names[columns[0]])):
        return (columns[0],)
    in_time = np.flatnonzero(rows)
    if clock is not None:
        order = np.argsort(clock, kind="stable")
        in_time, clock = in_time[order], clock[order]

    def candidate(chosen: Columns) -> _Candidate:
        values = numbers_of(table, chosen, quantity).values[in_time]
        return _Candidate(chosen, name_of(table, chosen), values)

    scores = _scores(table, columns, in_time, quantity)
    best = [chosen for chosen, score in scores.items() if score == max(scores.values()) >= 0]
    if len(best) > 1:
        best = [one.columns for one in _by_values(list(map(candidate, best)), clock, quantity)]
    if len(best) != 1:
        raise _undecided(table, best, columns, quantity)
    if quantity == "load" and _is_demand(name_of(table, best[0])):
        # Beside each interval's energy, a demand is often the highest power within it.
        for energy in (chosen for chosen in scores if _is_plain_energy(name_of(table, chosen))):
            pair = [candidate(best[0]), candidate(energy)]
            if _correlation(pair[0].values, pair[1].values) > 0.8 and not _are_alike(pair, "load"):
                return energy
    return best[0]


def load_doubts(name: str, values: Floats) -> list[str]:
    """A warning for a column that is read as the load only for want of a better."""
    is_supply = words.EXPORT.found_in(name) or words.PRODUCTION.found_in(name)
    if is_supply and name_score(name, "load") < 0:
        doubt = "it names export or production"
    elif words.GAS_OR_WATER.found_in(name) and not words.ELECTRICITY.found_in(name):
        doubt = "it names gas or water"
    elif words.BAND.found_in(name) and np.mean(np.nan_to_num(values) == 0) > 0.25:
        doubt = "it seems to lack a tariff band"
    else:
        return []
    return [Caution(f"{name!r} is read as the load, though {doubt}. Check {remedy('column')}.")]


def _undecided(
    table: Table, best: list[Columns], columns: list[int], quantity: Quantity
) -> InputError:
    if not best:
        names = listed([table.names[column] for column in columns])
        problem = f"no column looks like a {quantity} among {names}"
    else:
        names = listed([name_of(table, chosen) for chosen in best])
        problem = f"the column is ambiguous: the {quantity} could be {names}"
    adding = ", or add several as 'A + B'" if best and quantity == "load" else ""
    return InputError(f"{table.source}: {problem}. Choose one with {remedy('column')}{adding}.")


def _scores(table: Table, columns: list[int], rows: Ints, quantity: Quantity) -> dict[Columns, int]:
    """Each column's score, but for the parts of one load, which stand together."""
    names = [table.names[column] for column in columns]
    scores: dict[Columns, int] = {
        (column,): score
        for column, score in zip(columns, name_scores(names, quantity), strict=True)
    }
    for parts in find_parts(names) if quantity == "load" else []:
        members = tuple(columns[member] for member in parts.members)
        is_free = all((column,) in scores for column in members)
        if is_free and (not parts.are_bands or _take_turns(table, members, rows)):
            scores = {chosen: score for chosen, score in scores.items() if chosen[0] not in members}
            scores[members] = parts.score
    return scores


def _take_turns(table: Table, columns: Columns, rows: Ints) -> bool:
    matrix = np.nan_to_num([table.numbers(column).values[rows] for column in columns])
    if is_register(matrix.sum(axis=0), ""):
        matrix = np.diff(matrix)
    return bool(np.mean(np.count_nonzero(matrix, axis=0) > 1) < _MOST_OVERLAP)


def _is_demand(name: str) -> bool:
    unit = find_unit(name, "load")
    return bool(unit and not unit.is_energy and words.DEMAND.found_in(name))


def _is_plain_energy(name: str) -> bool:
    unit = find_unit(name, "load")
    return bool(unit and unit.is_energy and not words.GENERIC.removed_from(name))


def _by_values(
    candidates: list[_Candidate], clock: Ints | None, quantity: Quantity
) -> list[_Candidate]:
    candidates = [one for one in candidates if not _is_bookkeeping(one.values)] or candidates
    if quantity == "load":
        if clock is not None:
            candidates = [c for c in candidates if not _is_solar(c.values, clock)] or candidates
            step = usual_step(clock)
            candidates = [
                one
                for one in candidates
                if find_unit(one.name, quantity)
                or not any(_is_energy_of(one.values, other.values, step) for other in candidates)
            ]
        candidates = [one for one in candidates if not _counts_up_another(one, candidates)]
    if len(candidates) == 1:
        return candidates
    if _are_alike(candidates, quantity):
        return [min(candidates, key=lambda c: (not find_unit(c.name, quantity), len(c.columns)))]
    if quantity == "price":
        return [one for one in candidates if words.TOTAL.found_in(one.name)] or candidates
    matrix = _samples(candidates)
    largest = int(np.abs(matrix.sum(axis=1)).argmax())
    is_sum = len(candidates) > 2 and _is_close(
        matrix.sum(axis=0) - matrix[largest], matrix[largest]
    )
    is_total = quantity == "load" and (is_sum or words.TOTAL.found_in(candidates[largest].name))
    return [candidates[largest]] if is_total else candidates


def _samples(candidates: list[_Candidate]) -> Floats:
    return np.asarray(np.nan_to_num([one.values[:5000] for one in candidates]))


def _is_close(values: Floats, reference: Floats) -> bool:
    return bool(np.abs(values - reference).sum() < 0.005 * np.abs(reference).sum())


def _is_energy_of(energy: Floats, power: Floats, step: int) -> bool:
    mean = np.nan_to_num(power[:5000]) * step / HOUR
    # Either column is rounded, often to few digits.
    error = np.abs(np.nan_to_num(energy[:5000]) - mean).sum()
    return step <= HOUR / 2 and bool(error < 0.03 * np.abs(mean).sum())


def implied_unit(
    table: Table, values: Floats, others: list[int], rows: Flags, clock: Ints
) -> str | None:
    """Whether values are power or energy, if another column holds the same load as the other."""
    step = usual_step(clock)
    for column in others[:20] if len(others) > 1 else ():
        other = table.numbers(column).values[rows]
        if _is_energy_of(other, values, step):
            return "kW"
        if _is_energy_of(values, other, step):
            return "kWh"
    return None


def _are_alike(candidates: list[_Candidate], quantity: Quantity) -> bool:
    """Whether all are one measurement, in one unit or in several, such as kW and kWh."""
    matrix = _samples(candidates)
    sums = matrix.sum(axis=1)
    if not sums.all():
        return False
    units = [find_unit(one.name, quantity) for one in candidates]
    same_unit = [units.index(unit) for unit in units]
    shares = matrix / sums[:, None]
    return np.allclose(sums, sums[same_unit], rtol=1e-3) and all(
        _is_close(share, shares[np.abs(sums).argmax()]) for share in shares
    )


def _counts_up_another(one: _Candidate, candidates: list[_Candidate]) -> bool:
    """Whether it is the register of a load that another column gives step by step."""
    if not is_register(one.values[np.isfinite(one.values)], one.name):
        return False
    rises = np.diff(one.values)
    return any(
        _correlation(rises, steps) > 0.9
        for other in candidates
        if not is_register(other.values[np.isfinite(other.values)], other.name)
        for steps in (other.values[1:], other.values[:-1])
    )


def _correlation(first: Floats, second: Floats) -> float:
    pair = np.array([first, second])
    pair = pair[:, (np.abs(pair) < 1e100).all(axis=0)]
    return float(np.corrcoef(pair)[0, 1]) if pair.size and np.ptp(pair, axis=1).all() else 0.0


def _is_bookkeeping(values: Floats) -> bool:
    """Nothing but zeros, a flag, an identifier or a row counter."""
    known = values[np.isfinite(values)]
    if known.size < 3 or np.isin(known, (0, 1)).all():
        return True
    rises = np.diff(np.sort(known))
    return bool(np.allclose(rises, rises[0], rtol=1e-3) and (rises[0] != 0 or known[0] > 1e6))


def _is_solar(values: Floats, clock: Ints) -> bool:
    night = (clock + HOUR) % DAY < 4 * HOUR
    amounts = np.abs(np.nan_to_num(values))
    return bool(night.any() and amounts[night].mean() < 0.01 * amounts.mean())
