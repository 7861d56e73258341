"""Green Button XML (ESPI), which North American utilities offer beside their CSV.

A MeterReading links its IntervalBlocks to a ReadingType, which gives their unit and direction.
Times are UTC, and LocalTimeParameters gives the meter's clock.
"""

import re
from calendar import monthrange
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from gridwright.inputs.series.headings import matching
from gridwright.inputs.series.model import Readings, SeriesOptions, remedy
from gridwright.inputs.series.steps import usual_step
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, HOUR, moment_of, seconds_of
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.wording import MALFORMED, listed, refusing
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"1": "delivered", "4": "net", "19": "received", "20": "total"}
_ELECTRICITY = ("0", "1", "2")  # commodities: unstated, secondary metered, primary metered
_REGISTERS = ("1", "2", "3", "9")  # accumulation behaviours that count on
_NO_RULE = 0xFFFFFFFF


class _Channel(NamedTuple):
    number: str
    flow: str
    unit: str  # empty if the file names none
    is_register: bool
    starts: Ints
    values: Floats

    @property
    def name(self) -> str:
        return f"{self.number} {self.flow} {self.unit}".strip()


def is_green_button(text: str) -> bool:
    return text[:200].lstrip().startswith("<") and "IntervalReading" in text


def read_green_button(text: str, options: SeriesOptions, source: str) -> Readings:
    check_steps(text.count("IntervalReading>") // 2, source)
    if "<!ENTITY" in text:
        raise InputError(f"{source} defines XML entities, which Green Button files never do.")
    problem = f"{source} is a damaged Green Button file"
    with refusing((ParseError, *MALFORMED), problem, "Download it again."):
        return _read(fromstring(text.lstrip()), options, source)


def _read(root: Element, options: SeriesOptions, source: str) -> Readings:
    channels = _channels(root)
    if not channels:
        raise InputError(f"{source} has no readings of electricity. Download those, not gas.")
    chosen = _choose(channels, options, source)
    starts = np.concatenate([channel.starts for channel in chosen])
    values = np.concatenate([channel.values for channel in chosen])
    notes, unit = [], chosen[0].unit
    if others := [one.name for one in channels if one.number not in {c.number for c in chosen}]:
        notes.append(f"Read {listed([one.name for one in chosen])}, not {listed(others)}.")
    if chosen[0].flow == "received" and options.quantity == "load" and not options.column:
        notes.append(Caution("Its only channel is energy sent to the grid, read as the load."))
    if not (unit or options.unit):
        # The standard allows only whole numbers, so fractions are a utility's own kWh.
        unit, total = "kWh" if np.nansum(values % 1) else "Wh", np.nansum(values)
        notes.append(
            Caution(
                f"No unit is named; {unit} is assumed. The total is {total / 1000:,.3f} kWh if "
                f"the values are Wh, and {total:,.3f} kWh if kWh. Settle it with {remedy('unit')}."
            )
        )
    offsets = _offsets(root.find(".//{*}LocalTimeParameters"), starts)
    name = "+".join(channel.number for channel in chosen)
    return Readings(values, starts + offsets, name, unit, offsets, edge="start", notes=tuple(notes))


def _text(element: Element, tag: str, default: str = "") -> str:
    return element.findtext(f".//{{*}}{tag}", "").strip() or default


def _channels(root: Element) -> list[_Channel]:
    """The file's electricity channels, numbered among all that it has."""
    types: dict[str, Element] = {}
    related: dict[str, list[str]] = defaultdict(list)
    blocks: dict[str, list[Element]] = defaultdict(list)
    for entry in root.findall(".//{*}entry") or [root]:
        links = [(link.get("rel"), link.get("href", "")) for link in entry.findall("{*}link")]
        own, up = (dict(links).get(relation, "") for relation in ("self", "up"))
        if (kind := entry.find(".//{*}ReadingType")) is not None:
            types[own or str(len(types))] = kind
        targets = [address for relation, address in links if relation == "related"]
        for address in filter(None, (own, *targets)):
            related[_meter_reading(address)] += [link for link in targets if "ReadingType" in link]
        if entry.find(".//{*}IntervalReading") is not None:
            address = _meter_reading(up if "MeterReading" in up else own)
            blocks[address if "MeterReading" in address else f"after {len(types)}"].append(entry)
    # Files with no links list types and readings in the same order, or give one type for all.
    in_order = list(types.values()) * (len(blocks) if len(types) == 1 else 1)
    channels = []
    for index, (name, entries) in enumerate(blocks.items()):
        linked = [types[link] for link in related[name] if link in types]
        kind = (*linked, *in_order[index:], entries[0])[0]
        code, written = _text(kind, "uom"), _text(entries[0], "unitOfMeasure")
        unit = _UNITS.get(code) if code.isdecimal() else code or written
        if (
            unit is None
            or (unit and not find_unit(unit, "load"))
            or _text(kind, "commodity", "0") not in _ELECTRICITY
            or not _text(entries[0], "serviceType", "electric").lower().startswith("elec")
            or {found.text for found in root.iterfind(".//{*}ServiceCategory/{*}kind")} == {"1"}
        ):
            continue
        items = [item for entry in entries for item in entry.iterfind(".//{*}IntervalReading")]
        values = np.array([float(item.findtext("{*}value") or "nan") for item in items])
        channels.append(
            _Channel(
                str(index + 1),
                _FLOWS.get(_text(kind, "flowDirection"), "delivered"),
                unit,
                _text(kind, "accumulationBehaviour") in _REGISTERS,
                np.array([int(i.findtext("{*}timePeriod/{*}start", "")) for i in items], np.int64),
                values * 10.0 ** int(_text(kind, "powerOfTenMultiplier", "0")),
            )
        )
    return channels


def _meter_reading(address: str) -> str:
    return re.sub(r"/?IntervalBlock.*", "", address)


def _choose(channels: list[_Channel], options: SeriesOptions, source: str) -> list[_Channel]:
    """One channel, or several of one kind that follow one another."""
    flows = list(_FLOWS.values())

    def rank(one: _Channel) -> tuple[bool, bool, int, bool, bool]:
        return (
            (one.flow == "received") != (options.quantity == "profile"),
            usual_step(one.starts) > HOUR,
            flows.index(one.flow),
            one.is_register,
            one.unit.upper().endswith("W"),
        )

    names = [channel.name for channel in channels]
    asked = [channels[n] for n in matching(options.column, names)] if options.column else channels
    best = min(map(rank, asked), default=None)
    chosen = [channel for channel in asked if rank(channel) == best]
    if len({(one.starts.min(), round(np.nansum(one.values), 3)) for one in chosen}) == 1:
        # They are one meter's energy, at several steps.
        finest = min(usual_step(channel.starts) for channel in chosen)
        chosen = [channel for channel in chosen if usual_step(channel.starts) == finest]
    starts = [start for channel in chosen for start in np.unique(channel.starts).tolist()]
    if len({channel.unit for channel in chosen}) != 1 or len(set(starts)) < len(starts):
        raise InputError(
            f"{source} has the electricity channels {listed(names)}. "
            f"Choose one by its number with {remedy('column')}."
        )
    return chosen


def _offsets(clock: Element | None, utc: Ints) -> Ints:
    """Seconds by which the meter's clock is ahead of UTC."""
    if clock is None:
        return np.zeros_like(utc)
    standard, saving = (int(_text(clock, tag, "0")) for tag in ("tzOffset", "dstOffset"))
    if max(abs(standard), abs(saving)) > 15 * HOUR:
        raise ValueError("its clock is over 15 hours from UTC")
    start, end = (int(_text(clock, tag, "0"), 16) for tag in ("dstStartRule", "dstEndRule"))
    if not saving or {start, end} & {0, _NO_RULE}:
        return np.full_like(utc, standard)
    years = range(moment_of(utc.min()).year - 1, moment_of(utc.max()).year + 2)
    changes = [_change(start, year) - standard for year in years]
    changes += [_change(end, year) - standard - saving for year in years]
    passed = np.searchsorted(np.sort(changes), utc, "right")
    # South of the equator, the year begins in summer time.
    return standard + saving * ((passed + (start > end)) % 2)


def _change(rule: int, year: int) -> int:
    """The clock time at which a DstRuleType, a map of bits, falls in a year."""
    month, operator, day, weekday = rule >> 28, rule >> 25 & 7, rule >> 20 & 31, rule >> 17 & 7
    first_weekday, days = monthrange(year, month)
    if operator > 1:
        day = min(7 * (operator - 2) + 1, days - 6)
    if operator:
        day += (weekday - first_weekday - day) % 7
    time = (rule >> 12 & 31) * HOUR + (rule & 0xFFF)
    return seconds_of(datetime(year, month, 1)) + (day - 1) * DAY + time
