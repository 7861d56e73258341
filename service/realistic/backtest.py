"""Size on each year of a load, run the next, and set what was promised beside what was earned."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from gridwright.service.answer import Answer, has_battery, size_site, sizes_record
from gridwright.service.causal import replay, was_cut
from gridwright.service.escaping import strict
from gridwright.service.options import Options
from gridwright.service.realistic.choice import find_outlook
from gridwright.service.realistic.outlook import Outlook
from gridwright.service.savings import savings
from gridwright.service.trained_models import Models
from gridwright.simulate.effort import time_limit
from gridwright.simulate.errors import InputError, OutOfTimeError, cautions
from gridwright.simulate.evidence import NEARLY_A_YEAR_HOURS
from gridwright.simulate.site import Site, Sizes

FORMAT_VERSION = 1


def years_of(site: Site) -> list[Site]:
    """The whole years from the load's first step. What is left after the last is not one."""
    clock = site.timeline.calendar.clock
    month = clock[0].astype("datetime64[M]")
    count = int(site.timeline.hours // NEARLY_A_YEAR_HOURS)
    starts = (month + 12 * np.arange(count + 1)).astype(clock.dtype) + (clock[0] - month)
    edges = np.searchsorted(clock, starts).tolist()
    years = (site.part(first, end) for first, end in pairwise(edges) if first < end)
    return [year for year in years if year.timeline.hours >= NEARLY_A_YEAR_HOURS]


class NextYear:
    """What designs earn in a year, against the design with no battery of the year before."""

    def __init__(self, year: Site, before: Answer, models: Models) -> None:
        self._year, self._models, plain = year, models, before.without_battery
        bare, strategy = year.without_battery(), before.site.strategy
        self._plain_sizes = plain and plain.outcome.sizes
        self._plain_cost = self._cost(bare, strategy, plain.outcome.sizes) if plain else None

    def earned(self, controller: str, sizes: Sizes) -> float | None:
        """After the cost of equipment. None if either design breaks one of the site's limits."""
        if sizes == self._plain_sizes:
            return 0.0
        cost = self._cost(self._year, controller, sizes)
        return None if cost is None or self._plain_cost is None else self._plain_cost - cost

    def _cost(self, site: Site, strategy: str, sizes: Sizes) -> float | None:
        run = replay(site, strategy, sizes, self._models)
        if was_cut(run):
            raise OutOfTimeError("Time ran out while a year was run. Raise the time limit.")
        return run.outcome.annual_cost if run.outcome.feasible else None


@dataclass(frozen=True, eq=False)
class Check:
    """One year's answer, and what its realistic and its own design earned in the next."""

    answer: Answer
    outlook: Outlook
    next_year: Site
    earned: float | None
    own_earned: float | None

    def to_dict(self) -> dict[str, Any]:
        site, saving, earned = self.answer.site, self.outlook.annual_saving, self.earned
        realistic = self.outlook.to_dict()
        return {
            "sized_on": site.timeline.label(0)[:10],
            "run_on": self.next_year.timeline.label(0)[:10],
            **{
                key: realistic[key] for key in ("controller", "model", "in_training_range", "sizes")
            },
            "promised": realistic["annual_saving"],
            "earned": earned,
            "inside_range": None if saving is None or earned is None else saving.holds(earned),
            "ceiling": {
                "sizes": sizes_record(site, self.answer.solution.outcome.sizes),
                "promised": savings(self.answer).annual_saving,
                "earned": self.own_earned,
            },
        }


def check_year(year: Site, following: Site, options: Options, models: Models) -> Check:
    """Nothing of the following year is known when the promise is made."""
    with time_limit(share=0.5):
        answer = size_site(year, options, models)
    with time_limit(share=0.6):
        outlook = find_outlook(answer, models)
    if outlook is None:
        raise OutOfTimeError("Time ran out before a year was sized. Raise the time limit.")
    own, later = answer.solution.outcome, NextYear(following, answer, models)
    earned = later.earned(outlook.controller, outlook.sizes)
    own_earned = later.earned(outlook.controller, own.sizes) if has_battery(own) else 0.0
    return Check(answer, outlook, following, earned, own_earned)


@dataclass(frozen=True, eq=False)
class Backtest:
    site: Site
    checks: tuple[Check, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [note for check in self.checks for note in check.outlook.notes]
        if any(check.earned is None for check in self.checks):
            notes.append(
                "A year has no saving where a design breaks one of the site's limits in it, or "
                "the site cannot do without a battery. The totals leave such years out."
            )
        return tuple(dict.fromkeys((*notes, *self.site.notes)))

    def to_dict(self) -> dict[str, Any]:
        """The totals are means over the years that have both a promise and earnings."""
        years = [check.to_dict() for check in self.checks]
        known = [year for year in years if year["inside_range"] is not None]
        ceilings = (year["ceiling"] for year in known)
        record: dict[str, Any] = strict(
            {
                "format_version": FORMAT_VERSION,
                "name": self.site.name,
                "currency": self.site.currency,
                "years": years,
                **_totals([(year["promised"]["mean"], year["earned"]) for year in known]),
                "years_compared": len(known),
                "years_inside_range": sum(year["inside_range"] for year in known),
                "ceiling": _totals([(one["promised"], one["earned"]) for one in ceilings]),
                "warnings": cautions(self.notes),
                "notes": self.notes,
            }
        )
        return record


def _totals(pairs: list[tuple[float | None, float | None]]) -> dict[str, float | None]:
    known = [pair for pair in pairs if None not in pair]
    promised, earned = np.array(known, dtype=float).mean(axis=0).tolist() if known else (None, None)
    share = earned / promised if earned is not None and promised and promised > 0 else None
    return {"promised": promised, "earned": earned, "earned_over_promised": share}


def backtest(site: Site, options: Options) -> Backtest:
    """The time limit is for all the years together."""
    if site.battery is None:
        raise InputError(f"{site.name} has no battery, so there is no saving to test. Add one.")
    years = years_of(site) if site.evidence == "year" else []
    if len(years) < 2:
        given = f"{site.timeline.hours / 24:,.0f} days" if site.evidence != "bills" else "bills"
        raise InputError(
            f"{site.name}: a backtest needs two years of readings or more, and the load has "
            f"{given}. Give a longer load, and no `period` that cuts it short."
        )
    models, checks = Models(options), list[Check]()
    with time_limit(options.time_limit_seconds):
        for year, following in pairwise(years):
            with time_limit(share=1 / (len(years) - 1 - len(checks))):
                checks.append(check_year(year, following, options, models))
    if left := site.timeline.steps - sum(year.timeline.steps for year in years):
        days = left * site.timeline.step_hours / 24
        site = replace(
            site,
            notes=(f"The last {days:,.0f} days are not a year, and are left out.", *site.notes),
        )
    return Backtest(site, tuple(checks))
