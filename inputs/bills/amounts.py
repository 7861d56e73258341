"""Each bill's kWh and peak kW, from among its costs, rates and other columns."""

import re
from typing import NamedTuple

import numpy as np

from gridwright.inputs.bills.table import BillTable, is_number
from gridwright.inputs.series import words
from gridwright.inputs.series.headings import matching, summands
from gridwright.inputs.series.model import SeriesOptions, remedy
from gridwright.inputs.series.units import Unit, choose_unit, find_unit
from gridwright.inputs.tables.numbers import parse_numbers, proven_mark
from gridwright.inputs.tables.shapes import cells_of
from gridwright.inputs.wording import listed
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import Caution, InputError

_PEAK = words.Words(
    r"peaks? max\w* demand[ae]? md pmax pointe pico picco punta piek\w* power puissance potenc\w+ "
    r"potenza vermogen",
    "spitze hochst leistung",
)
_MONEY = words.Words(
    r"costs? charges? amount due total.bill ^bill$ spend paid tax vat fees? eur usd gbp chf aud "
    r"inr cents? ct cout coste costo custo importe importo montant valor bedrag",
    "kosten betrag price preis prix precio preco prezz prijs",
)
_NOT_THE_BILL = words.Words(
    r"avg average mean daily per.day kwh.d(?:ay)? budget\w* target forecast\w* change factor "
    r"contract\w* contrat\w* souscrite subscribed agreed sanctioned capacity ratchet min minimum "
    r"(?:last|prior|previous).year ytd days? hours id no nr number account",
    "vorjahr vertrag durchschn moyen",
)
_REGISTER = words.Words(r"read(?:ing)?s? index stand")
_BILLED = words.Words(r"bill\w*")
_ESTIMATED = re.compile(r"(?i)(?<=[\dh])\s*\(?(?:[ea]|est\.?|estimated|actual)\)?$")
_BLANK = re.compile(
    r"(?i)[-\u2013\u2014?]*|#?n[/.]?a\.?|nan|null|none|missing|no (data|bill)|tb[dc]"
)
_MONTH_HOURS = 730
_LOAD_FACTORS = (0.005, 1.5)


class Amounts(NamedTuple):
    """NaN where a bill lacks one. With `is_register`, the kWh are a meter's running total."""

    kwh: Floats
    peak_kw: Floats
    column: str | None
    unit: str
    is_register: bool
    notes: list[str]


def read_amounts(table: BillTable, columns: list[int], options: SeriesOptions) -> Amounts:
    """Of these columns, the bands of energy are added up, and the highest of the peaks is taken."""
    numeric = [column for column in columns if any(map(is_number, _cells(table, column)))]
    usable = [column for column in numeric if not _is_other(table, column)]
    notes: list[str] = []
    energy = _energy_columns(table, numeric, usable, options)
    peaks = [c for c in usable if c not in energy and _is_peak(table, c)]
    peaks = [column for column in peaks if not _BILLED.found_in(table.names[column])] or peaks
    stated = _unit(table, energy[0]) or find_unit(table.title, "load")
    named = stated.name if stated and stated.is_energy else None
    unit, unit_notes = choose_unit(options.unit, named, "load", options.scale, table.source)
    if unit and not unit.is_energy:
        raise InputError(
            f"{table.source} holds bills, whose unit is one of energy, not {unit.name}. Set "
            f"{remedy('unit')} to kWh or MWh, or leave it out."
        )
    notes += (
        unit_notes if unit else [f"No unit is named; kWh is assumed. If not, set {remedy('unit')}."]
    )
    unit = unit or Unit("kWh", 1.0, True)
    unnamed = [c for c in usable if not any(table.names) and not peaks and c > energy[0]][:1]

    def values(mark: str) -> tuple[Floats, Floats]:
        def scaled(column: int, usual: float) -> Floats:
            own = (
                None
                if column == energy[0] or (column in energy and options.unit)
                else _unit(table, column)
            )
            return _numbers(table, column, mark) * (own.factor if own else usual) * options.scale

        bands = np.array([scaled(column, unit.factor) for column in energy])
        kwh = np.where(np.isnan(bands).all(axis=0), np.nan, np.nansum(bands, axis=0))
        highest = [np.full(kwh.size, np.nan), *(scaled(c, 1.0) for c in peaks or unnamed)]
        return kwh, np.fmax.reduce(highest)

    readings = {mark: values(mark) for mark in _decimal_marks(table, numeric, unit)}
    plausible = [mark for mark, reading in readings.items() if _is_plausible(*reading)]
    mark = (plausible or list(readings))[0]
    kwh, peak_kw = readings[mark]
    if len(plausible) != 1 and any(
        np.nansum(one[0]) != np.nansum(kwh) for one in readings.values()
    ):
        notes.append(
            Caution(
                f"The decimal mark is taken to be {mark!r}, so the highest bill is for "
                f"{np.nanmax(kwh):,.10g} kWh. If it is not, set `scale`."
            )
        )
    if unnamed and not _is_plausible(kwh, peak_kw, least=0.05):
        peak_kw, unnamed = np.full(kwh.size, np.nan), []
    notes += _column_notes(table, energy, peaks or unnamed, numeric)
    name = " + ".join(table.names[column] for column in energy)
    is_register = _is_register(name) and len(energy) == 1
    return Amounts(kwh, peak_kw, name or None, unit.name, is_register, notes)


