"""Stamps on a clock that may change, put on an axis that does not."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from gridwright.inputs.series.model import Edge, SeriesOptions, remedy
from gridwright.inputs.series.zones import (
    HOUR,
    SUMMER_TIME_RULES,
    find_zone,
    label,
    moment_of,
    offsets_of_clock,
    transitions,
)
from gridwright.inputs.wording import ClockGuess, counted
from gridwright.simulate.arrays import Flags, Ints
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Clock:
    """The site's clock against an even axis of seconds.

    Attributes:
        instants: Where on the axis the clock changes.
        offsets: How far the clock is ahead of the axis before, between and after them.
        is_utc: The axis is UTC, so that the offsets are real.
    """

    instants: Ints
    offsets: Ints
    is_utc: bool

    @staticmethod
    def of_zone(zone: tzinfo, first: int, last: int, is_utc: bool = True) -> "Clock":
        return Clock(*transitions(zone, first, last), is_utc)

    @staticmethod
    def fixed(offset: int | None) -> "Clock":
        return Clock(np.empty(0, dtype=np.int64), np.array([offset or 0]), offset is not None)

    def offset(self, time: int) -> int:
        return int(self.offsets[np.searchsorted(self.instants, time, "right")])

    def label(self, time: int) -> str:
        return label(time + self.offset(time))

    def timeline(self, start: int, step: int, steps: int) -> Timeline:
        at = -((start - self.instants) // step)
        changes = zip(at.tolist(), (np.diff(self.offsets) // 60).tolist(), strict=True)
        return Timeline(
            moment_of(start + self.offset(start)),
            step // 60,
            steps,
            tuple((index, minutes) for index, minutes in changes if 0 < index < steps),
            self.offset(start) // 60 if self.is_utc else None,
        )


@dataclass(frozen=True, eq=False)
class Axis:
    """Each stamp on the even axis.

    Attributes:
        real: False for stamps in an hour that the clock skipped.
        ends: The clock changes show that stamps name the end of their interval.
    """

    times: Ints
    real: Flags
    clock: Clock
    ends: bool = False


def even_axis(
    stamps: Ints,
    offsets: Ints | None,
    stated_zone: str | None,
    step: int,
    edge: Edge | None,
    options: SeriesOptions,
    notes: list[str],
) -> Axis:
    everywhere = np.ones(stamps.size, dtype=np.bool_)
    site = find_zone(options.site_timezone) if options.site_timezone else None
    own_name = options.timezone or stated_zone
    own = find_zone(own_name) if own_name else None
    span = int(stamps.min()), int(stamps.max())
    if offsets is not None:
        utc = stamps - offsets
        if options.timezone:
            notes.append(f"The stamps carry their own offsets, so {own_name} only names the clock.")
        shown = site or (own if options.timezone else None)
        if not shown and not offsets.any():
            notes.append(_UTC_NOTE)
        clock = Clock.of_zone(shown, *span) if shown else _clock_of_offsets(utc, offsets)
        return Axis(utc, everywhere, clock)
    zone = own or site
    rule, shift = _find_rule(stamps, step, edge, zone)
    if rule:
        times, real = localise(stamps + shift, rule)
        if not real.all():
            notes.append(
                f"Left out {counted((~real).sum(), 'reading')} in an hour that the clock skips, "
                f"from {label(stamps[~real][0])}."
            )
        if zone is None:
            notes.append("The stamps follow a clock with summer time; its changes are kept.")
        elif rule is not zone:
            notes.append(
                ClockGuess(
                    f"The stamps change to summer time unlike {zone}; they are taken as they "
                    f"stand, with no zone. Check {remedy('timezone')}."
                )
            )
        clock = Clock.of_zone(site if site and rule is zone else rule, *span, rule is zone)
        return Axis(times - shift, real, clock, shift != 0)
    if zone is None:
        return Axis(stamps, everywhere, Clock.fixed(None))
    return _unchanging(stamps, zone, own is not None, site, notes)


_UTC_NOTE = ClockGuess(
    "The stamps are in UTC and the site has no `timezone`, so tariff hours are read in UTC."
)


def _unchanging(
    stamps: Ints, zone: tzinfo, is_own: bool, site: tzinfo | None, notes: list[str]
) -> Axis:
    """Stamps in a known zone that show no clock change, whether or not the zone has one."""
    everywhere = np.ones(stamps.size, dtype=np.bool_)
    span = int(stamps.min()), int(stamps.max())
    offsets, _ = offsets_of_clock(zone, stamps)
    standard = int(offsets.min())
    if standard != offsets.max():
        if not is_own or zone is site:
            notes.append(
                ClockGuess(
                    f"The stamps show none of the clock changes of {zone}; they are taken as the "
                    "site's clock all year. If the meter keeps standard time, give its offset, "
                    f"such as UTC+01:00, with {remedy('timezone')}."
                )
            )
            return Axis(stamps, everywhere, Clock.fixed(None))
        notes.append(f"The stamps show no clock change, so they are read as {zone} standard time.")
    if site is None and str(zone) == "UTC":
        notes.append(_UTC_NOTE)
    clock = Clock.of_zone(site, *span) if site else Clock.fixed(standard)
    return Axis(stamps - standard, everywhere, clock)


def _clock_of_offsets(utc: Ints, offsets: Ints) -> Clock:
    order = np.argsort(utc, kind="stable")
    utc, offsets = utc[order], offsets[order]
    changes = np.flatnonzero(np.diff(offsets)) + 1
    return Clock(utc[changes], offsets[np.r_[0, changes]], True)


def _find_rule(
    stamps: Ints, step: int, edge: Edge | None, zone: tzinfo | None
) -> tuple[tzinfo | None, int]:
    """The zone whose changes the stamps show, and the shift of the stamps at which they do.

    An interval's end is often written on the clock that it began on, so that 02:00 repeats where
    the clock repeats 01:00. Such stamps fit their zone one step earlier.
    """
    ordered = np.sort(stamps)
    gaps = np.diff(ordered)
    if step > HOUR or not ((gaps == 0) | ((gaps > HOUR) & (gaps <= 2 * HOUR))).any():
        return None, 0
    shifts = (-step, 0) if edge == "end" else (0, -step)
    for rules in ([zone] if zone else [], map(find_zone, SUMMER_TIME_RULES)):
        fits = [(rule, shift) for rule in rules for shift in shifts]
        fits.sort(key=lambda fit: shifts.index(fit[1]))
        shown = [_changes_shown(ordered, shift, rule) for rule, shift in fits]
        if any(shown):
            return fits[shown.index(max(shown))]
    return None, 0


def _changes_shown(ordered: Ints, shift: int, zone: tzinfo) -> int:
    instants, offsets = transitions(zone, int(ordered[0]), int(ordered[-1]))
    shown = 0
    for instant, before, after in zip(instants - shift, offsets, offsets[1:], strict=False):
        low, high = instant + min(before, after), instant + max(before, after)
        first, end = np.searchsorted(ordered, (low, high))
        if after > before and first == end and 0 < first < ordered.size:
            spacing = np.diff(np.unique(ordered[max(first - 4, 0) : first + 4])).min()
            shown += ordered[first] - ordered[first - 1] <= high - low + spacing
        elif after < before:
            inside = np.count_nonzero(np.diff(ordered[first:end]) == 0)
            near = np.count_nonzero(np.diff(ordered[max(first - 2, 0) : end + 2]) == 0)
            shown += bool(0 < inside == near)
    return int(shown)


def localise(stamps: Ints, zone: tzinfo) -> tuple[Ints, Flags]:
    """UTC for each stamp. Of two equal stamps in a repeated hour, the file's order decides."""
    before, after = offsets_of_clock(zone, stamps)
    twice = np.flatnonzero(before > after)
    if np.count_nonzero(np.diff(stamps) < 0) > 0.75 * stamps.size:
        twice = twice[::-1]
    again = np.delete(twice, np.unique(stamps[twice], return_index=True)[1])
    times = stamps - before
    times[again] = stamps[again] - after[again]
    return times, before >= after
