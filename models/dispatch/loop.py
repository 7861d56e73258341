"""The closed loop of a learned policy. A batch run and a live site go through the same kernel."""

from typing import NamedTuple

import numpy as np

from gridwright.features.dispatch import FEATURES, describe_hour
from gridwright.models.dispatch.weights import Weights, ask, new_buffers
from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.knowledge import Installation, Knowledge, MpcSettings
from gridwright.simulate.dispatch.mpc.memory import SINCE_PLAN, STEPS_SEEN, WEAR_PRICE, Memory
from gridwright.simulate.dispatch.mpc.scenarios import observe, plan
from gridwright.simulate.dispatch.mpc.step import act, new_scratch
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

# Features are read from the MPC, so a change here is a new FEATURE_VERSION.
_CONVEX = MpcSettings(days=8, blended=False, hours=22, replan_hours=4, levels=25, later_hours=22)
_COMMITTING = MpcSettings(days=4, blended=False, hours=22, replan_hours=6, levels=13)


class Record(NamedTuple):
    """What a run saw, with a row for each step. Features are filled in when the model is asked."""

    features: Singles
    cost_to_go: Floats
    usual_kw: Floats
    persistence: Floats
    wear_price: Floats

    @classmethod
    def blank(cls, steps: int, memory: Memory) -> "Record":
        """With no steps, nothing is recorded."""
        return cls(
            np.zeros((steps, FEATURES), dtype=np.float32),
            np.zeros((steps, *memory.cost_to_go.shape[1:])),
            np.zeros((steps, *memory.usual_kw.shape)),
            np.zeros((steps, *memory.persistence.shape)),
            np.zeros(steps),
        )


def policy_installation(site: Site, sizes: Sizes) -> Installation:
    return Installation.of(site, sizes, _CONVEX, _COMMITTING)


@kernel
def copy_table(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def run_policy(
    knowledge: Knowledge,
    memory: Memory,
    weights: Weights,
    first: int,
    out: Schedule,
    record: Record,
) -> None:
    """Fill a blank schedule with the steps from `first` on. The model is asked once an hour."""
    levels, recording = memory.cost_to_go.shape[2], len(record.wear_price) > 0
    scratch = new_scratch(knowledge.plant, knowledge.sizes, knowledge.pace.horizon, levels)
    features, buffers = np.zeros(FEATURES, dtype=np.float32), new_buffers(weights)
    for row in range(len(out.stored_kwh)):
        t = first + row
        if observe(knowledge, memory, t):
            plan(knowledge, memory, t)
        cost_to_go = memory.cost_to_go[memory.counts[SINCE_PLAN]]
        if memory.counts[STEPS_SEEN] % knowledge.pace.hour == 0:
            describe_hour(knowledge, memory, t, features)
            ask(weights, features, buffers, memory.request)
        if recording:
            for place in range(FEATURES):
                record.features[row, place] = features[place]
            copy_table(cost_to_go, record.cost_to_go[row])
            copy_table(memory.usual_kw, record.usual_kw[row])
            copy_table(memory.persistence, record.persistence[row])
            record.wear_price[row] = memory.amounts[WEAR_PRICE]
        act(knowledge, memory, cost_to_go, scratch, t, out, row)
