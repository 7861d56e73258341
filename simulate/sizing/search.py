"""A search over sizes, for sites whose cost is not convex in them."""

from contextlib import suppress
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.effort import Deadline, Effort
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.derating import SHORT_LADDER, derate
from gridwright.simulate.sizing.space import Space


class Scope(NamedTuple):
    """The work for each free size: members and generations of evolution, and simplex steps.

    Evolution ends early once its members' costs deviate by less than the share `agreement`. So a
    smooth cost, which the simplex can finish, takes little of it, and a rough one all.
    """

    members: int
    generations: int
    simplex_steps: int
    simplex_restarts: int
    agreement: float = 3e-5


# A `warm` search trusts its first start to be close, and a `proposed` one to be a model's answer.
Trust = Literal["cold", "warm", "proposed"]

# A rule's year takes a fraction of a millisecond, and a committed year some ten milliseconds.
RULE_SCOPES = {
    "cold": Scope(10, 16, 60, 2),
    "warm": Scope(10, 14, 60, 2),
    "proposed": Scope(10, 10, 30, 1, agreement=4e-3),
    "quick": Scope(5, 6, 30, 1),
}
SLOW_SCOPES = {
    "cold": Scope(4, 2, 35, 2),
    "warm": Scope(2, 2, 30, 2),
    "proposed": Scope(0, 0, 15, 2),
    "quick": Scope(0, 0, 16, 1),
}
# A proposal that a narrow search beats by more than this share was not close. A wide one follows.
_MISPLACED_TRUST = 0.15
_CONTROLLER_STEPS = 10


class _OutOfTimeError(Exception):
    pass


class _Tracker:
    """The objective. It remembers the best design seen, and the best that keeps every limit."""

    def __init__(self, space: Space, objective: Objective, deadline: Deadline) -> None:
        self.space, self._objective, self._deadline = space, objective, deadline
        self._seen: dict[bytes, float] = {}
        self.best, self._best_cost = space.low, inf
        self.best_feasible: Floats | None = None
        self._feasible_cost = inf

    def __call__(self, chosen: Floats) -> float:
        design = self.space.design(chosen)
        key = design.tobytes()
        if key not in self._seen:
            if self._seen and self._deadline.passed:
                raise _OutOfTimeError
            cost, feasible = self._objective(design)
            self._seen[key] = cost
            if cost < self._best_cost:
                self.best, self._best_cost = design, cost
            if feasible and cost < self._feasible_cost:
                self.best_feasible, self._feasible_cost = design, cost
        return self._seen[key]


def search(
    space: Space,
    objective: Objective,
    starts: list[Floats],
    trust: Trust,
    effort: Effort,
    deadline: Deadline,
) -> list[Floats]:
    """The best designs found from these starts."""
    scopes = RULE_SCOPES if objective.is_rule else SLOW_SCOPES
    tracker, top = _Tracker(space, objective, deadline), space.box(*starts)

    def improve(scope: Scope, trust: Trust) -> None:
        if scope.members:
            _evolve(tracker, starts, top, scope, trust)
        wide = 0.04 if scope.members and objective.is_rule else 0.25 if trust == "cold" else 0.12
        for restart in range(scope.simplex_restarts):
            _descend(tracker, wide / (1 + restart), scope.simplex_steps)
            for other in _variants(space, tracker.best):
                tracker(other[space.free])

    with suppress(_OutOfTimeError):
        for start in starts:
            for design in (start, *_variants(space, start)):
                tracker(design[space.free])
        _try_batteries(tracker)
        if trust == "proposed":
            _try_generators(tracker)
        if effort.quick:
            improve(scopes["quick"], "warm" if trust == "proposed" else trust)
        else:
            improve(scopes[trust], trust)
            least, first = tracker(tracker.best[space.free]), tracker(starts[0][space.free])
            if trust == "proposed" and first - least > _MISPLACED_TRUST * abs(least):
                improve(scopes["warm"], "warm")
        _find_the_limit(tracker)
    designs = [tracker.best]
    if tracker.best_feasible is not None and tracker.best_feasible is not tracker.best:
        designs.append(tracker.best_feasible)
    return designs


def search_down(
    space: Space, objective: Objective, start: Floats, deadline: Deadline
) -> list[Floats]:
    """For a controller on a connected site, from the foresight design. Its first runs tell most."""
    tracker = _Tracker(space, objective, deadline)
    with suppress(_OutOfTimeError):
        derate(space, start, lambda many: [tracker(one[space.free]) for one in many], SHORT_LADDER)
        _descend(tracker, 0.1, _CONTROLLER_STEPS)
    return [tracker.best]


