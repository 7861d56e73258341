"""What a dispatch family learns from, and the last step of learning from labels."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import USE_CASES, use_case_of
from gridwright.models.dispatch.weights import REQUESTS, Weights, ask_rows, pack
from gridwright.models.learning.family import Arrays, TrainingTask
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


class TrainingSet(NamedTuple):
    """Labelled hours, and training episodes to try a policy on.

    `sample_weights` weighs each episode's cost, so that their sum is the objective.
    """

    task: TrainingTask
    episodes: Sequence[Episode]
    sample_weights: Floats

    def for_use_case(self, use_case: str) -> "TrainingSet":
        chosen = np.flatnonzero([use_case_of(e.site) == use_case for e in self.episodes])
        episodes = [self.episodes[number] for number in chosen.tolist()]
        return TrainingSet(self.task, episodes, self.sample_weights[chosen])


def calibrated(form: int, arrays: Arrays, training_set: TrainingSet) -> Arrays:
    """The model with the gains and offsets that cost least on the training episodes.

    Hindsight overstates what can be known: aiming at the month's expected peak, for one, pays for
    it in every month that would have stayed lower. So each kind of output is trusted only as far as
    that pays in closed loop.
    """
    weights, calibration = pack(form, arrays), dict[str, Floats]()
    for use_case in USE_CASES:
        gain, offset = _best_calibration(weights, training_set.for_use_case(use_case))
        calibration |= {f"{use_case}/gain": gain, f"{use_case}/offset": offset}
    return {**arrays, **calibration}


def _best_calibration(weights: Weights, training_set: TrainingSet) -> Floats:
    """The gains and the offsets, turned one at a time. With no episodes, nothing is trusted."""
    episodes, calibration = training_set.episodes, np.zeros((2, REQUESTS))
    outputs = [ask_rows(weights, episode.features) for episode in episodes]

    def cost(calibration: Floats) -> float:
        requests = (
            (rows * calibration[0] + calibration[1]).clip(-MOST_REQUEST, MOST_REQUEST)
            for rows in outputs
        )
        return float(
            training_set.sample_weights
            @ np.fromiter(map(Episode.replayed_cost, episodes, requests), float)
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
    least = cost(calibration)
    for changes in turns:
        before = calibration
        for change in changes:
            tried = before.copy()
            for place, value in change.items():
                tried[place] = value
            if (tried != before).any() and (found := cost(tried)) < least:
                least, calibration = found, tried
    return calibration
