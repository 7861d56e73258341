"""An answer's design, the site without its battery, and the best sizes, in the same other years."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from math import isclose, isnan

import numpy as np

from gridwright.service.allowance import quick_effort
from gridwright.service.answer import Answer, free_sizes
from gridwright.service.parallel import Compute, Workers, with_progress
from gridwright.service.plausible_years import plausible_years, shape_model
from gridwright.service.trained_models import Models
from gridwright.service.uncertainty.runs import (
    COST,
    CUT_SHORT,
    UNSERVED,
    Design,
    Experiment,
    figures_of,
    run_design,
    run_years,
)
from gridwright.service.uncertainty.search import YEARS, Search, search_sizes
from gridwright.service.uncertainty.settings import MonteCarlo
from gridwright.service.uncertainty.statistics import Gain, Years
from gridwright.simulate.arrays import Floats
from gridwright.simulate.effort import Deadline, clock, time_limit
from gridwright.simulate.outcome import OPTIMAL_GAP, Outcome
from gridwright.simulate.uncertainty import Draw, Spread, Spreads

# The search gets what the samples will not need, within these shares of the time.
_LEAST_SEARCH_SHARE, _MOST_SEARCH_SHARE = 0.25, 0.5
# The most of the time limit that any one run may take.
_RUN_SHARE = 0.25
_TASK_SECONDS = 0.1
# With less time than this, starting processes would use up more than they give.
_POOL_SECONDS = 8.0
_FEW_SAMPLES = 100
_PLAUSIBLE_YEARS = 16


@dataclass(frozen=True, eq=False)
class Assessment:
    """Attributes:
    spreads: Those that changed anything at this site.
    without_battery: None if the site has no battery, or cannot do without.
    best: The sizes that are best on average, which may be `design` itself. None if not sought.
    """

    settings: MonteCarlo
    spreads: dict[str, Spread]
    design: Years
    without_battery: Years | None
    best: Years | None
    search: Search | None
    notes: tuple[str, ...]

    @property
    def samples(self) -> int:
        return len(self.design.annual_cost)


def assess(
    answer: Answer, settings: MonteCarlo, compute: Compute | None = None, progress: bool = False
) -> Assessment:
    """Sizes stay fixed in every year, and the site's strategy operates them anew in each."""
    site, outcome = answer.site, answer.solution.outcome
    baseline = answer.without_battery.outcome if site.battery and answer.without_battery else None
    designs = [Design(outcome.sizes)] + ([Design(baseline.sizes, False)] if baseline else [])
    spreads, seeks = settings.spreads.at(site), settings.search and bool(free_sizes(site))
    notes, search = list(_spread_notes(answer, settings.spreads, spreads)), None
    if spreads:
        effort, most = quick_effort(site), _RUN_SHARE * settings.time_limit_seconds
        loads = [site]
        if site.evidence == "bills" and "load" in spreads:
            shapes = shape_model(Models(answer.options))
            loads = plausible_years(site, _PLAUSIBLE_YEARS, settings.seed, shapes)
            notes.append(f"Sampled years start from {len(loads)} loads that agree with the bills.")
        experiment = Experiment(site, spreads, answer.learned.controller, effort, most, loads)
        with time_limit(settings.time_limit_seconds):
            own, run_seconds = _trial_run(experiment, designs[0])
            notes += () if own[CUT_SHORT] else _effort_notes(outcome, own[COST])
            figures, search = _run_years(
                experiment, designs, settings, seeks, run_seconds, compute or Compute(), progress
            )
        designs += [Design(search.sizes)] if search and search.sizes != outcome.sizes else []
    else:  # Every year is the site's own, whose outcomes are known.
        known = [figures_of(site, one) for one in (outcome, baseline) if one]
        figures = np.tile(known, (settings.samples, 1, 1))
    years = [
        Years(design.sizes, figures[:, place, COST], figures[:, place, UNSERVED])
        for place, design in enumerate(designs)
    ]
    best = years[0] if seeks and not (search and not search.years) else None
    if search and search.sizes != outcome.sizes and _is_better(years[-1], years[0]):
        best = years[-1]
    notes += _cut_notes(settings, search, figures)
    plain = years[1] if baseline else None
    return Assessment(settings, spreads, years[0], plain, best, search, tuple(notes))


def _trial_run(experiment: Experiment, design: Design) -> tuple[tuple[float, ...], float]:
    """The design's figures in the site's own year, and the seconds that one run takes."""
    for _ in range(2):  # A first run also loads the compiled code.
        started = clock()
        figures = run_design(experiment, experiment.site, design)
        seconds = max(clock() - started, 1e-6)
        if seconds > min(1.0, Deadline().seconds_left / 20):
            break
    return figures, seconds


