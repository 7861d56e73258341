"""The strategies that need no model: `forecast` plans on one forecast, and `mpc` on several."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.knowledge import (
    Installation,
    Knowledge,
    MpcSettings,
    write_readings,
)
from gridwright.simulate.dispatch.mpc.memory import (
    RUNNING,
    SINCE_PLAN,
    STEPS_SEEN,
    USABLE_KWH,
    Memory,
)
from gridwright.simulate.dispatch.mpc.scenarios import observe, plan
from gridwright.simulate.dispatch.mpc.step import act, new_scratch
from gridwright.simulate.dispatch.mpc.warm_up import warmed_up
from gridwright.simulate.effort import Deadline, note_cut
from gridwright.simulate.errors import Caution
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

# These were chosen on training and validation meters.
_UNAIDED = partial(MpcSettings, patient=True, refills=True)
_FORECAST = partial(_UNAIDED, days=6, blended=True, bad_days=((5, 3, 0.01),))
_MPC = partial(_UNAIDED, blended=False, bad_days=((3, 0, 0.02), (8, 6, 0.004)))
_WEATHER: dict[str, Any] = {"weather_days": 21, "dim_share": 0.05, "first_sun": 0.5}
# By strategy: the settings for a convex site, and for one with units to switch or a reserve.
SETTINGS = {
    "forecast": (
        _FORECAST(hours=48, replan_hours=1, levels=101, **_WEATHER),
        _FORECAST(hours=36, replan_hours=2, levels=31),
    ),
    "mpc": (
        _MPC(days=8, hours=22, replan_hours=4, levels=25, later_hours=22, **_WEATHER),
        _MPC(days=4, hours=22, replan_hours=6, levels=13),
    ),
}
# Compiled code sees neither the clock nor Ctrl-C, so it comes back after this many steps.
_STEPS_AT_A_TIME = 1000


@kernel
def run_mpc(knowledge: Knowledge, memory: Memory, first: int, out: Schedule) -> None:
    """Fill a blank schedule with the steps from `first` on."""
    levels = memory.cost_to_go.shape[2]
    scratch = new_scratch(knowledge.plant, knowledge.sizes, knowledge.pace.horizon, levels)
    for row in range(len(out.stored_kwh)):
        if observe(knowledge, memory, first + row):
            plan(knowledge, memory, first + row)
        cost_to_go = memory.cost_to_go[memory.counts[SINCE_PLAN]]
        act(knowledge, memory, cost_to_go, scratch, first + row, out, row)


@kernel
def _run_greedily(knowledge: Knowledge, memory: Memory, first: int, out: Schedule) -> None:
    """Like `run_mpc` with no plan, on two levels: each step is made as cheap as it can be."""
    scratch = new_scratch(knowledge.plant, knowledge.sizes, knowledge.pace.horizon, 2)
    cost_to_go = np.zeros((len(knowledge.modes.running), 2))
    for row in range(len(out.stored_kwh)):
        act(knowledge, memory, cost_to_go, scratch, first + row, out, row)


def run_in_time(
    site: Site,
    knowledge: Knowledge,
    memory: Memory,
    run: Callable[[int, Schedule], None],
) -> Schedule:
    """The schedule that `run` fills after the history. If time runs out, a rule finishes it."""
    first, parts = knowledge.start, list[Schedule]()
    steps = first + site.timeline.steps
    for start in range(first, steps, _STEPS_AT_A_TIME):
        if start > first and Deadline().overdue:
            parts.append(Schedule.blank(steps - start, len(site.generators)))
            plain = knowledge._replace(
                charges=knowledge.charges._replace(price=np.zeros(0)),
                level_kwh=knowledge.level_kwh * (memory.cost_to_go.shape[2] - 1),
            )
            memory.request[:] = 0.0
            _run_greedily(plain, memory, start, parts[-1])
            note_unfinished(site, start - first, "each step takes what is cheapest at that moment")
            break
        parts.append(Schedule.blank(min(_STEPS_AT_A_TIME, steps - start), len(site.generators)))
        run(start, parts[-1])
    return Schedule._make(np.concatenate(flows, axis=-1) for flows in zip(*parts, strict=True))


def note_unfinished(site: Site, step: int, rule: str) -> None:
    note = (
        f"Time ran out for the {site.strategy} strategy at {site.timeline.label(step)}. From there "
        f"on {rule}, so the cost is not that strategy's own. Raise the time limit."
    )
    note_cut(Caution(note))


def mpc_installation(strategy: str, site: Site, sizes: Sizes) -> Installation:
    return Installation.of(site, sizes, *SETTINGS[strategy])


def prepared(installation: Installation, site: Site, sizes: Sizes) -> tuple[Knowledge, Memory]:
    """The site's whole span, and a controller that has seen only its history.

    The span starts at step `knowledge.start`.
    """
    knowledge, memory = warmed_up(installation, site.history, 0, site.timeline.steps)
    write_readings(knowledge, site, sizes)
    return knowledge, memory


def start_afresh(knowledge: Knowledge, memory: Memory) -> None:
    """Put the equipment as the site begins, and plan at once. What was seen is still known."""
    memory.amounts[USABLE_KWH] = knowledge.plant.storage.first_share * knowledge.sizes.battery_kwh
    memory.output_kw[:] = memory.peak_kw[:] = memory.wait_steps[:] = memory.counts[RUNNING] = 0
    memory.counts[STEPS_SEEN] -= memory.counts[STEPS_SEEN] % knowledge.pace.replan


def follow_mpc(strategy: str, site: Site, sizes: Sizes) -> Schedule:
    knowledge, memory = prepared(mpc_installation(strategy, site, sizes), site, sizes)
    return run_in_time(site, knowledge, memory, partial(run_mpc, knowledge, memory))
