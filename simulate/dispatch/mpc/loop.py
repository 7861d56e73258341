"""The `forecast` strategy: rolling windows on one forecast, with no model."""

from collections.abc import Callable
from functools import partial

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
    new_memory,
)
from gridwright.simulate.dispatch.mpc.scenarios import observe, plan
from gridwright.simulate.dispatch.mpc.step import act, new_scratch
from gridwright.simulate.effort import Deadline, note_cut
from gridwright.simulate.errors import Caution
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

_CONVEX = MpcSettings(days=6, blended=True, hours=48, replan_hours=1, levels=101)
_COMMITTING = MpcSettings(days=6, blended=True, hours=36, replan_hours=2, levels=31)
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
    first: int = 0,
) -> Schedule:
    """The schedule that `run` fills from step `first` on. If time runs out, a rule finishes it."""
    steps, parts = site.timeline.steps, list[Schedule]()
    for start in range(first, steps, _STEPS_AT_A_TIME):
        if start > first and Deadline().overdue:
            parts.append(Schedule.blank(steps - start, len(site.generators)))
            plain = knowledge._replace(
                charges=knowledge.charges._replace(price=np.zeros(0)),
                level_kwh=knowledge.level_kwh * (memory.cost_to_go.shape[2] - 1),
            )
            memory.request[:] = 0.0
            _run_greedily(plain, memory, start, parts[-1])
            note_unfinished(site, start, "each step takes what is cheapest at that moment")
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


def forecast_installation(site: Site, sizes: Sizes) -> Installation:
    return Installation.of(site, sizes, _CONVEX, _COMMITTING)


def prepared(installation: Installation, site: Site, sizes: Sizes) -> tuple[Knowledge, Memory]:
    """The site's whole span, and a controller that has yet to see any of it."""
    knowledge = installation.knowledge(0, site.timeline.steps)
    write_readings(knowledge, site, sizes)
    return knowledge, new_memory(installation, knowledge)


def start_afresh(knowledge: Knowledge, memory: Memory) -> None:
    """Put the equipment as the site begins, and plan at once. What was seen is still known."""
    memory.amounts[USABLE_KWH] = knowledge.plant.storage.first_share * knowledge.sizes.battery_kwh
    memory.output_kw[:] = memory.peak_kw[:] = memory.wait_steps[:] = memory.counts[RUNNING] = 0
    memory.counts[STEPS_SEEN] -= memory.counts[STEPS_SEEN] % knowledge.pace.replan


def follow_forecast(site: Site, sizes: Sizes, first: int = 0) -> Schedule:
    """The schedule from step `first` on. Earlier steps are only a past to forecast from."""
    knowledge, memory = prepared(forecast_installation(site, sizes), site, sizes)
    run_mpc(knowledge, memory, 0, Schedule.blank(first, len(site.generators)))
    start_afresh(knowledge, memory)
    return run_in_time(site, knowledge, memory, partial(run_mpc, knowledge, memory), first)
