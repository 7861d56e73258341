"""Units of load, production and price, and the factors to kW and to a price per kWh."""

import re
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.model import Quantity, remedy
from gridwright.inputs.series.words import DEAR_CURRENCY, plain
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import Caution, InputError

_DEAREST_PER_KWH = 5
# Above these, a number with no unit may well be in cents or per MWh, or in W or MW.
_DOUBTFUL_PRICE, _DOUBTFUL_KW = 2, 1000
_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_SPELLINGS = (
    (r"kilo ?(?=w)", "k"), (r"mega ?(?=w)", "m"), (r"giga ?(?=w)", "g"),
    (r"watts? ?(?:hours?|stunden?|heures?)", "wh"), (r"watts?\b", "w"),
    (r"квт ?ч", "kwh"), (r"мвт ?ч", "mwh"), ("квт", "kw"), ("мвт", "mw"),
    (r"\b([km]) wh\b", r"\1wh"), (r"\bk w\b", "kw"),
    (r"\b([kmg]w) h(?:rs?)?\b", r"\1h"), (r"\b([kmg]wh)(?:rs?|el?)\b", r"\1"),
    (r"\b([kmg]?w)h h\b", r"\1"),
)  # fmt: skip
_UNIT = re.compile(r"(?<![a-z])(?:([kmg]?)w(h?)|([km])va(h?))(?![a-z])(?! m2)")
_CENTS = re.compile(r"¢|\b(?:c|ct|cts|cents?|p|pence|[oø]re|rp|snt|centimes?|paise)\b")


class Unit(NamedTuple):
    name: str
    factor: float  # to kW, to kWh if `is_energy`, or to a price per kWh
    is_energy: bool = False


def find_unit(text: str, quantity: Quantity) -> Unit | None:
    """The unit named anywhere in a header, if there is one."""
    words = plain(text)
    for spelling, short in _SPELLINGS:
        words = re.sub(spelling, short, words)
    # A plain W may be a wing or a compass point, so any other unit comes first.
    found = min(_UNIT.finditer(words), key=lambda match: match[0] == "w", default=None)
    if quantity == "price":
        return _price_unit(found, words + "¢" * ("¢" in text))
    if quantity == "load" and not found and re.search(r"^J$|[\[(]J[])]", text):
        return Unit("J", 1 / 3.6e6, True)
    if quantity == "profile" and ("%" in text or "percent" in words):
        return Unit("%", 0.01)
    if not found or (
        found[0] == "w" and not re.search(r"(?i)(?:^|[\W_])w\s*(?:[])/]|$|_per)", text)
    ):
        return None
    prefix, hours = found[1] or found[3] or "", found[2] or found[4] or ""
    name = (prefix if prefix == "k" else prefix.upper()) + ("VA" if found[3] else "W") + hours
    factor = _PREFIXES[prefix] * (10 if "万" in text else 1) ** 4
    per = re.search(rf"{found[0]} (?:per )?([kmg]?)wp?\b", words)
    if quantity == "profile" and per:
        factor /= _PREFIXES[per[1]]
    return Unit("10,000 " * ("万" in text) + name, factor, bool(hours))


def _price_unit(found: re.Match[str] | None, words: str) -> Unit | None:
    cents = _CENTS.search(words)
    if not found or not found[2]:
        return Unit("cents per kWh", 0.01) if cents and "pence" in words else None
    name = f"per {found[1] if found[1] == 'k' else found[1].upper()}Wh"
    factor = 1 / _PREFIXES[found[1]]
    return Unit(f"cents {name}", factor / 100) if cents else Unit(name, factor)


def is_only_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else, as under a header or in a unit column."""
    pattern = r"(?:in )?(?:(?:\w{1,4} ){0,2}[km]wh|[kmg]?(?:wh?|var?h?)(?: kwp?)?)"
    return re.fullmatch(pattern, plain(text)) is not None


def default_unit(quantity: Quantity) -> Unit:
    return Unit({"load": "kW", "profile": "kW per kW", "price": "per kWh"}[quantity], 1.0)


def assumed_unit(values: Floats, name: str, quantity: Quantity, likely: str | None) -> Unit:
    """The unit of a series that names none."""
    if likely:
        return Unit(likely, 1.0, likely == "kWh")
    is_dear = DEAR_CURRENCY.found_in(name) or bool(re.search("[€£]", name))
    if quantity == "price" and is_dear and np.median(np.abs(values)) > _DEAREST_PER_KWH:
        return Unit("per MWh", 1e-3)
    return default_unit(quantity)


def unit_note(unit: Unit, rates: Floats, hours: Floats, quantity: Quantity, is_shown: bool) -> str:
    """What to say of an assumed unit: a warning if another is likely and changes the answer.

    Args:
        is_shown: The file shows whether it holds power or energy.
    """
    said, total = f"No unit is named; {unit.name} is assumed", (rates * hours).sum()
    if quantity == "price":
        median = np.median(np.abs(rates))
        is_doubtful = unit.factor != 1 or median > _DOUBTFUL_PRICE
        doubt = f"the median price is {median:.4g} per kWh"
    elif not is_shown and np.median(hours) != 1:
        is_doubtful = True
        doubt = f"the total is {total:,.3f} kWh. As kWh per interval it is {rates.sum():,.3f} kWh"
    else:
        is_doubtful = rates.max() >= _DOUBTFUL_KW
        doubt = f"the total is {total:,.3f} kWh. W or MW would change it 1,000 times"
    if is_doubtful:
        return Caution(f"{said}, so {doubt}. Settle it with {remedy('unit')}.")
    return f"{said}. If not, set {remedy('unit')}."


def given_unit(text: str, quantity: Quantity, source: str) -> Unit:
    unit = find_unit(text, quantity)
    if unit is None:
        choices = {
            "load": "W, kW, MW, or Wh, kWh, MWh per interval",
            "profile": "kW, W, %, or kWh, Wh per interval, each per installed kW",
            "price": "kWh, MWh or cents/kWh",
        }[quantity]
        raise InputError(f"{source}: the unit {text!r} is unknown. Use {choices}.")
    return unit


def choose_unit(
    given: str | None, stated: str | None, quantity: Quantity, scale: float, source: str
) -> tuple[Unit | None, list[str]]:
    """The user's unit, else the file's, with notes. None if neither names one."""
    in_file = find_unit(stated, quantity) if stated else None
    unit = given_unit(given, quantity, source) if given else in_file
    notes = []
    if unit and in_file and unit[1:] != in_file[1:]:
        notes.append(f"The file says {in_file.name}; it is read as {unit.name}, as asked.")
    if unit and "VA" in unit.name:
        notes.append(f"{unit.name} is apparent power; it is read at a power factor of 1.")
    if unit and not given and unit.factor == scale != 1:
        notes.append(
            f"`scale` already converts from {unit.name}, so the unit is not applied again. "
            f"To apply both, set {remedy('unit')}."
        )
        unit = unit._replace(factor=1.0)
    elif unit and not given and unit.factor != 1 and quantity != "load":
        notes.append(f"Converted from {unit.name} to {default_unit(quantity).name}.")
    return unit, notes
