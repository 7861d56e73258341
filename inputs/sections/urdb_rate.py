"""The fields of a URDB rate, and the account of those that bear on a bill and are not applied."""

import re
from collections.abc import Mapping

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import ANY, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.site_text import parse_json
from gridwright.inputs.tables.text import read_text
from gridwright.simulate.errors import Caution, InputError

# Fields that say who may take the rate, or where it comes from, and change no bill.
_DESCRIPTIVE = re.compile(
    r"_?id|label|uri|name|ratename|utility(name|_info)?|eiaid|sector|country|description|source.*"
    r"|approved|is_?default|revisions|super[sc]edes|(start|end|effective)date|latest_update"
    r"|servicetype|phasewiring|voltage.*|peakkw.*|(demand|energy)(min|max)|.*labels|.*comments"
)
# Fields that only qualify another, and go with it.
_QUALIFIERS = re.compile(
    r"minchargeunits|coincident(rate)?(unit|schedule)|lookback(range|months)|flatdemandmonths"
    r"|(energy|demand)week(day|end)schedule"
)
_CONSEQUENCES = {
    "(annual)?min(monthly)?charge": (
        "The URDB rate's minimum charge is not billed, so savings that take a bill below it are "
        "overstated."
    ),
    "coincidentratestructure": (
        "The URDB rate's coincident demand charge is not billed, so the bill is understated. If "
        "the hours of the system's peak are known, give the tariff as `buy` and `demand_charges`."
    ),
    "lookbackpercent|demandratchetpercentage": (
        "The URDB rate's ratchet is not billed, so demand charges may be understated."
    ),
    "usenetmetering|dgrules|energyratestructure sell": (
        "Export is paid only by `grid.sell`, not by the URDB rate's rules."
    ),
}
# The whole database, as it is downloaded, spells these endings otherwise than the API does.
_API_ENDINGS = {
    "strux": "structure",
    "sched": "schedule",
    "rateunits": "rateunit",
    "flatdemandunits": "flatdemandunit",
}
_MOST_NAMED = 30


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
        """What was left out, and which way the commonest omissions move the answer."""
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
        return [Caution(note) if changes_prices else note] + [
            consequence
            for keys, consequence in _CONSEQUENCES.items()
            if any(re.fullmatch(keys, key) for key in left_out)
        ]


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
