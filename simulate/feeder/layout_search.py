"""Searching for the best layout: a swarm for the buses, then a nonlinear step for the sizes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.feeder.appraisal import Anchor, Appraisal, Appraiser
from gridwright.simulate.feeder.flow import NoConvergenceError
from gridwright.simulate.feeder.layout import Coordinates
from gridwright.simulate.feeder.pso import SitingSwarm, distinct_choices, single_moves, visit_by_pso

_ROUNDS = 6
_CORRECTIONS = 3
_WORTH_ANOTHER_ROUND = 2e-4
_CLEARANCE = 1e-4  # pu, for the local model's error
_COMPASS_STEPS = (0.2, 0.05, 0.01)
_LOSS_WEIGHT = 10  # so that the clearance is a negligible share of a limit on the loss


@dataclass(frozen=True)
class Aim:
    """What is minimised. The scales make both terms about 1 on the bare feeder."""

    by_loss: bool
    loss_scale_kwh: float
    cost_scale: float
    most_loss_kwh: float = inf

    def value(self, found: Appraisal) -> float:
        if self.by_loss:
            return found.loss_kwh / self.loss_scale_kwh
        return found.annual_cost / self.cost_scale

    def margins(self, found: Appraisal) -> Floats:
        loss_margin = min((self.most_loss_kwh - found.loss_kwh) / self.loss_scale_kwh, 1.0)
        return np.append(found.margins, _LOSS_WEIGHT * loss_margin)

    def score(self, found: Appraisal, clearance: float = _CLEARANCE) -> float:
        """The value, or for a layout that misses a limit a higher figure than any value."""
        miss = max(clearance - float(self.margins(found).min()), 0.0) + found.shortfall
        return self.value(found) + (1e3 + 1e6 * miss if miss > 0 else 0.0)


class Candidate(NamedTuple):
    """A layout that the power flow has judged, with the local model made at it."""

    point: Floats
    found: Appraisal
    anchor: Anchor


class LayoutSearch:
    def __init__(self, appraiser: Appraiser, coordinates: Coordinates, aim: Aim) -> None:
        self._appraiser, self._coordinates, self._aim = appraiser, coordinates, aim

    def rank(self, candidate: Candidate) -> float:
        return self._aim.score(candidate.found, clearance=0.0)

    def explore(self, bare: Anchor, hint: Ints, search: SitingSwarm) -> list[Candidate]:
        """The swarm's best layout, and the best from a modest start on the hinted buses."""
        options, count = bare.model.candidates, hint.size

        def score(points: Floats) -> Floats:
            choices = options[distinct_choices(points[:, :count], options.size)]
            pairs = zip(choices, points[:, count:], strict=True)
            return np.array([self._aim.score(self._modelled(*pair, bare)) for pair in pairs])

        hinted = (bare.model.columns(hint) + 0.5) / options.size
        known = np.array(
            [np.r_[hinted, self._coordinates.modest(size)] for size in (0.3, 0.0, 0.6)]
        )
        visited = visit_by_pso(score, count + self._coordinates.dimensions, search, known)
        leader = visited.points[0]
        buses = options[distinct_choices(leader[None, :count], options.size)[0]]
        return [
            *self._settled(buses, leader[count:], bare),
            *self._settled(hint, known[0, count:], bare),
        ] or [self._checked(hint, known[1, count:], bare)]

    def improve(self, best: Candidate, rival_count: int = 2) -> Candidate:
        """Size again, here and on the most promising other buses, until nothing is gained."""
        tried: set[frozenset[int]] = set()
        for _ in range(_ROUNDS):
            rivals = [buses for buses in self._moves(best) if frozenset(buses) not in tried][
                :rival_count
            ]
            tried.update(frozenset(buses) for buses in rivals)
            last, found = best, [best]
            for buses in (best.found.layout.buses, *rivals):
                found += self._settled(buses, best.point, best.anchor)
            best = min(found, key=self.rank)
            if self.rank(last) - self.rank(best) < _WORTH_ANOTHER_ROUND:
                break
        return best

    def _modelled(self, buses: Ints, point: Floats, anchor: Anchor) -> Appraisal:
        return self._appraiser.appraise(self._coordinates.layout(buses, point), anchor)

    def _settled(self, buses: Ints, point: Floats, anchor: Anchor) -> list[Candidate]:
        """Size on the model and check by power flow; again from there while a limit is missed."""
        candidates: list[Candidate] = []
        for _ in range(_CORRECTIONS):
            point = self._sized(buses, point, anchor)
            try:
                candidates.append(self._checked(buses, point, anchor))
            except NoConvergenceError:
                break  # Sizes that collapse the feeder are no answer.
            anchor = candidates[-1].anchor
            if self._aim.margins(candidates[-1].found).min() >= 0:
                break
        return sorted(candidates, key=self.rank)[:1]

    def _checked(self, buses: Ints, point: Floats, anchor: Anchor) -> Candidate:
        layout = self._coordinates.buildable(self._coordinates.layout(buses, point))
        modelled = self._appraiser.appraise(layout, anchor)
        own = self._appraiser.anchor(modelled.injections)
        return Candidate(point, self._appraiser.appraise(layout, own, modelled.operation), own)

    def _moves(self, best: Candidate) -> list[Ints]:
        """Each way to move one bus's equipment as it runs now, the most promising first."""
        model, layout = best.anchor.model, best.found.layout
        moves = list(
            model.candidates[single_moves(model.columns(layout.buses), model.candidates.size)]
        )

        def score(buses: Ints) -> float:
            moved = replace(layout, buses=buses)
            return self._aim.score(
                self._appraiser.appraise(moved, best.anchor, best.found.operation)
            )

        return sorted(moves, key=score)

    def _sized(self, buses: Ints, start: Floats, anchor: Anchor) -> Floats:
        """Sequential quadratic programming, then compass steps over the jumps that rules make."""
        aim, scores = self._aim, {}

        @lru_cache(maxsize=4 * start.size + 4)
        def measured(point: tuple[float, ...]) -> tuple[float, Floats]:
            found = self._modelled(buses, np.array(point), anchor)
            scores[point] = aim.score(found)
            return aim.value(found), aim.margins(found) - 2 * _CLEARANCE - found.shortfall

        def leader() -> Floats:
            return np.array(min(scores, key=scores.__getitem__))

        measured(tuple(start))
        if start.size:
            minimize(
                lambda point: measured(tuple(point))[0],
                start,
                bounds=[(0.0, 1.0)] * start.size,
                constraints={"type": "ineq", "fun": lambda point: measured(tuple(point))[1]},
                method="SLSQP",
                options={"ftol": 1e-5, "maxiter": 20, "eps": 1e-3},
            )
        for step in _COMPASS_STEPS:
            for nudge in step * np.vstack([np.eye(start.size), -np.eye(start.size)]):
                last = None
                while last is None or (leader() != last).any():
                    last = leader()
                    measured(tuple(np.clip(last + nudge, 0, 1)))
        return np.clip(leader(), 0, 1)
