"""What a dispatch family learns from, and the last step of learning from labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridwright.models.dispatch.episodes import LABELLED, Episode
from gridwright.models.dispatch.weights import REQUESTS, ask_rows, pack
from gridwright.models.family import Arrays, Task
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.causal.memory import CAP, CAUTION, KEEP_RUNNING, MOST_REQUEST

_GAINS = (0.0, 0.3, 0.6)
_OFFSETS = {CAP: (-0.5, -0.25, 0.25), CAUTION: (-0.4, 0.4)}


class Lessons(NamedTuple):
    """Labelled hours, and training episodes to try a policy on.

    `stakes` weighs each episode's cost, so that their sum is the objective.
    """

    task: Task
    episodes: Sequence[Episode]
    stakes: Floats


def calibrated(form: int, arrays: Arrays, lessons: Lessons) -> Arrays:
    """The model with the gains and offsets that cost least on the training episodes.

    Hindsight overstates what can be known: aiming at the month's expected peak, for one, pays for
    it in every month that would have stayed lower. So each kind of output is trusted only as far as
    that pays in closed loop.
    """
    weights = pack(form, arrays)
    outputs = [ask_rows(weights, episode.features) for episode in lessons.episodes]

    def cost(gain: Floats, offset: Floats, among: Sequence[int]) -> float:
        requests = ((outputs[n] * gain + offset).clip(-MOST_REQUEST, MOST_REQUEST) for n in among)
        costs = (lessons.episodes[n].replayed_cost(r) for n, r in zip(among, requests, strict=True))
        return float(lessons.stakes[list(among)] @ np.fromiter(costs, float))

    everywhere = range(len(outputs))
    starting = [n for n in everywhere if lessons.episodes[n].knowledge.plant.fleet.start_cost.any()]
    billed = [n for n in everywhere if len(lessons.episodes[n].knowledge.charges.price)]
    dials = np.stack([np.arange(REQUESTS) < LABELLED, np.zeros(REQUESTS)]).astype(float)
    turns: list[tuple[int, int, Sequence[float], Sequence[int]]] = [
        (1, CAP, _OFFSETS[CAP], billed),
        (0, CAP, _GAINS, billed),
        *((0, place, _GAINS, everywhere) for place in reversed(range(KEEP_RUNNING))),
        (0, KEEP_RUNNING, _GAINS, starting),
        *((1, place, offsets, billed) for place, offsets in _OFFSETS.items()),
    ]
    for dial, place, options, among in turns:
        tried = {}
        for option in dict.fromkeys((float(dials[dial, place]), *options)):
            dials[dial, place] = option
            tried[option] = cost(dials[0], dials[1], among)
        dials[dial, place] = min(tried, key=tried.__getitem__)
    return {**arrays, "gain": dials[0], "offset": dials[1]}
