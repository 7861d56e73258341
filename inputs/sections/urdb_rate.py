"""The fields of a URDB rate, and the account of those that bear on a bill and are not applied."""

import re
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.site_text import parse_json
from gridwright.inputs.tables.text import read_text
from gridwright.simulate.arrays import Ints
from gridwright.simulate.economics.charges.tiers import Tier, Tiers
from gridwright.simulate.errors import Caution, InputError

# Fields that say who may take the rate, or where it comes from, and change no bill.
_DESCRIPTIVE = re.compile(
    r"_?id|label|uri|name|ratename|utility(name|_info)?|eiaid|sector|country|description|source.*"
    r"|approved|is_?default|revisions|super[sc]edes|(start|end|effective)date|latest_update"
    r"|servicetype|phasewiring|voltage.*|peakkw.*|(demand|energy)(min|max|history)|.*labels|.*comments"
)
# Fields that only qualify another, and go with it.
_QUALIFIERS = re.compile(
    r"coincident(rate)?(unit|schedule)|lookback(range|months)|flatdemandmonths"
    r"|(energy|demand)week(day|end)schedule"
)
_UNSCHEDULED = (
    "The URDB rate's coincident demand charge has no schedule and is not billed, so the bill is "
    "understated. If the hours of the system's peak are known, add `coincidentrateschedule`."
)
# The database writes "no limit" as 1e38, or as some other huge number.
_NO_LIMIT = 1e15
# The whole database, as it is downloaded, spells these endings otherwise than the API does.
_API_ENDINGS = {
    "strux": "structure",
    "sched": "schedule",
    "rateunits": "rateunit",
    "flatdemandunits": "flatdemandunit",
}
_MOST_NAMED = 30


class Row(NamedTuple):
    """A tier as the database has it, with its adjustment in its price."""

    price: float
    up_to: float
    unit: str
    sell: float


