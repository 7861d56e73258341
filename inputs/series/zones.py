"""Time zones by name, and their offsets from UTC. Times are whole seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

HOUR = 3600
DAY = 86400
EPOCH = datetime(1970, 1, 1)

# One zone for each widespread rule of summer time, to recognise a clock whose zone is not given.
SUMMER_TIME_RULES = (
    "Europe/Berlin", "America/New_York", "Europe/London", "Europe/Helsinki", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo",
    "Asia/Jerusalem", "Africa/Cairo",
)  # fmt: skip


@lru_cache(maxsize=64)
def find_zone(name: str) -> tzinfo:
    """The zone of a name such as `Europe/Paris`, `UTC` or `UTC+05:30`."""
    if name.strip().upper() in ("UTC", "GMT", "Z"):
        return UTC
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip().upper())
    if fixed:
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(offset if fixed[1] == "+" else -offset)
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"The time zone {name!r} is unknown. Give a name such as Europe/Paris, "
            "or an offset such as UTC+05:30."
        ) from None


def offset_at(zone: tzinfo, utc: int) -> int:
    offset = (EPOCH + timedelta(seconds=utc)).replace(tzinfo=UTC).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


@lru_cache(maxsize=64)
def transitions(zone: tzinfo, first: int, last: int) -> tuple[Ints, Ints]:
    """The instants around a span at which the offset changes, and the offsets between them."""
    instants, offsets = [], [offset_at(zone, first - 2 * DAY)]
    probes = range(first - 2 * DAY, last + 2 * DAY, 14 * DAY)
    for low in probes:
        high = low + probes.step
        if (offset := offset_at(zone, high)) != offsets[-1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if offset_at(zone, middle) == offset else (middle, high)
            instants.append(high)
            offsets.append(offset)
    return np.array(instants, dtype=np.int64), np.array(offsets, dtype=np.int64)


def offsets_of_utc(zone: tzinfo, utc: Ints) -> Ints:
    instants, offsets = transitions(zone, int(utc.min()), int(utc.max()))
    return offsets[np.searchsorted(instants, utc, "right")]


def offsets_of_clock(zone: tzinfo, clock: Ints) -> tuple[Ints, Ints]:
    """The offset at each clock time, by the rule before and by the rule after a nearby change.

    The first is the larger in an hour that repeats, and the smaller in one that is skipped.
    """
    instants, offsets = transitions(zone, int(clock.min()), int(clock.max()))
    before = np.searchsorted(instants + np.maximum(offsets[:-1], offsets[1:]), clock, "right")
    after = np.searchsorted(instants + np.minimum(offsets[:-1], offsets[1:]), clock, "right")
    return offsets[before], offsets[after]


def seconds_of(moment: datetime) -> int:
    return (moment - EPOCH) // timedelta(seconds=1)


def moment_of(seconds: int | np.integer) -> datetime:
    return EPOCH + timedelta(seconds=int(seconds))


def label(seconds: int | np.integer) -> str:
    return moment_of(seconds).isoformat(" ", "minutes")


def zone_name(offset_minutes: int) -> str:
    hours, minutes = divmod(abs(offset_minutes), 60)
    return f"UTC{'-' if offset_minutes < 0 else '+'}{hours:02}:{minutes:02}"
