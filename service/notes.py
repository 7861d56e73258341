"""What a user should know about an answer, in sentences."""

from collections.abc import Iterator
from itertools import accumulate
from math import ceil, inf, isclose
from typing import TYPE_CHECKING

from gridwright.service.answer import Answer, free_sizes, has_battery
from gridwright.service.digits import listed, money, number, percent
from gridwright.service.project import Project
from gridwright.service.today import Today, is_unbuilt_island
from gridwright.simulate.dispatch.strategies import USE_HISTORY
from gridwright.simulate.economics.ownership import has_price
from gridwright.simulate.equipment import Battery, Generator
from gridwright.simulate.errors import Caution
from gridwright.simulate.outcome import OPTIMAL_GAP
from gridwright.simulate.shortfall import explain
from gridwright.simulate.site import MODES
from gridwright.simulate.starting_charge import borrowed_share, may_owe_refill, refill_cost

if TYPE_CHECKING:
    from gridwright.service.causal import Comparison

# A life that follows from use alone is doubted beyond these. Age ends one sooner.
_LONGEST_YEARS = {Battery: 30, Generator: 40}


def answer_notes(answer: Answer) -> Iterator[str]:
    """Those about the answer itself. The site's own assumptions and repairs are not among them."""
    if answer.solution.outcome.feasible:
        yield from _on_the_span(answer)
        yield from _on_the_battery(answer)
        yield from _on_forming_the_grid(answer)
        yield from _on_the_starting_charge(answer)
        yield from _on_bounds(answer)
        yield from _on_proof(answer)
        yield from _on_lives(answer)
    else:
        yield (
            "These sizes break a limit, so they have no price. "
            f"{explain(answer.site, answer.solution.outcome)} The auto method looks for sizes "
            "that keep every limit."
        )
    if answer.site.history and answer.site.strategy not in USE_HISTORY:
        yield f"The {answer.site.strategy} strategy makes no use of `history`."
    if answer.site.strategy in MODES and (answer.site.generators or answer.site.grid is None):
        yield (
            f"The {answer.site.strategy} strategy is for a grid and no generator, so this site was "
            "run by load_following."
        )
    yield from _on_time(answer)
    yield from answer.solution.notes
    yield from answer.notes


def comparison_notes(answer: Answer, comparison: "Comparison | None") -> Iterator[str]:
    """A warning, where the saving rests on foresight."""
    if comparison is None or answer.site.strategy != "optimal" or answer.without_battery is None:
        return
    best, plain = comparison.best_causal, answer.without_battery.outcome.annual_cost
    if answer.solution.outcome.annual_cost < plain < ((best and best.annual_cost) or inf):
        yield (
            "The saving assumes perfect foresight, and none of the real controllers that were "
            "tried keeps any of it. Size for the one that you will run, with --strategy."
        )


def project_notes(answer: Answer, today: Today, project: Project) -> Iterator[str]:
    """What today is taken to be, and what the project's figures would otherwise hide."""
    site = answer.site
    if is_unbuilt_island(site) and any(project.cash_flow):
        units = zip(site.generators, today.outcome.sizes.generator_kw, strict=True)
        ratings = listed([f"{number(kw)} kW of {unit.name}" for unit, kw in units if kw])
        yield (
            f"No part is `existing`, so today is taken as generators alone, bought at year 0: "
            f"{ratings or 'none'}."
        )
    sizes = dict(zip(site.size_names, answer.solution.outcome.sizes.vector(), strict=True))
    for name, part in site.parts.items():
        is_new = sizes.get(f"{name}.kw") and name not in today.site.parts
        if is_new and not (has_price(part) or part.capex_fixed):
            yield (
                f"{name} has no price and is not `existing`, so the project counts what it saves "
                "and nothing for buying it. Give its price, or mark it `existing: true`."
            )
    if project.payback_years is not None:
        totals = list(accumulate(project.cash_flow))
        later = range(ceil(project.payback_years) + 1, len(totals))
        if year := next((year for year in later if totals[year] < 0), None):
            yield f"The project pays back, but its running total is negative again in year {year}."


def _on_lives(answer: Answer) -> Iterator[str]:
    for bought in answer.solution.outcome.purchases:
        part, years = bought.part, bought.life_years
        if isinstance(part, Generator) and part.life_running_hours:
            name, use = f"Generator {part.name}", "running hours"
        elif isinstance(part, Battery) and (part.life_cycles or part.cycle_life):
            name, use = "The battery", "cycles"
        else:
            continue
        if bought.price and part.life_years is None and years > _LONGEST_YEARS[type(part)]:
            life = "an endless life" if years == inf else f"a life of {number(years)} years"
            yield Caution(
                f"{name} gets {life} from its {use} alone, which makes it look cheap: it is "
                "credited with what is left at the end. Cap its life with `life_years`."
            )


def _on_the_battery(answer: Answer) -> Iterator[str]:
    site, outcome, baseline = answer.site, answer.solution.outcome, answer.without_battery
    if site.battery is None:
        return
    if not has_battery(outcome):
        if site.battery.kwh.is_free:
            yield no_battery_verdict(answer)
    elif baseline is None:
        if not answer.baseline_timed_out:
            yield "No design was found that meets the site's limits without a battery."
    elif (loss := outcome.annual_cost - baseline.outcome.annual_cost) > 0:
        yield f"This costs {money(loss, site.currency)} a year more than the site with no battery."


