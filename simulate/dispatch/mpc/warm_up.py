"""What a controller learns from a site's `history` before its first step."""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.caps import note_last_day
from gridwright.simulate.dispatch.mpc.knowledge import HISTORY_DAYS, Installation, Knowledge
from gridwright.simulate.dispatch.mpc.load_forecast import note_load
from gridwright.simulate.dispatch.mpc.memory import STEPS_SEEN, Memory, new_memory
from gridwright.simulate.history import History


def _recent_kw(history: History | None, day: int) -> Floats:
    """The last weeks of history, in whole days, as if they ended at the first step.

    A gap's whole weeks are dropped, so that weekdays are kept. The rest of it repeats the week
    before, or the day before where there is no more.
    """
    if history is None or len(history.load_kw) < day:
        return np.zeros(0)
    known_kw, week = history.load_kw[-HISTORY_DAYS * day :], 7 * day
    last_kw = known_kw[-week:] if len(known_kw) >= week else known_kw[-day:]
    load_kw = np.append(known_kw, np.resize(last_kw, history.gap_steps % week))
    return load_kw[-min(len(load_kw) // day, HISTORY_DAYS) * day :]


@kernel
def _take_in(knowledge: Knowledge, memory: Memory) -> None:
    for t in range(knowledge.start):
        note_load(knowledge, memory, t)
        memory.counts[STEPS_SEEN] += 1
        # What the renewables made is unknown, and so is the cap that such a day would have needed.
        if (t + 1) % knowledge.pace.day == 0 and not knowledge.pace.renewable:
            note_last_day(knowledge, memory, t + 1)
    memory.counts[STEPS_SEEN] = 0


def warmed_up(
    installation: Installation, history: History | None, first: int, end: int
) -> tuple[Knowledge, Memory]:
    """The history, the steps from `first` up to `end`, and a controller about to take them."""
    past_kw = _recent_kw(history and history.seen_from(first), installation.pace.day)
    knowledge = installation.knowledge(first - len(past_kw), end)._replace(start=len(past_kw))
    memory = new_memory(installation, knowledge)
    if len(past_kw):
        knowledge.plant.series.load_kw[: len(past_kw)] = past_kw
        _take_in(knowledge, memory)
    return knowledge, memory
