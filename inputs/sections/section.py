"""A mapping in a site file: its known keys, their defaults, and the keys that cannot apply."""

from collections.abc import Collection, Mapping
from math import inf
from typing import TypeVar

from gridwright.inputs.sections.field import MAX_ITEMS, NOT_NEGATIVE, Field, Range, suggestion

_Default = TypeVar("_Default")


class Section:
    """A mapping with known keys. A key whose value is null counts as absent."""

    def __init__(self, field: Field, keys: Collection[str]) -> None:
        if not isinstance(field.value, Mapping):
            examples = ", ".join(list(keys)[:4])
            raise field.error(f"needs `key: value` pairs such as {examples}, not {field.shown}.")
        lines: dict[str, int] = getattr(field.value, "lines", {})
        self.field = field._replace(line=field.line or min(lines.values(), default=None))
        self._fields: dict[str, Field] = {}
        for key, value in field.value.items():
            name = str(key)[:60]
            path = f"{field.path}.{name}" if field.path else name
            child = Field(value, field.source, path, lines.get(key))
            if key not in keys:
                if name.isdigit():
                    raise child.error("unknown key. Write numbers with no commas in them.")
                if ":" in name:
                    raise child.error("unknown key. Put a space after the colon.")
                raise child.error(f"unknown key. {suggestion(name, keys)}")
            if value is not None:
                self._fields[key] = child

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self._fields)

    def __contains__(self, key: str) -> bool:
        return key in self._fields

    def __getitem__(self, key: str) -> Field:
        if key not in self._fields:
            raise self.field.error(f"`{key}` is missing. Add it.")
        return self._fields[key]

    def get(self, key: str) -> Field | None:
        return self._fields.get(key)

    def number(
        self, key: str, default: _Default, allowed: Range = NOT_NEGATIVE
    ) -> float | _Default:
        return self[key].number(allowed) if key in self else default

    def limit(self, key: str, allowed: Range = NOT_NEGATIVE) -> float:
        """A number that is infinite where it is absent."""
        if key not in self or self[key].as_number() == inf:
            return inf
        return self[key].number(allowed)

    def integer(self, key: str, default: _Default, allowed: Range = NOT_NEGATIVE) -> int | _Default:
        return self[key].integer(allowed) if key in self else default

    def flag(self, key: str, default: _Default) -> bool | _Default:
        return self[key].flag() if key in self else default

    def text(self, key: str, default: _Default) -> str | _Default:
        return self[key].text() if key in self else default

    def items(self, key: str, most: int = MAX_ITEMS) -> list[Field]:
        return self[key].items(most) if key in self else []

    def refuse(self, keys: Collection[str], reason: str) -> None:
        """Refuse keys that would be ignored. The reason completes 'has no effect ...'."""
        for key in keys:
            if key in self:
                raise self[key].error(f"has no effect {reason}. Remove it.")

    def one_of(self, *keys: str) -> str | None:
        """Which of several keys that say the same thing is given, if any."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            raise self[given[1]].error(f"cannot be given together with `{given[0]}`. Keep one.")
        return given[0] if given else None


class Typical:
    """Reads keys that have typical values, and remembers which of those it used."""

    def __init__(self, section: Section) -> None:
        self._section = section
        self._used: list[str] = []

    def number(self, key: str, typical: float, allowed: Range = NOT_NEGATIVE) -> float:
        if key not in self._section:
            self._used.append(f"{key} {typical:g}")
        return self._section.number(key, typical, allowed)

    def notes(self, heading: str) -> list[str]:
        return [f"{heading}: {', '.join(self._used)}."] if self._used else []
