"""Green Button XML (ESPI), which North American utilities offer beside their CSV."""

import re
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np

from gridwright.inputs.series.model import Readings, SeriesOptions, remedy
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.wording import listed
from gridwright.simulate.errors import InputError

_UNITS = {"72": "Wh", "38": "W"}
_FORWARD = "1"


def is_green_button(text: str) -> bool:
    return text[:200].lstrip().startswith("<") and "IntervalReading" in text


def read_green_button(text: str, options: SeriesOptions, source: str) -> Readings:
    check_steps(text.count("IntervalReading>") // 2, source)
    if "<!ENTITY" in text:
        raise InputError(f"{source} defines XML entities, which Green Button files never do.")
    try:
        return _read(ElementTree.fromstring(text.lstrip()), options, source)
    except (ElementTree.ParseError, OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source} is a damaged Green Button file ({error}).") from None


def _read(root: ElementTree.Element, options: SeriesOptions, source: str) -> Readings:
    types: dict[str, ElementTree.Element] = {}
    related: dict[str, list[str]] = {}
    blocks: dict[str, list[ElementTree.Element]] = defaultdict(list)
    for entry in root.findall(".//{*}entry") or [root]:
        links = [(link.get("rel"), link.get("href", "")) for link in entry.findall("{*}link")]
        own = next((address for relation, address in links if relation == "self"), "")
        if (kind := entry.find(".//{*}ReadingType")) is not None:
            types[own] = kind
        related[own] = [address for relation, address in links if relation == "related"]
        if found := entry.findall(".//{*}IntervalReading"):
            blocks[re.sub(r"/IntervalBlock.*", "", own)] += found
    # A meter reading links to its type; files with no links list both in the same order.
    in_order = dict(zip(blocks, types.values(), strict=False))
    kinds = {
        name: next(
            (types[link] for link in related.get(name, []) if link in types), in_order.get(name)
        )
        for name in blocks
    }

    def field(name: str, tag: str, default: str) -> str:
        kind = kinds[name]
        return default if kind is None else kind.findtext(f"{{*}}{tag}", default).strip()

    numbered = {str(number): name for number, name in enumerate(blocks, 1)}
    electric = [n for n, name in numbered.items() if field(name, "uom", "72") in _UNITS]
    forward = [n for n in electric if field(numbered[n], "flowDirection", _FORWARD) == _FORWARD]
    chosen = [options.column] if options.column else forward or electric
    if len(chosen) != 1 or chosen[0] not in electric:
        raise InputError(
            f"{source} has the electricity channels {listed(electric) or '(none)'}. "
            f"Choose one with {remedy('column')}."
        )
    name = numbered[chosen[0]]
    starts = [int(item.findtext("{*}timePeriod/{*}start", "")) for item in blocks[name]]
    values = [float(item.findtext("{*}value") or "nan") for item in blocks[name]]
    return Readings(
        np.array(values) * 10.0 ** int(field(name, "powerOfTenMultiplier", "0")),
        np.array(starts, dtype=np.int64),
        chosen[0],
        _UNITS[field(name, "uom", "72")],
        offsets=np.zeros(len(starts), dtype=np.int64),
        edge="start",
        notes=(f"Channel {chosen[0]} of {len(blocks)} is read.",) if len(blocks) > 1 else (),
    )