def _run_years(
    experiment: Experiment,
    designs: list[Design],
    settings: MonteCarlo,
    seeks: bool,
    run_seconds: float,
    compute: Compute,
    progress: bool,
) -> tuple[Floats, Search | None]:
    """Figures by year and design. Any other sizes that a search finds are the last design."""
    search, left, compute = None, Deadline().seconds_left, compute.with_environment()
    if compute.workers is None and left < _POOL_SECONDS:
        compute = Compute(1, compute.scheduler)
    wall_seconds = run_seconds / compute.local_cores
    with Workers(experiment, compute) as workers:
        if seeks:
            spare = left - 1.25 * settings.samples * (len(designs) + 1) * wall_seconds
            given = designs[0].sizes
            with time_limit(max(spare, _LEAST_SEARCH_SHARE * left), _MOST_SEARCH_SHARE):
                search = search_sizes(workers, experiment.site, given, settings.seed, wall_seconds)
            designs = designs + [Design(search.sizes)] * (search.sizes != given)
        rows = _sampled(experiment, workers, designs, settings, run_seconds * len(designs))
        rows = with_progress(rows, "Sampled years", settings.samples) if progress else rows
        row_type = np.dtype((np.float64, (len(designs), 3)))
        return np.asarray(np.fromiter(rows, row_type), np.float64), search


def _sampled(
    experiment: Experiment,
    workers: Workers[Experiment],
    designs: Sequence[Design],
    settings: MonteCarlo,
    seconds_per_year: float,
) -> Iterator[Floats]:
    """Each year's figures, in order, until the time runs out. The first is always run, here."""
    yield from run_years(experiment, ([Draw(settings.seed, 0)], designs))
    deadline, numbers = Deadline(), range(1, settings.samples)
    each = max(min(int(_TASK_SECONDS / seconds_per_year), settings.samples // 8), 1)
    tasks = (
        ([Draw(settings.seed, number) for number in numbers[first : first + each]], designs)
        for first in takewhile(lambda _: not deadline.passed, range(0, len(numbers), each))
    )
    with suppress(TimeoutError):
        for figures in workers.map(run_years, tasks, deadline=deadline):
            if figures[..., CUT_SHORT].any() and deadline.passed:
                return
            yield from figures


def _is_better(found: Years, given: Years) -> bool:
    """On years that the search never saw: first by limits kept, then by mean cost."""
    if found.breaks.sum() != given.breaks.sum():
        return bool(found.breaks.sum() < given.breaks.sum())
    gain = Gain.of(found, given)
    return gain is not None and gain.mean > 0


def _effort_notes(outcome: Outcome, quick_cost: float) -> Iterator[str]:
    if outcome.feasible and not isclose(quick_cost, outcome.annual_cost, rel_tol=OPTIMAL_GAP):
        effect = (
            "breaks a limit"
            if isnan(quick_cost)
            else f"costs {quick_cost - outcome.annual_cost:+,.0f} a year against the answer"
        )
        yield f"Sampled years get a quicker dispatch, which in the site's own year {effect}."


def _spread_notes(answer: Answer, asked: Spreads, used: dict[str, Spread]) -> Iterator[str]:
    site = answer.site
    if not used:
        yield "Nothing at this site has a spread, so every sampled year is the site's own."
    if site.grid and asked.price.day and not used.get("price", Spread()).day:
        yield "The grid's prices are a tariff, not a market, so they vary only from year to year."
    for source, spread in vars(asked).items():
        changed = spread != getattr(Spreads(), source) and (spread.year or spread.day)
        if changed and source not in used and not (source == "price" and site.grid):
            yield f"The site has nothing for the {source} spread to act on."
    if site.battery and answer.without_battery is None and not answer.baseline_timed_out:
        yield "No design without a battery keeps the site's limits, so there is no saving to give."
    if used and site.evidence == "part_year":
        yield "Sampled years vary the given span alone, so they leave out the other seasons."
    if used and site.strategy in ("optimal", "pso"):
        sight = "each sampled year" if site.strategy == "optimal" else "each day"
        yield f"The {site.strategy} strategy sees {sight} ahead, as no real site can."


def _cut_notes(settings: MonteCarlo, search: Search | None, figures: Floats) -> Iterator[str]:
    limit, count = f"The time limit of {settings.time_limit_seconds:g} s", len(figures)
    if search and not search.years:
        yield f"{limit} left no time to search for the best sizes on average. Raise it."
    elif search and search.years < YEARS:
        yield f"{limit} cut the search to {search.years} years, from {YEARS}."
    if search and search.years and not search.finished:
        yield f"The search stopped early, after {search.designs} designs. Better sizes may exist."
    if count < settings.samples:
        yield f"{limit} cut the samples to the first {count:,} of {settings.samples:,}."
    if count < _FEW_SAMPLES and count < settings.samples:
        yield "So few samples give rough percentiles. Raise the time limit."
    if short := int(figures[..., CUT_SHORT].any(axis=1).sum()):
        yield f"In {short:,} years the dispatch ran out of time, so it may look worse than it is."
