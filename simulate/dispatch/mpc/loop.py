"""The `forecast` strategy: rolling windows on one forecast, with no model."""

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
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

_CONVEX = MpcSettings(days=6, blended=True, hours=48, replan_hours=1, levels=101)
_COMMITTING = MpcSettings(days=6, blended=True, hours=36, replan_hours=2, levels=31)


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
    memory.output_kw[:] = memory.peak_kw[:] = memory.counts[RUNNING] = 0
    memory.counts[STEPS_SEEN] -= memory.counts[STEPS_SEEN] % knowledge.pace.replan


def follow_forecast(site: Site, sizes: Sizes, first: int = 0) -> Schedule:
    """The schedule from step `first` on. Earlier steps are only a past to forecast from."""
    knowledge, memory = prepared(forecast_installation(site, sizes), site, sizes)
    run_mpc(knowledge, memory, 0, Schedule.blank(first, len(site.generators)))
    start_afresh(knowledge, memory)
    out = Schedule.blank(site.timeline.steps - first, len(site.generators))
    run_mpc(knowledge, memory, first, out)
    return out
