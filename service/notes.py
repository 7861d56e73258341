"""What a user should know about an answer, in sentences."""

from collections.abc import Iterator
from math import inf, isclose
from typing import TYPE_CHECKING

from gridwright.service.answer import Answer, free_sizes, has_battery
from gridwright.service.digits import money, number, percent
from gridwright.simulate.outcome import OPTIMAL_GAP
from gridwright.simulate.shortfall import explain

if TYPE_CHECKING:
    from gridwright.service.causal import Comparison


def answer_notes(answer: Answer) -> Iterator[str]:
    """Those about the answer itself. The site's own assumptions and repairs are not among them."""
    if answer.solution.outcome.feasible:
        yield from _on_the_battery(answer)
        yield from _on_bounds(answer)
        yield from _on_proof(answer)
    else:
        yield (
            "These sizes break a limit, so they have no price. "
            f"{explain(answer.site, answer.solution.outcome)} The auto method looks for sizes "
            "that keep every limit."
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


def _on_the_battery(answer: Answer) -> Iterator[str]:
    site, outcome, baseline = answer.site, answer.solution.outcome, answer.without_battery
    if site.battery is None:
        return
    if not has_battery(outcome):
        if site.battery.kwh.is_free:
            yield no_battery_verdict(answer)
    elif baseline is None:
        yield "No design was found that meets the site's limits without a battery."
    elif (loss := outcome.annual_cost - baseline.outcome.annual_cost) > 0:
        yield f"This costs {money(loss, site.currency)} a year more than the site with no battery."


def no_battery_verdict(answer: Answer) -> str:
    if answer.method in ("surrogate", "pso"):
        return f"No battery pays, as far as the {answer.method} method can tell."
    if answer.solution.status != "optimal":
        return "No battery pays, among the designs that the search tried."
    return "No battery pays at these prices."


def _on_bounds(answer: Answer) -> Iterator[str]:
    site, free = answer.site, free_sizes(answer.site)
    values = answer.solution.outcome.sizes.vector().tolist()
    for name, size, value in zip(site.size_names, site.size_ranges, values, strict=True):
        if name not in free:
            continue
        if isclose(value, size.high, rel_tol=1e-4):
            yield f"{name} is on its upper bound of {number(size.high, 6)}: more may cost less."
        elif size.low and isclose(value, size.low, rel_tol=1e-4):
            yield f"{name} is on its lower bound of {number(size.low, 6)}: less may cost less."
        elif not value and not name.startswith("battery."):
            yield f"{name} is on its lower bound of 0: none is built."


def _on_proof(answer: Answer) -> Iterator[str]:
    site, found = answer.site, answer.solution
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
            f"can cost less than {money(found.lower_bound, site.currency)} a year, a floor "
            f"{percent(found.gap)} below it. {reason}"
        )


def _on_time(answer: Answer) -> Iterator[str]:
    limit = f"the time limit of {answer.options.time_limit_seconds:g} s"
    if answer.solution.timed_out and answer.solution.status != "optimal":
        yield f"The search stopped at {limit} with its best answer so far. More time may help."
    baseline = answer.without_battery
    if answer.site.battery and baseline and baseline.status == "time_limit":
        yield f"The search without a battery was cut by {limit}, so the saving may be overstated."
