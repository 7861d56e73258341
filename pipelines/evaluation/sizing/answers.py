"""Each method's answer for one site, priced by the simulator and timed."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gridwright.features.kinds import site_kind, site_scale
from gridwright.simulate import particles  # noqa: F401 - or the first swarm's time has pymoo's
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.outcome import Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import size_exact, size_without_battery
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm

EXACT, NO_BATTERY, SWARM, POLISHED = "exact", "no battery", "pso", "polished"
SWARM_CUT, SWARM_FROM_PROPOSAL = "pso cut", "pso from proposal"
REPRESENTATIVE_DAYS, FORMULA = "representative days", "formula"
WARM_ITERATIONS = 10  # of a swarm that starts from a proposal

# The kinds that this process has solved once untimed, so that no timing includes loading code.
_warm_kinds: set[str] = set()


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
    if site_kind(site) not in _warm_kinds:
        _warm_kinds.add(site_kind(site))
        solved(site, EXACT, lambda: size_exact(site, effort=Effort(quick=True)))
    return [
        solved(site, EXACT, lambda: size_exact(site, effort=effort)),
        solved(site, NO_BATTERY, lambda: _with_least_battery(site, effort)),
    ]


def swarm_answer(site: Site, swarm: Swarm) -> SizingAnswer:
    return solved(site, SWARM, lambda: size_by_swarm(site, swarm))._replace(seed=swarm.seed)


def priced_answer(
    site: Site, method: str, sizes: Sizes, seconds: float, effort: Effort
) -> SizingAnswer:
    """A proposal as it is, which took these seconds."""
    priced = solved(site, method, lambda: operate(site, sizes, effort))
    # The dispatch's bound is on operating these sizes, and not on the best sizes.
    return priced._replace(seconds=seconds, pricing_seconds=priced.seconds, lower_bound=None)


def solved(site: Site, method: str, solve: Callable[[], Solution | None]) -> SizingAnswer:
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


def _with_least_battery(site: Site, effort: Effort) -> Solution | None:
    """Savings are counted from none, or where the site demands a battery, from the smallest."""
    kwh, kw = site.smallest_sizes[:2]
    if site.battery and (kwh or kw):
        return size_exact(replace(site, battery=site.battery.with_size(kwh, kw)), effort=effort)
    return size_without_battery(site, effort)
