"""Windows of time: hours, days and months, or a series of zeros and ones."""

import re

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.simulate.arrays import Flags
from gridwright.simulate.timeline import Days

WINDOW_KEYS = ("hours", "days", "months", "series")

_DAYS: tuple[Days, ...] = ("all", "weekdays", "weekends")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r"(\d\d?)(?::([0-5]\d)(?::00)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DASH = re.compile(r"(?<=\S)\s*(?:-|\N{EN DASH}| to )\s*")


def read_window(section: Section, context: Context) -> Flags:
    """The steps that meet every window key of the section; all steps if it has none."""
    days = section["days"].choice(_DAYS) if "days" in section else "all"
    months = _months(section["months"]) if "months" in section else None
    window = context.timeline.window(None, days, months)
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


def _months(field: Field) -> tuple[int, ...]:
    months: list[int] = []
    for item in field.items(24):
        if _is_span(item):
            edges = item._replace(value=_DASH.split(item.text().strip())).pair("Jun-Sep")
            first, last = (_month(edge) for edge in edges)
            months += [(first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1)]
        else:
            months.append(_month(item))
    if not months:
        raise field.error("is empty. List some months, or remove it for the whole year.")
    return tuple(months)


def _month(field: Field) -> int:
    if field.as_number() is not None:
        return field.integer(Range(1, 12))
    word = field.word.rstrip(".")
    matches = [name for name in _MONTHS if len(word) >= 3 and name.startswith(word)]
    return _MONTHS.index(matches[0] if matches else field.choice(_MONTHS)) + 1
