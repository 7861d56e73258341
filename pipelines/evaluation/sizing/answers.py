"""Each method's answer for one site, priced by the simulator and timed."""

import time
from collections.abc import Callable
from typing import NamedTuple

from gridwright.features.kinds import site_kind, site_scale
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.outcome import Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import size_exact, size_without_battery
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm

EXACT, NO_BATTERY, SWARM, POLISHED = "exact", "no battery", "pso", "polished"

Proposer = Callable[[Site], Sizes]


class SizingAnswer(NamedTuple):
    """One row of a comparison. An infeasible answer has no `annual_cost`.

    Attributes:
        seconds: Processor time to choose the sizes.
        pricing_seconds: What pricing them took on top, for a method that only proposes.
        error: Why there is no answer, where a solver failed. It counts as infeasible.
    """

    site: str
    kind: str
    method: str
    seed: int | None
    scale: float
    mean_load_kw: float
    seconds: float
    pricing_seconds: float = 0.0
    annual_cost: float | None = None
    lower_bound: float | None = None
    battery_kwh: float | None = None
    battery_kw: float | None = None
    pv_kw: float | None = None
    wind_kw: float | None = None
    generator_kw: float | None = None
    error: str | None = None


def exact_answers(site: Site, effort: Effort) -> list[SizingAnswer]:
    """The best sizes, and the best with no battery."""
    return [
        _solved(site, EXACT, lambda: size_exact(site, effort=effort)),
        _solved(site, NO_BATTERY, lambda: size_without_battery(site, effort)),
    ]


def swarm_answer(site: Site, swarm: Swarm) -> SizingAnswer:
    return _solved(site, SWARM, lambda: size_by_swarm(site, swarm))._replace(seed=swarm.seed)


def polished_answer(site: Site, propose: Proposer, effort: Effort) -> SizingAnswer:
    """The exact search, started from a proposal. Its time includes the proposal's."""
    return _solved(site, POLISHED, lambda: size_exact(site, propose(site), effort))


def proposed_answer(site: Site, method: str, propose: Proposer, effort: Effort) -> SizingAnswer:
    """A proposal as it is."""
    started = time.thread_time()
    sizes = propose(site)
    seconds = time.thread_time() - started
    priced = _solved(site, method, lambda: operate(site, sizes, effort))
    # The dispatch's bound is on operating these sizes, and not on the best sizes.
    return priced._replace(seconds=seconds, pricing_seconds=priced.seconds, lower_bound=None)


def _solved(site: Site, method: str, solve: Callable[[], Solution | None]) -> SizingAnswer:
    started, solution, error = time.thread_time(), None, None
    try:
        solution = solve()
    except ImpossibleSiteError:
        pass
    except Exception as failure:  # one site must not cost a long comparison all its other rows
        error = f"{type(failure).__name__}: {failure}"
    seconds = time.thread_time() - started
    mean_kw = float(site.load_kw.mean())
    answer = SizingAnswer(
        site.name, site_kind(site), method, None, site_scale(site), mean_kw, seconds
    )
    if solution is None:
        return answer._replace(error=error)
    outcome = solution.outcome
    return answer._replace(
        annual_cost=outcome.annual_cost if outcome.feasible else None,
        lower_bound=solution.lower_bound,
        battery_kwh=outcome.sizes.battery_kwh,
        battery_kw=outcome.sizes.battery_kw,
        pv_kw=outcome.sizes.pv_kw,
        wind_kw=outcome.sizes.wind_kw,
        generator_kw=float(sum(outcome.sizes.generator_kw)),
    )
