"""One value of a site file, read as its key needs it, with errors that say where it stands."""

import re
import reprlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from math import inf, isfinite
from numbers import Real
from typing import NamedTuple, TypeVar

import numpy as np

from gridwright.simulate.errors import InputError

MAX_ITEMS = 5000
MAX_CHARACTERS = 4000

_Choice = TypeVar("_Choice", bound=str)

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_GROUPED = re.compile(r"-?[1-9]\d{0,2}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+|( \d{3})+(\.\d+)?)")
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))")
_MOMENT = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):([0-5]\d)(?::00(?:\.0+)?)?)?")

# Names that other tools use, which are too far from ours for a spelling match.
_OTHER_NAMES = {
    "gas_price": "fuel_price",
    "round_trip_efficiency": "charge_efficiency",
    "capacity": "kwh",
    "solar": "pv",
    "storage": "battery",
    "tariff": "grid",
    "price": "buy",
    "path": "file",
}


class Range(NamedTuple):
    """The numbers that a key accepts. A share may be written as a percentage."""

    low: float = -inf
    high: float = inf
    above_low: bool = False
    is_share: bool = False

    def holds(self, number: float) -> bool:
        return self.low <= number <= self.high and not (self.above_low and number == self.low)

    def __str__(self) -> str:
        low = f"above {self.low:g}" if self.above_low else f"at least {self.low:g}"
        return low if self.high == inf else f"{low} and at most {self.high:g}"


