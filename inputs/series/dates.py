"""Dates and times of day in text, in any common spelling."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.words import month_number
from gridwright.inputs.tables.shapes import LONGEST_SHAPE, Cells, by_shape, cell_starts
from gridwright.simulate.arrays import Flags, Floats, Ints

_NAME = r"(?P<name>[^\W\d_]{3,10})"
_YEAR = r"(?P<year>0000|00(?![0:]|\s?[ap]\.?m))"
_DATES = (
    r"(?P<year>0000)\s?[-/._年년 ]\s?(?P<month>00?)\s?[-/._月월 ]\s?(?P<day>00?)(?![0:])[日일]?",
    r"(?P<day>00?)(?P<loose>[-/.]) ?(?P<month>00?)(?P=loose) ?(?P<year>0000|00)(?!0)",
    r"^(?P<year>0000)(?P<month>00)(?P<day>00)(?=(?:00){0,3}(?![0.,]))",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)(?![0:])",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*(?:de )?{_NAME}\.?(?:[-/, ]*(?:de )?{_YEAR})?",
    rf"{_NAME}[-/. ]+(?P<day>00?)(?![0:])(?:st|nd|rd|th)?(?:[-/, ]+{_YEAR})?",
    r"^(?P<day>00?)(?P<loose>[-/.])(?P<month>00?)\.?(?= +00?:00)",
    r"^(?P<day>00?)(?P<loose>/)(?P<month>00?)$",
)
_MERIDIEM = r"\s?(?P<meridiem>[ap])\.?\s?m\b\.?"
_HALF_DAYS = {"오전": "a", "오후": "p", "上午": "a", "下午": "p", "午前": "a", "午後": "p"}
_TIMES = (
    r"(?P<hour>00?)[ab]?[:h時时](?P<minute>00?)(?:[:分](?P<second>00)(?:[.,:]0+)?)?"
    rf"(?:{_MERIDIEM})?",
    rf"(?P<hour>00?)(?:{_MERIDIEM}|\s?(?:h\b|uhr|時|时))",
    r"^(?P<hour>00?)\.(?P<minute>00)(?= ?[-\u2013] ?00?\.00$)",
)
# `18-19` is an hour's range or a time; only the whole column shows which.
_HOUR_RANGE = (
    r"#[ t,]+(?:klo?\.? ?)?(?P<hour>00?) ?[-\u2013] ?(?P<until>00?)(?![-0:./]|\s?[ap]\.?m)"
)
# These would pass for numbers, so they count only straight after a date.
_TIMES_AFTER_DATE = (
    r"#[ t,]+(?:klo? |kl\. )?(?P<hour>00?)[.-](?P<minute>00)(?:[.-](?P<second>00))?",
    r"#[ t:_-]*(?:he? ?|klo?\.? ?)?(?P<hour>00?)(?:(?P<minute>00)(?P<second>00)?)?(?!0)",
)
_OFFSET = re.compile(r"\s?(?:utc|gmt)?(?P<sign>[-+])(?P<hours>00?)(?::?(?P<minutes>00))?(?![0/.-])")
_ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2,
    "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7,
    "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9,
}  # fmt: skip
_FIELDS = ("year", "month", "day", "hour", "minute", "second", "until")


class Form(NamedTuple):
    """Where the parts of a stamp lie in one shape, in bytes."""

    spans: dict[str, tuple[int, int]]
    named_month: int | None
    separator: str  # of a date whose order is open, else empty
    meridiem: str
    zone: str
    offset_sign: int
    is_range: bool


@dataclass(frozen=True, eq=False)
class StampParts:
    """A column's stamps in parts, each -1 where a cell lacks it.

    Attributes:
        loose: Rows whose day and month may be the other way round.
        separator: The mark between the day and month of those rows.
        offsets: Seconds ahead of UTC, NaN where a cell does not say.
        is_range: The cells give an interval, whose start these are.
    """

    year: Ints
    month: Ints
    day: Ints
    seconds: Ints
    loose: Flags
    separator: str
    offsets: Floats
    is_range: bool


def _find_date(text: str) -> re.Match[str] | None:
    found = (date for pattern in _DATES for date in re.finditer(rf"(?<![0:]){pattern}", text))
    dates = [date for date in found if "name" not in date.groupdict() or month_number(date["name"])]
    # `mar 01 ene 2023` starts with a Tuesday, not with March: a date with a year is the better one.
    return min(
        dates, key=lambda date: (not date.groupdict().get("year"), date.start()), default=None
    )


@lru_cache(maxsize=8192)
def stamp_form(shape: str) -> Form | None:
    text = shape.lower()
    if "0" not in text or len(text) > LONGEST_SHAPE or len(text) != len(shape):
        return None
    date = _find_date(text)
    if date:
        text = text[: date.start()] + "#" * len(date[0]) + text[date.end() :]
    patterns = (_HOUR_RANGE, *_TIMES, *_TIMES_AFTER_DATE) if date else _TIMES
    time = next(filter(None, (re.search(rf"(?<![0+]){p}", text) for p in patterns)), None)
    first = min((found.start() for found in (date, time) if found), default=None)
    if first is None or "0" in text[:first] or len(text[:first].split()) > 2:
        return None
    parts = {**(date.groupdict() if date else {}), **(time.groupdict() if time else {})}
    spans = {
        field: found.span(field)
        for found in (date, time)
        for field in _FIELDS
        if found and found.groupdict().get(field)
    }
    end = time.end() if time else len(text)
    offset = _OFFSET.match(text, end)
    if offset:
        spans |= {f"offset_{f}": offset.span(f) for f in ("hours", "minutes") if offset[f]}
    elif date and "year" not in spans and text[end:].endswith(" 0000"):
        spans["year"] = (len(text) - 4, len(text))
    zone = re.match(r"[ (]*([a-z]+)", text[end:])
    return Form(
        {k: (len(shape[:a].encode()), len(shape[:b].encode())) for k, (a, b) in spans.items()},
        month_number(parts["name"]) if "name" in parts else None,
        parts.get("loose", ""),
        parts.get("meridiem") or next((m for word, m in _HALF_DAYS.items() if word in text), ""),
        zone[1] if zone else "",
        (1 if offset["sign"] == "+" else -1) if offset else 0,
        bool(re.search(r"0[:h.]0", text[offset.end() if offset else end :])),
    )


def are_hour_ranges(firsts: Ints, lasts: Ints) -> bool:
    """Whether pairs such as 18 and 19 span the same number of hours, but for clock changes."""
    spans = np.bincount((lasts - firsts) % 24, minlength=24)
    return bool(lasts.max() <= 25 and np.ptp(firsts) and spans[1:4].max() > 0.9 * firsts.size)


def parse_stamps(cells: Cells) -> StampParts:
    data = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    starts = cell_starts(cells)
    year, month, day, seconds, until = np.full((5, len(cells)), -1)
    loose = np.zeros(len(cells), dtype=np.bool_)
    offsets = np.full(len(cells), np.nan)
    separator, is_range, zones = "", False, set()
    for shape, rows in by_shape(cells):
        if not (form := stamp_form(shape)):
            continue
        at = starts[rows]
        field = {
            name: sum(
                (data[at + i] - np.int64(48)) * 10 ** (end - 1 - i) for i in range(first, end)
            )
            for name, (first, end) in form.spans.items()
        }
        if "day" in field:
            year[rows], day[rows] = field.get("year", -1), field["day"]
            month[rows] = form.named_month or field["month"]
            loose[rows] = bool(form.separator)
        if "hour" in field:
            hour, minute = np.asarray(field["hour"]), field.get("minute", 0)
            if form.meridiem:
                hour = np.where(hour > 12, hour, hour % 12 + 12 * (form.meridiem == "p"))
            total = hour * 3600 + minute * 60 + field.get("second", 0)
            seconds[rows] = np.where((total <= 86400) & (minute < 60), total, -2)
            until[rows] = field.get("until", -1)
        if form.offset_sign:
            ahead = field["offset_hours"] * 3600 + field.get("offset_minutes", 0) * 60
            offsets[rows] = form.offset_sign * ahead
        elif form.zone in _ZONE_HOURS:
            offsets[rows] = _ZONE_HOURS[form.zone] * 3600
            zones.add(form.zone)
        separator, is_range = separator or form.separator, is_range or form.is_range
    if (paired := (until >= 0) & (seconds >= 0)).any():
        if are_hour_ranges(seconds[paired] // 3600, until[paired]):
            is_range = True
        else:
            seconds[paired] = np.where(until < 60, seconds + 60 * until, -2)[paired]
    # In `00:00-01:00` the second part is an end, not an offset; CST alone may be China's.
    ends = np.unique(offsets[:200]).size > 5
    if ends or zones == {"cst"}:
        offsets[:] = np.nan
    day[seconds == -2] = -1
    return StampParts(year, month, day, seconds, loose, separator, offsets, is_range or ends)
