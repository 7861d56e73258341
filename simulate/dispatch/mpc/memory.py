"""What a causal controller carries from step to step, and what a model may ask of it."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner
from gridwright.simulate.dispatch.mpc.knowledge import Installation, Knowledge

# Places in `Memory.amounts`, `Memory.counts` and a row of `Memory.usual_kw`.
USABLE_KWH, THROUGHPUT_KWH, MEAN_LOAD_KW, WEAR_PRICE = range(4)
STEPS_SEEN, SINCE_PLAN, MONTH, RUNNING, GRID_UP = range(5)
BASE_CAP, MEDIAN, HIGHEST, WEEK_HIGHEST = range(4)
NEED_DAYS = 28
# How many signs of a coming surprise the load's forecast weighs.
SIGNS = 5

# A request: corrections to the MPC, all zero if it is to be trusted as it is.
REQUEST_NAMES = (
    "value_when_empty",  # added to the value of a stored kWh, in typical prices
    "value_when_half_full",
    "value_when_full",
    "value_of_running",  # added to the worth of leaving a unit on, in start costs
    "import_cap",  # added to the month's import cap, in `shaving_kw`
    "peak_caution",  # added to the cap that a peak under way calls for, in tenths of the same
    "reluctance",  # added to the cost of a discharged kWh, in typical prices
)
EMPTY, HALF_FULL, FULL, KEEP_RUNNING, CAP, CAUTION, RELUCTANCE = range(len(REQUEST_NAMES))
MOST_REQUEST = 3.0


class Memory(NamedTuple):
    """All of a controller's state besides its past readings. Kernels change it in place."""

    amounts: Floats
    counts: Ints
    output_kw: Floats  # each generator's, in the last step
    peak_kw: Floats  # by demand charge: this month's peak, then those of the months before
    interval: Floats  # by demand charge: the open interval's summed import, and its steps
    need_kw: Floats  # by demand charge: the least cap that each recent day allowed, or -1
    usual_kw: Floats  # by demand charge: a summary of those needs
    moments: Floats  # by lead: the signs' products with each other, and with the surprise to come
    persistence: Floats  # by lead: how much of each sign carries on
    cost_to_go: Floats  # by step of the plan, state of the fleet, and level of stored energy
    net_kw: Floats  # the plan's mean forecast of load less renewables
    request: Floats
    wait_steps: Ints  # by generator: how long it must still stay on, or off

    def copy(self) -> "Memory":
        return Memory._make(array.copy() for array in self)


def new_memory(installation: Installation, knowledge: Knowledge) -> Memory:
    pace, charges, sizes = knowledge.pace, knowledge.charges, knowledge.sizes
    count, months = len(charges.price), charges.ratchet.shape[2]
    leads = max(pace.horizon - 1, 1).bit_length()
    memory = Memory(
        amounts=np.zeros(4),
        counts=np.zeros(5, dtype=np.int64),
        output_kw=np.zeros(len(knowledge.plant.fleet.min_load)),
        peak_kw=np.zeros((count, months)),
        interval=np.zeros((count, 2)),
        need_kw=np.full((count, NEED_DAYS), -1.0),
        usual_kw=np.zeros((count, 4)),
        moments=np.zeros((leads, SIGNS, SIGNS + 1)),
        persistence=np.zeros((leads, SIGNS)),
        cost_to_go=np.zeros(
            (pace.replan, len(knowledge.modes.following), installation.settings.levels)
        ),
        net_kw=np.zeros(pace.near),
        request=np.zeros(len(REQUEST_NAMES)),
        wait_steps=np.zeros(len(sizes.generator_kw), dtype=np.int64),
    )
    memory.amounts[USABLE_KWH] = knowledge.plant.storage.first_share * sizes.battery_kwh
    return memory


@inner
def bounded(asked: float) -> float:
    """A model's output as the controller uses it. One that is not a number asks for nothing."""
    return min(max(asked, -MOST_REQUEST), MOST_REQUEST) if asked == asked else 0.0
