"""Why a site cannot be served: the first time, the shortfall, and the limits that bind."""

from collections.abc import Iterator
from math import inf

import numpy as np

from gridwright.simulate.audit import TOLERANCE, shortfalls_kwh
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.settle import standby
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes


def explain(site: Site, outcome: Outcome) -> str:
    """An infeasible outcome's breaches, where they begin, and what would cure them."""
    sentences = list(outcome.breaches)
    if outcome.all_years or not any(shortfalls_kwh(site, outcome)):  # They explain themselves.
        return " ".join(sentences)
    schedules = [outcome.schedule]
    if site.strategy == "optimal":  # It sheds wherever ties fall, so look for the first that must.
        schedules.insert(0, standby(build_plant(site), outcome.sizes.ratings()))
    for schedule in schedules if outcome.energy.unserved_kwh else ():
        short = schedule.unserved_kw > TOLERANCE * outcome.energy.load_kwh / site.timeline.hours
        if short.any():
            step = int(np.argmax(short))
            limits = "; ".join(_binding_limits(site, outcome.sizes, schedule, step))
            sentences.append(
                f"The first shortfall is {schedule.unserved_kw[step]:,.6g} kW at "
                f"{site.timeline.label(step)}, when the load is {site.demand_kw[step]:,.6g} kW: "
                f"{limits}. Raise one of those limits or sizes, or allow more unserved energy with "
                "reliability.unserved_cost_per_kwh or reliability.max_unserved_fraction."
            )
            return " ".join(sentences)
    if site.reliability.min_renewable_fraction:
        sentences.append("Allow more PV, wind or storage, or ask for a lower renewable share.")
    else:
        sentences.append("Give the battery a way to charge, or set soc_initial to soc_min.")
    return " ".join(sentences)


def _binding_limits(site: Site, sizes: Sizes, schedule: Schedule, step: int) -> Iterator[str]:
    if site.grid and site.grid.outage is not None and site.grid.outage[step]:
        yield "the grid is down (grid.outages)"
    elif site.grid and site.grid.import_limit_kw < inf:
        yield f"grid.import_limit_kw is {site.grid.import_limit_kw:,.6g}"
    for unit, rating_kw, output_kw in zip(
        site.generators, sizes.generator_kw, schedule.generator_kw[:, step], strict=True
    ):
        ramps = unit.ramp_kw_per_hour * site.timeline.step_hours < rating_kw
        if unit.min_rest_hours and rating_kw and not output_kw:
            yield f"generator {unit.name} is off, and has min_rest_hours {unit.min_rest_hours:g}"
        elif ramps and output_kw < rating_kw * (1 - 1e-9):
            yield f"generator {unit.name} is held to {output_kw:,.6g} kW by its ramp_kw_per_hour"
        else:
            yield f"generator {unit.name} is rated {rating_kw:,.6g} kW"
    if site.pv or site.wind:
        yield f"renewables give {sum(kw[step] for kw in site.production_kw(sizes)):,.6g} kW"
    if site.battery and sizes.battery_kwh:
        limit_kw = min(sizes.battery_kw, inf if site.converter.kw is None else site.converter.kw)
        usable_kwh = schedule.stored_kwh[step] - site.battery.soc_min * sizes.battery_kwh
        if schedule.discharge_kw[step] >= limit_kw * (1 - 1e-9):
            key = "battery.kw" if limit_kw == sizes.battery_kw else "converter.kw"
            yield f"the battery is at its power limit ({key} is {limit_kw:,.6g})"
        elif usable_kwh <= 1e-6 * sizes.battery_kwh:
            yield f"the battery is empty (battery.kwh is {sizes.battery_kwh:,.6g})"
        elif not site.reliability.reserve_fraction:
            yield "the battery's energy is kept for later, since it must end as full as it began"
    if fraction := site.reliability.reserve_fraction:
        yield f"reliability.reserve_fraction holds back {fraction:.0%} of the load"