def _on_the_starting_charge(answer: Answer) -> Iterator[str]:
    site, outcome = answer.site, answer.solution.outcome
    if share := borrowed_share(site, outcome.sizes, outcome.schedule):
        worth = money(sum(refill_cost(site, outcome.sizes, outcome.schedule)), site.currency)
        note = (
            f"The battery ends emptier than it began: {percent(share)} of what it gave was its "
            f"starting charge, worth {worth} a year, which a repeat of the span would not have. "
        )
        grid, check = site.grid, " To check, set soc_initial to soc_min."
        if not may_owe_refill(site):
            note += f"The annual cost counts it as free, so the saving is overstated.{check}"
        elif grid is None or grid.import_limit_kw < inf or grid.outage is not None:
            note += f"The annual cost includes it, but the load may not be served without.{check}"
        else:
            note, share = f"{note}The annual cost includes it.", 0.0
        yield Caution(note) if share > 0.25 else note


def no_battery_verdict(answer: Answer) -> str:
    if answer.method in ("surrogate", "pso"):
        return f"No battery pays, as far as the {answer.method} method can tell."
    if answer.solution.status != "optimal":
        return "No battery pays, among the designs that the search tried."
    return "No battery pays at these prices."


def _on_forming_the_grid(answer: Answer) -> Iterator[str]:
    site, outcome = answer.site, answer.solution.outcome
    if site.grid or not site.generators or site.reliability.reserve_fraction:
        return
    schedule = outcome.schedule
    alone = ~schedule.generator_on.any(axis=0) & (schedule.unserved_kw < site.demand_kw)
    if hours := float(alone.sum()) * site.timeline.step_hours:
        former = "battery's inverter" if has_battery(outcome) else "renewables' inverters"
        yield Caution(
            f"The island runs with no generator on for {number(hours, 6)} of its "
            f"{number(site.timeline.hours, 6)} hours, and no reserve is asked for. The {former} "
            "alone must then form the grid and meet every swing of load and weather. Set must_run: "
            "true on a generator (with a min on its kw, if that is free) to keep one on, or "
            "reliability.reserve_fraction to hold spare power."
        )


def _on_bounds(answer: Answer) -> Iterator[str]:
    site, free = answer.site, free_sizes(answer.site)
    values = answer.solution.outcome.sizes.vector().tolist()
    is_listed = bool(site.battery and site.battery.catalogue)
    for name, size, value in zip(site.size_names, site.size_ranges, values, strict=True):
        if name not in free or (is_listed and name.startswith("battery.")):
            continue
        if isclose(value, size.high, rel_tol=1e-4):
            yield f"{name} is on its upper bound of {number(size.high, 6)}: more may cost less."
        elif size.low and isclose(value, size.low, rel_tol=1e-4):
            yield f"{name} is on its lower bound of {number(size.low, 6)}: less may cost less."
        elif not value and not name.startswith("battery."):
            yield f"{name} is on its lower bound of 0: none is built."


def _on_the_span(answer: Answer) -> Iterator[str]:
    """A few days of fixed sizes are a study of operation, and nobody takes them for a year."""
    site, days = answer.site, answer.site.timeline.hours / 24
    if site.evidence == "part_year" and (free_sizes(site) or (site.battery and days >= 28)):
        yield Caution(
            f"The load covers only {days:,.3g} of a year's days. The yearly cost and saving are "
            f"theirs times {site.timeline.per_year:.3g}, and other seasons can change them and the "
            "best sizes by a factor. Give a year of readings, or add `bills` under `load`."
        )


def _on_proof(answer: Answer) -> Iterator[str]:
    site, found = answer.site, answer.solution
    if site.evidence == "bills":
        return
    if found.lower_bound is None or found.gap is None:
        if answer.method in ("surrogate", "pso"):
            yield (
                f"The {answer.method} method proves no bound, so other sizes may cost less. The "
                "auto method gives a bound."
            )
        else:
            yield "No bound could be proven on this site, so a cheaper answer may exist."
    elif found.gap > OPTIMAL_GAP:
        reason = (
            "It comes from a simpler problem, so the true best may lie well above it."
            if site.strategy == "optimal"
            else f"It assumes perfect foresight, which the {site.strategy} strategy may not reach."
        )
        yield (
            f"This answer is not proven best. No {'design' if free_sizes(site) else 'schedule'} "
            f"can cost less than {money(found.lower_bound, site.currency)} a year, a lower "
            f"bound {percent(found.gap)} below it. {reason}"
        )


def _on_time(answer: Answer) -> Iterator[str]:
    limit = f"the time limit of {answer.options.time_limit_seconds:g} s"
    if answer.solution.timed_out and answer.solution.status != "optimal":
        yield f"The search stopped at {limit} with its best answer so far. More time may help."
    baseline = answer.without_battery
    if answer.site.battery and baseline and baseline.status == "time_limit":
        yield f"The search without a battery was cut by {limit}, so the saving may be overstated."
    if answer.baseline_timed_out:
        yield f"No design without a battery was found within {limit}, so the saving is not known."
