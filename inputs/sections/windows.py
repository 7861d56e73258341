"""Windows of time: hours, days and months, or a series of zeros and ones."""

import re
from collections.abc import Callable

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import Field, Range, suggestion
from gridwright.inputs.sections.section import Section
from gridwright.simulate.arrays import Flags
from gridwright.simulate.timeline import NAMED_DAYS

WINDOW_KEYS = ("hours", "days", "months", "series")
MAX_WINDOWS = 300

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r"(\d\d?)(?::([0-5]\d)(?::00)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DASH = re.compile(r"(?<=\S)\s*(?:-|\N{EN DASH}| to )\s*")


def read_window(section: Section, context: Context, months: tuple[int, ...] | None = None) -> Flags:
    """The steps that meet every window key of the section. `months` stands in for its own."""
    if months is None and "months" in section:
        months = read_months(section["months"])
    window = context.timeline.window(None, "all", months)
    if "days" in section:
        window &= context.timeline.window(None, _days(section["days"]))
        context.has_weekly_prices = True
    if "hours" in section:
        window &= read_hours(section["hours"], context)
    if "series" in section:
        values = context.series(section["series"], "profile")
        if values.max() > 1:
            raise section["series"].error("must hold 1 inside the window and 0 outside it.")
        window &= values >= 0.5
    if not window.any():
        context.remark(f"{section.field.path} covers no step of the simulated span.")
    return window


def read_hours(field: Field, context: Context) -> Flags:
    """The steps inside `[16, 19]`, `16:00-19:00`, or a list of such spans."""
    items, timeline = field.items(48), context.timeline
    is_several = any(item.is_list or _is_span(item) for item in items)
    window = np.zeros(timeline.steps, dtype=np.bool_)
    for span in items if is_several else [field]:
        if _is_span(span):
            span = span._replace(value=_DASH.split(span.text().strip()))
        first, end = (_hour(edge) for edge in span.pair("[16, 19]"))
        if first == end or (first, end) == (24, 0):
            raise span.error("starts where it ends. For the whole day, write [0, 24].")
        window |= timeline.window((first % 24, end))
        start_minute = timeline.start.hour * 60 + timeline.start.minute
        minutes = [round(hour * 60) for hour in (first, end)]
        if any((minute - start_minute) % timeline.step_minutes for minute in minutes):
            context.assume(
                f"{span.path} has an edge inside a {timeline.step_minutes}-minute step; a step "
                "counts as inside if it starts inside."
            )
    return window


def _is_span(field: Field) -> bool:
    return isinstance(field.value, str) and bool(_DASH.search(field.text()))


def _hour(field: Field) -> float:
    if isinstance(field.value, str) and (match := _CLOCK.fullmatch(field.value.strip())):
        hour = int(match[1])
        if match[3] and hour <= 12:
            hour = hour % 12 + (12 if match[3].lower() == "p" else 0)
        field = field._replace(value=hour + int(match[2] or 0) / 60)
    return field.number(Range(0, 24))


def read_months(field: Field) -> tuple[int, ...]:
    return tuple(place + 1 for place in _places(field, _MONTHS, lambda one: read_month(one) - 1))


def read_month(field: Field) -> int:
    if field.as_number() is not None:
        return field.integer(Range(1, 12))
    return _named(field, _MONTHS) + 1


def _days(field: Field) -> tuple[int, ...]:
    days: list[int] = []
    for item in field.items(24) or [field]:
        if group := NAMED_DAYS.get(item.word) or NAMED_DAYS.get(f"{item.word}s"):
            days += group
        else:
            days += _places(item, _DAYS, lambda one: _named(one, _DAYS, *NAMED_DAYS))
    return tuple(days)


def _places(field: Field, names: tuple[str, ...], place_of: Callable[[Field], int]) -> list[int]:
    """The places in a cycle of single names, and of spans that may wrap, such as `Nov-Feb`."""
    places: list[int] = []
    for item in field.items(24):
        if _is_span(item):
            example = f"{names[0][:3]}-{names[4][:3]}".title()
            edges = item._replace(value=_DASH.split(item.text().strip())).pair(example)
            first, last = (place_of(edge) for edge in edges)
            places += [(first + n) % len(names) for n in range((last - first) % len(names) + 1)]
        else:
            places.append(place_of(item))
    if not places:
        raise field.error("is empty. List some, or remove it to mean all.")
    return places


def _named(field: Field, names: tuple[str, ...], *others: str) -> int:
    """The place of a name, or of its first three letters or more. `others` are only suggested."""
    word = field.word.rstrip(".")
    for place, name in enumerate(names):
        if len(word) >= 3 and f"{name}s".startswith(word):
            return place
    raise field.error(f"{field.shown} is not known. {suggestion(word, (*others, *names))}")
