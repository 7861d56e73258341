"""What a file says around its readings: their unit, multiplier, year and zone."""

import re
from itertools import pairwise

from gridwright.inputs.series import words
from gridwright.inputs.series.dates import StampParts
from gridwright.inputs.series.model import Edge, SeriesOptions, remedy
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.units import Unit, find_unit, is_only_unit
from gridwright.inputs.series.zones import DAY, find_zone
from gridwright.inputs.wording import listed
from gridwright.simulate.arrays import Flags
from gridwright.simulate.errors import Caution, InputError

_ZONE_LABELS = {"cet": "Europe/Berlin", "eet": "Europe/Helsinki", "wet": "Europe/Lisbon"}
# Units that are known only in a column of units, since elsewhere they may be names or flags.
_SYMBOLS = ("M3", "CF", "kL", "L", "l", "V", "MJ", "GJ", "kg", "°C", "°F", "Hz")


def stated_unit(table: Table, rows: Flags, options: SeriesOptions, *texts: str) -> str | None:
    """The text that names the unit: the column's own, a unit column's, or one above the table."""
    for text in texts:
        if find_unit(text, options.quantity):
            return text
    others = [text for text in texts if text not in _SYMBOLS]
    for column in table.of_kind(Kind.TEXT):
        cells = table.cells(column).filter(rows).unique().slice(0, 20).to_pylist()
        if table.has_header and not words.UNIT.found_in(table.names[column]):
            # German meters flag a true reading with W.
            cells = [cell for cell in cells if cell.upper() != "W"]
        is_named = words.UNIT.found_in(table.names[column])
        others += [cell for cell in cells if is_named or cell not in _SYMBOLS]
        units = _units(cells, options)
        if len(units) > 1 and all(map(is_only_unit, units.values())):
            raise InputError(
                f"{table.source}: the column {table.names[column]!r} mixes the units "
                f"{listed(list(units.values()))}. Export one quantity in one unit."
            )
        if len(units) == 1:
            _check_electric(cells, table, options)
            return str(*units.values())
    _check_electric(others, table, options)
    # A figure such as `Contracted power, 250 kW` says nothing about the readings.
    above = [
        cell
        for row in table.preamble
        for before, cell in pairwise(("", *row))
        if not re.search(r"(?i)(?:^|\s)[\d.,]+\s*[kmg]?(?:wh?|va)\b", f"{before} {cell}")
    ]
    if len(table.names) > 23:
        above += [name for name in table.names if words.TOTAL.found_in(name)]
    for cells in ([cell for cell in above if is_only_unit(cell)], above):
        if len(units := _units(cells, options)) == 1:
            return str(*units.values())
    for row in table.preamble:
        if words.UNIT.found_in(line := " ".join(row)):
            _check_electric([*row, *line.split()], table, options)
    return None


def _check_electric(units: list[str], table: Table, options: SeriesOptions) -> None:
    foreign = [unit for unit in units if words.OTHER_UNIT.are_all_of(unit) or unit in _SYMBOLS]
    if foreign and not options.unit:
        raise InputError(
            f"{table.source} has readings in {foreign[0]!r}, which is not a unit of electric power "
            f"or energy. Export the electricity meter, or overrule it with {remedy('unit')}."
        )


def _units(cells: list[str], options: SeriesOptions) -> dict[Unit, str]:
    return {unit: cell for cell in cells if (unit := find_unit(cell, options.quantity))}


def stated_doubts(table: Table, options: SeriesOptions) -> list[str]:
    """A warning for a gas meter in kWh, or for a multiplier, which only some exports apply."""
    for column in table.of_kind(Kind.TEXT) if options.quantity == "load" else []:
        if all(map(words.GAS.are_all_of, cells := table.sample(column))):
            return [Caution(f"Its rows are marked {cells[0]!r}, yet are read as electricity.")]
    texts = [" ".join(row).strip() for row in table.preamble]
    texts += [
        f"{name} {table.sample(column)[0]}"
        for column, name in enumerate(table.names)
        if words.MULTIPLIER.are_all_of(name)
    ]
    for text in texts if options.scale == 1 else []:
        figure = re.search(r"\d[\d.,/]*$", text)
        if words.MULTIPLIER.found_in(text) and figure and not re.fullmatch("1([.,]0*)?", figure[0]):
            note = f"The file states {text[-60:]!r}. If its values lack that factor, set `scale`."
            return [Caution(note)]
    return []


def stated_year(table: Table) -> int | None:
    texts = [*table.names, *(cell for row in table.preamble for cell in row)]
    years_column = [c for c, name in enumerate(table.names) if words.YEAR.are_all_of(name)]
    for column in table.of_kind(Kind.TEXT) + years_column:
        texts += table.sample(column)[:1]
    years = set(re.findall(r"(?<![\d.])(?:19[89]|20[0-9])\d(?![\d.])", " ".join(texts)))
    return int(years.pop()) if len(years) == 1 else None


def stated_zone(table: Table, column: int | None = None) -> str | None:
    """The zone in a time column's header, in the lines above the table, or in its own column."""
    above = "\n".join(" ".join(row) for row in table.preamble)
    said = re.findall(r"(?i)(?:time ?zone|zeitzone|fuseau horaire|\btimes? in)\W+(.{2,40})", above)
    for other, name in enumerate(table.names):
        if words.ZONE.are_all_of(name) and len(labels := set(table.sample(other))) == 1:
            said.append(labels.pop())
    for text in ([] if column is None else [table.names[column]]) + said[:1]:
        pattern = r"(?<![a-z])(?:(?:utc|gmt)(?: ?[-+]\d[\d:]*)?|[cew]et)(?![a-z])"
        for name in re.findall(rf"(?i:{pattern})|[A-Z][a-z]+/[A-Z][\w/]+", text):
            name = _ZONE_LABELS.get(name.lower(), name)
            if name.upper() == "GMT" and "BST" in text:
                return "Europe/London"
            try:
                find_zone(name)
            except InputError:
                continue
            return str(name)
    return None


def may_be_time(table: Table, column: int) -> bool:
    name = table.names[column]
    return (
        words.TIME.found_in(name) or (column == 0 and len(table.names) > 1) or not table.has_header
    )


def names_end(table: Table, column: int) -> bool:
    name = table.names[column]
    return words.END.found_in(name) and not words.START.found_in(name)


def stated_edge(table: Table, column: int, parts: StampParts | None = None) -> Edge | None:
    if (parts and parts.is_range) or words.START.found_in(table.names[column]):
        return "start"
    closes_days = parts and DAY in parts.seconds and 0 not in parts.seconds
    return "end" if closes_days or names_end(table, column) else None


def mentioned_edge(table: Table) -> Edge | None:
    """The edge that any heading or title speaks of, as in `kW (interval ending)`."""
    texts = [*table.names, *map(" ".join, table.preamble)]
    said = " ".join(filter(words.INTERVAL_EDGE.found_in, texts))
    is_end = words.END.found_in(said)
    return None if is_end == words.START.found_in(said) else "end" if is_end else "start"