class Rate:
    """A rate's fields. What is never taken from it is what could not be honoured."""

    def __init__(self, place: Field, context: Context) -> None:
        if not (place.is_mapping or place.is_list):
            path = context.origin.path(place)
            try:
                place = Field(parse_json(read_text(path), str(path)), str(path))
            except InputError as error:
                raise place.within(error) from None
        self.context = context
        self.section = open_section(_unwrapped(place))
        self.unhonoured: list[str] = []
        self._untaken = dict.fromkeys(self.section.keys)

    def take(self, key: str) -> Field | None:
        self._untaken.pop(key, None)
        return self.section.get(key)

    def need(self, key: str) -> Field:
        return self.take(key) or self.section[key]

    def number(self, key: str, allowed: Range = ANY) -> float:
        place = self.take(key)
        return place.number(allowed) if place else 0.0

    def notes(self) -> list[str]:
        """What was left out."""
        named = [
            key
            for key in self._untaken
            if not (_DESCRIPTIVE.fullmatch(key) or _QUALIFIERS.fullmatch(key))
            and says_something(self.section[key])
        ]
        if not (left_out := list(dict.fromkeys(self.unhonoured + named))):
            return []
        more = f" and {len(left_out) - _MOST_NAMED} more" if len(left_out) > _MOST_NAMED else ""
        note = f"Not applied from the URDB rate: {', '.join(left_out[:_MOST_NAMED])}{more}."
        changes_prices = any("structure tiers" in key for key in left_out)
        more_notes = [Caution(_UNSCHEDULED)] if "coincidentratestructure" in left_out else []
        return [Caution(note) if changes_prices else note, *more_notes]

    def periods(self, keys: tuple[str, str], count: int) -> Ints:
        """The period of each step, from month-by-hour tables for weekdays and weekends."""
        tables = []
        for place in map(self.need, keys):
            rows = [row.items(24) for row in place.items(12)]
            if len(rows) != 12 or any(len(row) != 24 for row in rows):
                raise place.error("must hold 12 months of 24 hours. Fetch the rate again.")
            tables.append([[hour.integer(Range(0, count - 1)) for hour in row] for row in rows])
        calendar = self.context.timeline.calendar
        self.context.has_weekly_prices |= tables[0] != tables[1]
        weekend, hour = (calendar.tariff_day >= 5).astype(np.int64), calendar.hour.astype(np.int64)
        return np.asarray(np.array(tables)[weekend, calendar.month - 1, hour])

    def rows(self, key: str, period: Field) -> list[Row]:
        """A period's tiers as they stand. One with no unit has that of the tier before it."""
        rows: list[Row] = []
        if period.is_mapping:
            # The downloaded database wraps each period's tiers in a mapping.
            wrapper = open_section(period)
            period = next((wrapper[k] for k in wrapper.keys if k.endswith("tiers")), period)
        is_energy = key == "energyratestructure"
        known = ("rate", "adj", "max", "unit", *(["sell"] if is_energy else []))
        for tier in map(open_section, period.items(50)):
            if "rate" not in tier:
                note = f"A tier of the URDB rate's {key} has no `rate`; it is taken as 0."
                self.context.assume(Caution(note) if is_energy else note)
            extra = (name for name in tier.keys if name not in known)
            self.unhonoured += [f"{key} {name}" for name in extra if says_something(tier[name])]
            price = tier.number("rate", 0.0, ANY) + tier.number("adj", 0.0, ANY)
            stated = tier["max"].as_number() if "max" in tier else inf
            endless = stated is not None and (stated == 0 or stated >= _NO_LIMIT)
            unit = (tier["unit"].word if "unit" in tier else "") or (rows[-1].unit if rows else "")
            end = inf if endless else tier["max"].number()
            rows.append(Row(price, end, unit, tier.number("sell", 0.0, ANY)))
        if not rows:
            raise period.error("has no tiers. Give it a `rate`.")
        return rows

    def rising(self, key: str, rows: list[Row]) -> Tiers:
        """The tiers whose ends rise. The last one's price goes on without end."""
        tiers: list[Tier] = []
        for row in rows:
            if tiers and row.up_to <= tiers[-1].up_to:
                self.unhonoured.append(f"{key} tiers whose max does not rise")
            else:
                tiers.append(Tier(row.price, row.up_to))
        if tiers[-1].up_to < inf:
            self.unhonoured.append(f"{key} max of the last tier (its price continues)")
        return (*tiers[:-1], Tier(tiers[-1].price))


def twelve(place: Field) -> list[Field]:
    if len(items := place.items(12)) != 12:
        raise place.error("must hold one value for each of 12 months. Fetch the rate again.")
    return items


def open_section(place: Field) -> Section:
    """A mapping with whatever keys it has, in lower case and as the API spells them."""
    if not isinstance(place.value, Mapping):
        raise place.error(f"needs a JSON object, not {place.shown}. Give a URDB rate.")
    values = {_api_name(str(key).lower()[:60]): value for key, value in place.value.items()}
    return Section(place._replace(value=values), values)


def _api_name(key: str) -> str:
    for ending, api_ending in _API_ENDINGS.items():
        if key.endswith(ending):
            return key.removesuffix(ending) + api_ending
    return key


def _unwrapped(place: Field) -> Field:
    place = _only_rate(place)
    for key in ("electrictariff", "urdb_response", "items"):
        if (inner := open_section(place).get(key)) is not None:
            place = _only_rate(inner)
    return place


def _only_rate(place: Field) -> Field:
    if len(rates := place.items()) != 1:
        raise place.error(
            f"holds {len(rates)} rates. Keep one, or fetch one by its label with getpage."
        )
    return rates[0]


def says_something(place: Field, depth: int = 4) -> bool:
    """Whether it holds anything but zeros, blanks and the units of those."""
    if place.is_list and depth:
        return any(says_something(item, depth - 1) for item in place.items())
    if place.is_mapping and depth:
        section = open_section(place)
        return any(says_something(section[key], depth - 1) for key in section.keys if key != "unit")
    is_blank = place.value is None or place.value is False or place.as_number() == 0
    return not (is_blank or (isinstance(place.value, str) and place.word in ("", "false")))
