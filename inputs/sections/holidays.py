"""The `holidays` key: a country or region, or a list of dates."""

import warnings
from dataclasses import replace
from datetime import date

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import Field, suggestion

# A live controller runs on past the load's span, and keeps the holidays for this long.
_YEARS_AHEAD = 30


def read_holidays(field: Field, context: Context) -> None:
    """Put the holidays on the context's timeline."""
    timeline, days = context.timeline, set[date]()
    first, last = (day.item() for day in timeline.calendar.clock[[0, -1]].astype("datetime64[D]"))
    for item in field.items():
        if isinstance(item.value, str) and item.value.strip()[:1].isalpha():
            days |= _of_region(item, range(first.year, last.year + _YEARS_AHEAD))
        else:
            moment = item.moment()
            if moment.hour or moment.minute:
                raise item.error("is a whole day. Give the date with no time.")
            days.add(moment.date())
    inside = sum(first <= day <= last for day in days)
    context.remark(f"Holidays in the simulated span, which count as Sundays: {inside}.")
    context.timeline = replace(timeline, holidays=frozenset(days))


def _of_region(field: Field, years: range) -> set[date]:
    """The public holidays of a code such as `DE` or `US-CA`, with the days observed for them."""
    import holidays
    from holidays.registry import COUNTRIES

    country, _, region = field.text().strip().partition("-")
    codes = {name.lower(): names[1] for names in COUNTRIES.values() for name in names}
    if (code := codes.get(country.lower().replace(" ", ""))) is None:
        raise field.error(
            f"{field.shown} is not a known country. Give an ISO 3166 code such as DE or US-CA, or "
            "a list of dates."
        )
    with warnings.catch_warnings():  # It warns of far years for which lunar dates are estimates.
        warnings.simplefilter("ignore")
        whole = holidays.country_holidays(code)
        known = {name.lower(): name for name in (*whole.subdivisions, *whole.subdivisions_aliases)}
        if region and region.lower() not in known:
            remedy = suggestion(region, whole.subdivisions) if known else f"Write {code} alone."
            raise field.error(f"{code} has no region {region[:40]!r}. {remedy}")
        return set(holidays.country_holidays(code, known.get(region.lower()), years))