def _cells(table: BillTable, column: int) -> list[str]:
    return [_ESTIMATED.sub("", cell) for cell in table.cells(column)]


def _unit(table: BillTable, column: int) -> Unit | None:
    """In the heading, after the numbers, or in a column of units beside them."""
    after = [cell for cell in _cells(table, column) if is_number(cell)][:1]
    beside = {row[column + 1] for row in table.rows if column + 1 < len(row)} - {""}
    texts = [table.names[column], *(re.sub(r"[\d.,]", " ", cell) for cell in after)]
    texts += [cell for cell in beside if len(beside) == 1 and cell.isalpha()]
    return next(filter(None, (find_unit(text, "load") for text in texts)), None)


def _is_other(table: BillTable, column: int) -> bool:
    name, unit = table.names[column], _unit(table, column)
    if re.search(r"[$€£¥₹¢%°]|(?i:(?:/|\bper[ _]?)[km]w)", name + "".join(table.cells(column))):
        return True
    ruled_out = (words.EXPORT, words.OTHER_MEASURE, words.OTHER_UNIT, words.GAS_OR_WATER)
    if any(meaning.found_in(name) for meaning in (*ruled_out, words.WEATHER, words.PRODUCTION)):
        return not (words.OTHER_MEASURE.are_all_of(name.split()[0]) and _is_register(name))
    is_band = bool(unit) and words.BAND.found_in(name)
    if _NOT_THE_BILL.found_in(words.BAND.removed_from(name) if is_band else name):
        return True
    is_priced = _MONEY.found_in(re.sub("(?i)amount", "", name) if unit else name)
    return is_priced or (words.PRICE.found_in(name) and not is_band)


def _is_peak(table: BillTable, column: int) -> bool:
    name = table.names[column]
    if unit := _unit(table, column):
        return not unit.is_energy
    # Beside `Off-peak`, a bare `Peak` is a band of energy.
    is_band = words.BAND.are_all_of(name) and sum(map(words.BAND.are_all_of, table.names)) > 1
    return _PEAK.found_in(name) and not (is_band or _is_usage(name))


def _is_usage(name: str) -> bool:
    other = words.DEMAND.removed_from(name)
    return (words.LOAD.found_in(other) and "load" not in other.split()) or "energ" in other


def _is_register(name: str) -> bool:
    return words.REGISTER.found_in(name) or _REGISTER.found_in(name)


