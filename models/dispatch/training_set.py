"""What a dispatch family learns from, and the last step of learning from labels."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import DUTIES, duty_of
from gridwright.models.dispatch.weights import REQUESTS, Weights, ask_rows, pack
from gridwright.models.family import Arrays, Task
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.mpc.memory import (
    CAP,
    CAUTION,
    FULL,
    HALF_FULL,
    KEEP_RUNNING,
    MOST_REQUEST,
)

_GAIN, _OFFSET = range(2)
_GAINS = (0.3, 0.6, 1.0)


class Lessons(NamedTuple):
    """Labelled hours, and training episodes to try a policy on.

    `stakes` weighs each episode's cost, so that their sum is the objective.
    """

    task: Task
    episodes: Sequence[Episode]
    stakes: Floats

    def for_duty(self, duty: str) -> "Lessons":
        chosen = [n for n, episode in enumerate(self.episodes) if duty_of(episode.site) == duty]
        return Lessons(self.task, [self.episodes[n] for n in chosen], self.stakes[chosen])


def calibrated(form: int, arrays: Arrays, lessons: Lessons) -> Arrays:
    """The model with the gains and offsets that cost least on the training episodes.

    Hindsight overstates what can be known: aiming at the month's expected peak, for one, pays for
    it in every month that would have stayed lower. So each kind of output is trusted only as far as
    that pays in closed loop.
    """
    weights, dials = pack(form, arrays), dict[str, Floats]()
    for duty in DUTIES:
        gain, offset = _best_dials(weights, lessons.for_duty(duty))
        dials |= {f"{duty}/gain": gain, f"{duty}/offset": offset}
    return {**arrays, **dials}


def _best_dials(weights: Weights, lessons: Lessons) -> Floats:
    """The gains and the offsets, turned one at a time. With no episodes, nothing is trusted."""
    episodes, dials = lessons.episodes, np.zeros((2, REQUESTS))
    outputs = [ask_rows(weights, episode.features) for episode in episodes]

    def cost(dials: Floats) -> float:
        requests = (
            (rows * dials[0] + dials[1]).clip(-MOST_REQUEST, MOST_REQUEST) for rows in outputs
        )
        return float(
            lessons.stakes @ np.fromiter(map(Episode.replayed_cost, episodes, requests), float)
        )

    values = [[{(_GAIN, place): gain} for gain in _GAINS] for place in range(KEEP_RUNNING)]
    # Each like day is planned with hindsight, which values a full battery too highly.
    turns = [*values, [{(_OFFSET, HALF_FULL): x, (_OFFSET, FULL): x} for x in (-0.02, -0.04)]]
    if any(episode.knowledge.plant.fleet.start_cost.any() for episode in episodes):
        turns.append([{(_GAIN, KEEP_RUNNING): gain} for gain in _GAINS])
        turns.append([{(_OFFSET, KEEP_RUNNING): offset} for offset in (-0.2, 0.2)])
    if any(len(episode.knowledge.charges.price) for episode in episodes):
        caps = product(_GAINS, (-0.6, -0.3, 0.0))
        turns.append([{(_GAIN, CAP): gain, (_OFFSET, CAP): gain * shift} for gain, shift in caps])
        turns += [[{(_OFFSET, CAUTION): offset} for offset in (-0.8, -0.4, 0.4)], *values]
    least = cost(dials)
    for changes in turns:
        before = dials
        for change in changes:
            tried = before.copy()
            for place, value in change.items():
                tried[place] = value
            if (tried != before).any() and (found := cost(tried)) < least:
                least, dials = found, tried
    return dials
