"""Prices and output that cover only part of a year, carried over the rest of it."""

from dataclasses import replace

import numpy as np

from gridwright.inputs.thin.calendar import like_steps, steps_within, year_around
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import Caution
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

_LATITUDES = np.radians(np.arange(-60.0, 61.0, 2.0))
# A tilted array's output falls more slowly than the light on level ground as the sun sinks.
_TILT_EXPONENT = 0.6
_MOST_GAIN, _CLEAR_NOON_PER_KW = 3.0, 0.8


def repeated_series(values: Floats, part: Timeline, year: Timeline, is_sun: bool) -> Floats:
    """The part's weeks over and over. PV output also follows the height of the sun."""
    steps = like_steps(part, year)
    if not (is_sun and values.any()):
        return values[steps]
    height = _sun_height(values, part, year)
    source = height[steps + steps_within(part, year)[0]]
    gain = np.minimum(((height + 0.01) / (source + 0.01)) ** _TILT_EXPONENT, _MOST_GAIN)
    gain[(height == 0) & (source > 0)] = 0.0
    return np.asarray(np.minimum(values[steps] * gain, max(values.max(), _CLEAR_NOON_PER_KW)))


def repeated_note(name: str, is_sun: bool) -> Caution:
    scaled = ", scaled by the height of the sun" if is_sun else ""
    return Caution(
        f"{name} covers only the readings, so the other seasons repeat its weeks{scaled}. Give it "
        "for a whole year."
    )


def _sun_height(output: Floats, part: Timeline, year: Timeline) -> Floats:
    """The sine of the sun's elevation, at the latitude whose days are as long as the output's."""
    lit_hours = 24 * (output > 0.005 * output.max())
    week = np.arange(part.steps) * part.step_minutes // (7 * 1440)
    count = np.bincount(week)
    slope = np.tan(np.bincount(week, _declination(part)) / count)
    sunset = np.arccos(np.clip(-np.outer(np.tan(_LATITUDES), slope), -1, 1))
    misfit = (24 / np.pi * sunset - np.bincount(week, lit_hours) / count) ** 2 @ count / part.steps
    # Near an equinox every latitude fits, and the lowest changes the output least.
    latitude = _LATITUDES[np.argmin(misfit + 0.05 * np.abs(_LATITUDES))]
    noon = np.angle(output @ np.exp(2j * np.pi * part.calendar.hour / 24))
    tilt, turn = _declination(year), np.cos(2 * np.pi * year.calendar.hour / 24 - noon)
    height = np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * turn
    return np.asarray(np.maximum(height, 0.0))


def _declination(timeline: Timeline) -> Floats:
    """In radians, by Cooper (1969)."""
    clock = timeline.calendar.clock
    day = (clock - clock.astype("datetime64[Y]")).astype(np.int64) / 1440
    return np.asarray(np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365))


def over_whole_year(site: Site) -> Site:
    """A part year's site with a whole year's tariff and output, and its readings in their place.

    Its other steps have no load yet. All but the series is the site's own, as it stands. Any
    other site has a whole year already.
    """
    if site.evidence != "part_year":
        return site
    year = site.whole_year or _repeated(site)
    first, end = steps_within(site.timeline, year.timeline)
    load_kw = np.zeros(year.timeline.steps)
    load_kw[first:end] = site.load_kw
    pv, wind = (
        own and other and replace(own, profile=other.profile, om_per_kw_year=other.om_per_kw_year)
        for own, other in ((site.pv, year.pv), (site.wind, year.wind))
    )
    window = year.battery.charge_window if year.battery else None
    return replace(
        site,
        timeline=year.timeline,
        load_kw=load_kw,
        pv=pv,
        wind=wind,
        battery=site.battery and replace(site.battery, charge_window=window),
        grid=site.grid and year.grid,
        flexible_load=site.flexible_load and year.flexible_load,
        notes=(*site.notes, *year.notes),
        known_load=replace(site.known_load, read_steps=(first, end)),
        whole_year=None,
        history=None if first else site.history,
    )


def _repeated(site: Site) -> Site:
    """For a site whose file could not describe the other seasons."""
    part, year = site.timeline, year_around(site.timeline)
    pv = site.pv and replace(site.pv, profile=repeated_series(site.pv.profile, part, year, True))
    note = Caution(
        "The site's prices and output are known only over the readings, so the other seasons "
        "repeat their weeks, with PV scaled by the height of the sun. Give them for a whole year."
    )
    return replace(site.sample(like_steps(part, year)), timeline=year, pv=pv, notes=(note,))