ANY = Range()
NOT_NEGATIVE = Range(0)
POSITIVE = Range(0, above_low=True)
SHARE = Range(0, 1, is_share=True)
EFFICIENCY = Range(0, 1, above_low=True, is_share=True)
LOSSES = Range(0, 0.99, is_share=True)
LIFE_YEARS = Range(0.01)


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or all of them."""
    plain = word.strip().lower()[:60]
    nearest = [_OTHER_NAMES[plain]] if _OTHER_NAMES.get(plain) in known else []
    nearest = nearest or get_close_matches(plain, known, n=1, cutoff=0.65)
    nearest = nearest or [name for name in known if len(plain) > 2 and name.startswith(plain)]
    if nearest:
        return f"Did you mean `{nearest[0]}`?"
    return f"Use one of: {', '.join(known)}."


class Field(NamedTuple):
    """A value and its place: the file, the path of keys and, where known, the line."""

    value: object
    source: str
    path: str = ""
    line: int | None = None

    @property
    def shown(self) -> str:
        if isinstance(self.value, str) and not self.value:
            return "an empty value"
        if isinstance(self.value, int) and self.value.bit_length() > 64:
            return "a number that is too large"
        return reprlib.repr(self.value)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, Mapping)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple | range) or (
            isinstance(self.value, np.ndarray) and self.value.ndim > 0
        )

    @property
    def word(self) -> str:
        """Text in lower case with underscores, or nothing if the value is not text."""
        if not isinstance(self.value, str):
            return ""
        return "_".join(self.value[:100].lower().replace("-", " ").split())

    def error(self, message: str) -> InputError:
        line = f", line {self.line}" if self.line else ""
        path = f" {self.path}:" if self.path else ""
        return InputError(f"{self.source}{line}:{path} {message}")

    def within(self, error: InputError) -> InputError:
        """Another reader's error, with this place in front unless it has its own."""
        is_placed = str(error).startswith((f"{self.source}:", f"{self.source}, line "))
        return error if is_placed else self.error(str(error).removeprefix(f"{self.path}: "))

    def has(self, key: str) -> bool:
        return isinstance(self.value, Mapping) and key in self.value

    def as_number(self) -> float | None:
        """The value if it reads as a number, finite or not."""
        value = self.value
        if isinstance(value, str):
            value = " ".join(value.replace("\N{MINUS SIGN}", "-").split())
            if _GROUPED.fullmatch(value):
                value = re.sub("[, ]", "", value)
            elif _DECIMAL_COMMA.fullmatch(value):
                value = value.replace(",", ".")
            elif value.lower() in (".inf", ".nan"):
                value = value[1:]
        elif isinstance(value, bool) or not isinstance(value, Real):
            return None
        try:
            return float(value)
        except (ValueError, OverflowError):
            return None

    def number(self, allowed: Range = NOT_NEGATIVE) -> float:
        text = self.value.strip() if isinstance(self.value, str) else ""
        is_percentage = allowed.is_share and text.endswith("%")
        number = (self._replace(value=text[:-1]) if is_percentage else self).as_number()
        if number is None or not isfinite(number) or abs(number) > 1e18:
            raise self.error(
                f"needs a finite number, not {self.shown}. Write it like 1500 or 0.25, with no "
                "unit, percent sign or thousands mark."
            )
        if is_percentage:
            number = float(f"{number / 100:.15g}")
        if not allowed.holds(number):
            could_be_percentage = allowed.is_share and allowed.holds(number / 100)
            remedy = f"For a percentage, write {number:g}%." if could_be_percentage else ""
            raise self.error(f"must be {allowed}, not {number:g}. {remedy or 'Correct it.'}")
        return number

    def integer(self, allowed: Range = NOT_NEGATIVE) -> int:
        number = self.number(allowed)
        if not number.is_integer():
            raise self.error(f"must be a whole number, not {number:g}. Round it.")
        return int(number)

    def flag(self) -> bool:
        if isinstance(self.value, bool | np.bool_):
            return bool(self.value)
        if self.word not in _FLAGS:
            raise self.error(f"must be true or false, not {self.shown}.")
        return _FLAGS[self.word]

    def text(self) -> str:
        value = self.value
        if isinstance(value, Real) and self.as_number() is not None:
            value = str(value)
        if not isinstance(value, str) or not value.strip() or len(value) > MAX_CHARACTERS:
            raise self.error(f"needs text of 1 to {MAX_CHARACTERS} characters, not {self.shown}.")
        if re.search("[\0\ud800-\udfff]", value):
            raise self.error(f"{self.shown} holds a character that is not text. Remove it.")
        return value

    def choice(self, known: Collection[_Choice]) -> _Choice:
        for name in known:
            if self.word in (name, name.removesuffix("s"), name.replace("_", "")):
                return name
        raise self.error(f"{self.shown} is not known. {suggestion(self.word, known)}")

    def moment(self, *, zone_allowed: bool = False) -> datetime:
        """A date or a date and time, on the site's clock unless it may bring an offset."""
        text = self.value.isoformat() if isinstance(self.value, date) else self.value
        if isinstance(text, np.datetime64):
            text = str(text)
        if zone_allowed and isinstance(text, str):
            with suppress(ValueError):
                return datetime.fromisoformat(text.strip())
        if isinstance(text, str) and (match := _MOMENT.fullmatch(text.strip())):
            year, month, day, hour, minute = (int(part or 0) for part in match.groups())
            with suppress(ValueError, OverflowError):
                if hour * 60 + minute <= 1440:
                    return datetime(year, month, day) + timedelta(hours=hour, minutes=minute)
        raise self.error(
            f"{self.shown} is not a date. Write it like 2024-04-30 or 2024-04-30 16:00, on the "
            "site's clock and with no zone."
        )

    def items(self, most: int = MAX_ITEMS) -> list["Field"]:
        """The items of a list. A single value is a list of one."""
        if not self.is_list:
            return [self]
        assert isinstance(self.value, Collection)
        if len(self.value) > most:
            raise self.error(f"has {len(self.value):,} items. Give at most {most:,}.")
        return [
            Field(item, self.source, f"{self.path}[{index}]", self.line)
            for index, item in enumerate(self.value)
        ]

    def pair(self, example: str) -> tuple["Field", "Field"]:
        items = self.items()
        if len(items) != 2:
            raise self.error(f"needs two values, like {example}, not {self.shown}.")
        return items[0], items[1]