def local_search(space: Space, objective: Objective, start: Floats, steps: int) -> Floats:
    """The best of a few dozen designs around a start: `steps` for each free size."""
    tracker = _Tracker(space, objective, Deadline())
    with suppress(_OutOfTimeError):
        for design in (start, *_variants(space, start)):
            tracker(design[space.free])
        _try_batteries(tracker)
        _descend(tracker, 0.35, steps)
    return tracker.best


def _find_the_limit(tracker: _Tracker) -> None:
    """Where missing a limit looks cheapest, bisect towards the best design that keeps them all."""
    short, free = tracker.best, tracker.space.free
    for _ in range(20):
        enough = tracker.best_feasible
        if enough is None or np.allclose(short, enough, rtol=1e-4, atol=0):
            return
        middle = (short + enough) / 2
        tracker(middle[free])
        if tracker.best_feasible is enough:
            short = middle


def _try_batteries(tracker: _Tracker) -> None:
    """A battery that lets a generator stop pays only from some size on, so jump to a few sizes."""
    space, start = tracker.space, tracker.best
    natural = BySize(space.natural)
    mean_kw, peak_kw = natural.battery_kwh / 24, natural.battery_kw / 2
    for hours in (1.0, 3.0, 8.0, 18.0):
        design, kwh = start.copy(), hours * mean_kw
        BySize(design).battery = kwh, min(kwh, (mean_kw + kwh / 3), peak_kw)
        tracker(design[space.free])


def _try_generators(tracker: _Tracker) -> None:
    """A rule runs a much larger generator at other times, so jump to a few ratings."""
    space, start = tracker.space, tracker.best
    for place in space.free_generators:
        for share in (0.2, 0.4, 0.55, 0.7, 0.85):
            design = start.copy()
            design[place] = share * space.natural[place]
            tracker(design[space.free])


def _variants(space: Space, design: Floats) -> list[Floats]:
    """Jumps that small steps would not make: leave a part out, or split the generators anew."""
    others = []
    for place in space.free:
        other = design.copy()
        other[place] = 0.0
        if place in space.free_battery:
            BySize(other).battery = 0.0
        others.append(other)
    units = space.free_generators
    for ratio in (0.4, 1.0, 2.5) if len(units) > 1 else ():
        other, shares = design.copy(), ratio ** np.arange(len(units))
        other[units] = design[units].sum() * shares / shares.sum()
        others.append(other)
    return [space.allowed(other) for other in others]


def _evolve(
    tracker: _Tracker, starts: list[Floats], top: Floats, scope: Scope, trust: Trust
) -> None:
    """Differential evolution, from members around the starts and, if cold, all over the box."""
    from scipy.optimize import differential_evolution

    space, random = tracker.space, np.random.default_rng(0)
    free, count = space.free, max(scope.members * len(space.free), 8)
    low, high = space.low[free], top[free]
    centres = np.array([tracker.best, *starts])[np.arange(count) % (len(starts) + 1)][:, free]
    spread = (0.4 if trust == "cold" else 0.25) * (centres + 0.05 * space.natural[free])
    members = centres + spread * random.standard_normal(centres.shape)
    anywhere = count // (3 if trust == "cold" else 5)
    reach = np.minimum(high, np.maximum(space.natural[free], 2 * centres.max(axis=0)))
    members[-anywhere:] = low + (reach - low) * random.random((anywhere, len(free))) ** 1.5
    members[0] = tracker.best[free]
    differential_evolution(
        lambda members: [tracker(member) for member in members.T],
        list(zip(low, high, strict=True)),
        strategy="currenttobest1bin",
        maxiter=scope.generations * len(free),
        init=members.clip(low, high),
        mutation=(0.4, 0.9),
        recombination=0.9,
        tol=scope.agreement,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=random,
    )


def _descend(tracker: _Tracker, width: float, steps: int) -> None:
    """Nelder-Mead from the best design, on a simplex of this relative width."""
    from scipy.optimize import minimize

    space, free = tracker.space, tracker.space.free
    centre, scale = tracker.best[free], tracker.best[free] + 0.05 * space.natural[free]
    reach = np.maximum(width, 1.01 * space.unit[free] / scale)
    reach = np.where(centre + reach * scale > space.high[free], -reach, reach)
    options = {
        "initial_simplex": np.vstack([np.zeros(len(free)), np.diag(reach)]),
        "maxfev": steps * len(free),
        "xatol": 3e-4,
        "fatol": inf,
    }
    low, high = space.low[free], space.high[free]

    def cost(move: Floats) -> float:
        # Mirroring at the bounds, unlike clipping, leaves no plateau for the simplex to stall on.
        chosen = low + np.abs(centre + move * scale - low)
        return tracker(np.minimum(chosen, 2 * high - chosen))

    minimize(cost, np.zeros(len(free)), method="Nelder-Mead", options=options)