def _energy_columns(
    table: BillTable, numeric: list[int], usable: list[int], options: SeriesOptions
) -> list[int]:
    names = [table.names[column] for column in numeric]
    if options.column:
        chosen = [_chosen(table, numeric, word) for word in summands(options.column, names)]
        return list(dict.fromkeys(chosen))
    open_ = [c for c in usable if not _is_peak(table, c)]
    amounts = [column for column in open_ if not _is_register(table.names[column])] or open_
    for found in (
        [column for column in amounts if _unit(table, column)],
        [column for column in amounts if _is_usage(table.names[column])],
        [column for column in amounts if words.plain(table.names[column]) in ("units", "unit")],
        amounts if any(table.names) else amounts[:1],
    ):
        whole = [column for column in found if not words.BAND.found_in(table.names[column])]
        totals = [column for column in whole if words.TOTAL.found_in(table.names[column])]
        if len(totals or whole) == 1:
            return totals or whole
        if found and not whole:
            return found
        if found:
            raise InputError(
                f"{table.source} has several columns that may be the bills' kWh: "
                f"{listed([table.names[column] for column in found])}. Choose with "
                f"{remedy('column')}; `A + B` adds two."
            )
    raise InputError(
        f"{table.source} has bills, but no column of their electric energy among "
        f"{listed([name for name in table.names if name])}. Add one headed kWh, or name it with "
        f"{remedy('column')}."
    )


def _chosen(table: BillTable, numeric: list[int], word: str) -> int:
    found = [numeric[at] for at in matching(word, [table.names[column] for column in numeric])]
    found = found or [column for column in numeric if str(column + 1) == word.strip()]
    if len(found) != 1:
        raise InputError(
            f"{table.source} has {'several columns' if found else 'no column'} of numbers named "
            f"{word!r}. Choose from {listed([table.names[column] for column in numeric])}."
        )
    return found[0]


def _decimal_marks(table: BillTable, numeric: list[int], unit: Unit) -> str:
    """The marks that 12.345 or 12,345 may have, the likelier first."""
    cells = [cell for column in numeric for cell in _cells(table, column)]
    if len(proven := set(filter(None, map(proven_mark, cells)))) == 1:
        return proven.pop()
    has_commas, is_continental = "," in "".join(cells), table.delimiter == ";"
    # Nobody is billed for 12.345 kWh, though many are for 12.345 MWh.
    return ",." if is_continental and has_commas == (unit.factor > 1) else ".,"


def _numbers(table: BillTable, column: int, mark: str) -> Floats:
    cells = _cells(table, column)
    values = parse_numbers(cells_of(cells), mark).values
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        if not (0 <= value < 1e15 or _BLANK.fullmatch(cell)):
            raise table.error(
                row,
                f"{table.names[column] or 'the value'} is {cell[:40]!r}. Write a number of at "
                "least 0, or leave it blank.",
            )
    return values


def _is_plausible(kwh: Floats, peak_kw: Floats, least: float = _LOAD_FACTORS[0]) -> bool:
    both = (kwh > 0) & (peak_kw > 0)
    factors = kwh[both] / (_MONTH_HOURS * peak_kw[both])
    return bool(both.any() and least <= factors.min() and factors.max() <= _LOAD_FACTORS[1])


def _column_notes(
    table: BillTable, energy: list[int], peaks: list[int], all_: list[int]
) -> list[str]:
    def named(columns: list[int]) -> str:
        return listed([table.names[column] or f"column {column + 1}" for column in columns])

    note = f"Energy is read from {'the sum of ' * (len(energy) > 1)}{named(energy)}"
    if peaks:
        note += f", and the peak from {'the highest of ' * (len(peaks) > 1)}{named(peaks)}"
    unused = [column for column in all_ if column not in energy + peaks]
    notes = [note + (f"; not from {named(unused)}." if unused else ".")]
    if any((unit := _unit(table, column)) and "VA" in unit.name for column in peaks):
        notes.append("The peaks are apparent power; they are read at a power factor of 1.")
    return notes
