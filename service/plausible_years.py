"""Whole years that a site may have had, given its bills or its part of a year."""

from dataclasses import replace

from gridwright.inputs.thin.load import plain_year
from gridwright.inputs.thin.series import over_whole_year
from gridwright.simulate.evidence import KnownLoad
from gridwright.simulate.site import Site


def plausible_years(site: Site, count: int, seed: int = 0) -> list[Site]:
    """Sites with a year of load that agrees with all that is known; for a whole year, the site.

    Each has the site's notes, and then those on what the other seasons had to assume.
    """
    if site.evidence == "year":
        return [site]
    year = site if site.evidence == "bills" else over_whole_year(site)
    loads = (
        plain_year(year.load_kw, year.timeline, year.known_load, seed * count + number)
        for number in range(count)
    )
    return [replace(year, load_kw=load_kw, known_load=KnownLoad()) for load_kw in loads]
