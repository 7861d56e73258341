"""The study itself, and its results beside the paper's claims."""

from collections.abc import Iterator

import numpy as np

from gridwright.simulate.feeder.summary import Profile, summarise
from gridwright.studies.frame import Claim, Findings, StudyContext
from gridwright.studies.singh.cases import (
    ALONE,
    COUNTS,
    RULES,
    WITH_BATTERY,
    FeederCases,
    Variant,
    run_cases,
)
from gridwright.studies.singh.report import sections, tables
from gridwright.studies.singh.settings import SinghSettings
from gridwright.studies.singh.sites import LOAD_SHAPE, assumptions

# A figure that the paper's own data fix must agree within this share.
_AGREEMENT = 0.002
# The paper's daily losses in kWh, by generator buses: without a battery, and with one.
_DAILY_KWH = {1: (1950.0, 1062.2), 2: (1750.56, 821.84)}


def _agrees(measured: float, stated: float) -> bool:
    return abs(measured / stated - 1) <= _AGREEMENT


def _peak_claims(results: FeederCases) -> Iterator[Claim]:
    peak = results.peak
    bus = peak.feeder.buses[peak.bus_min_voltage_pu.argmin()]
    yield Claim(
        "The bare feeder loses 210.98 kW at its peak, and bus 18 falls to 0.9037 pu.",
        f"{peak.loss_kw:.2f} kW, and {peak.min_voltage_pu:.5f} pu at bus {bus}.",
        _agrees(peak.loss_kw, 210.98) and _agrees(peak.min_voltage_pu, 0.9037) and bus == 18,
    )
    for count in COUNTS:
        best, stated, stored = results.best_siting(count), ALONE[count], WITH_BATTERY[count]
        buses, best_kw = [one.bus for one in best.placements], best.after.loss_kw
        seeds = [siting.after.loss_kw <= best_kw * 1.001 for siting in results.sitings[count]]
        placed = " and ".join(f"{one.kw:,.0f} kW at bus {one.bus}" for one in best.placements)
        yield Claim(
            f"The best place for {count} generator(s) is bus {' and '.join(map(str, stated.kw))}.",
            f"{placed}, on {sum(seeds)} of {len(seeds)} seeds.",
            buses == list(stated.kw),
        )
        for claimed, what in ((stated, "Its placement"), (stored, "With a battery, a smaller one")):
            own_kw = results.recomputed(claimed).loss_kw
            yield Claim(
                f"{what} of {sum(claimed.kw.values()):,.0f} kW loses {claimed.loss_kw:.2f} kW.",
                f"Those generators lose {own_kw:.2f} kW, and the best {best_kw:.2f} kW.",
                _agrees(own_kw, claimed.loss_kw),
            )


def _daily_claims(results: FeederCases) -> Iterator[Claim]:
    base_kwh = 24 * results.base.loss_kw
    flat = Profile(results.day.timeline, np.full(24, LOAD_SHAPE.mean()))
    flat_kwh = 24 * summarise(results.feeder, flat).loss_kw
    yield Claim(
        "The bare feeder serves 73,929 kWh a day and loses 2,031 kWh.",
        f"It serves {results.day.load_kw.sum():,.1f} kWh and loses {base_kwh:,.0f} kWh. "
        f"A flat load of that energy, the kindest shape, loses {flat_kwh:,.0f} kWh.",
        _agrees(base_kwh, 2031.45),
    )
    for count, (alone_kwh, stored_kwh) in _DAILY_KWH.items():
        without, stored, dispatched_without, dispatched = (
            24 * results.least_loss[Variant(count, strategy, has_battery)].after.loss_kw
            for strategy in ("combined", "least_loss")
            for has_battery in (False, True)
        )
        stated_cut, ideal_loss_kwh = 1 - stored_kwh / 2031.45, results.ideal_loss_kwh[count]
        yield Claim(
            f"Case {count} cuts the day's loss by {stated_cut:.1%}.",
            f"By {1 - stored / base_kwh:.1%}, or {1 - dispatched / base_kwh:.1%} under least-loss "
            f"dispatch. Generators that followed the load freely would cut "
            f"{1 - ideal_loss_kwh / base_kwh:.1%}.",
            1 - min(stored, dispatched) / base_kwh >= stated_cut - _AGREEMENT,
        )
        gain = 1 - stored_kwh / alone_kwh
        yield Claim(
            f"In case {count} the battery cuts the day's loss by {gain:.0%}, from "
            f"{alone_kwh:,.0f} to {stored_kwh:,.0f} kWh.",
            f"From {without:,.0f} to {stored:,.0f} kWh, or from {dispatched_without:,.0f} to "
            f"{dispatched:,.0f} under least-loss dispatch.",
            max(1 - stored / without, 1 - dispatched / dispatched_without) >= gain - _AGREEMENT,
        )
    lowest = [
        summary.min_voltage_pu
        for summary in (results.base, results.case(1).after, results.case(2).after)
    ]
    yield Claim(
        "The day's lowest voltage rises from the base case to case 1, and again to case 2.",
        "{:.4f}, {:.4f} and {:.4f} pu.".format(*lowest),
        lowest[0] < lowest[1] < lowest[2],
    )
    third, fourth = results.case(3), results.case(4)
    yield Claim(
        "Case 4, on two buses, has less loss and less cost than case 3, on one.",
        f"{24 * fourth.after.loss_kw:,.0f} against {24 * third.after.loss_kw:,.0f} kWh a day, and "
        f"{fourth.annual_cost:,.0f} against {third.annual_cost:,.0f} EUR a year.",
        fourth.after.loss_kw < third.after.loss_kw and fourth.annual_cost < third.annual_cost,
    )
    cheapest, knee = (
        {x.part for x in plan.pieces} for plan in (results.fronts[2].front[-1], fourth)
    )
    named = [" and ".join(sorted(parts)) or "nothing" for parts in (cheapest, knee)]
    yield Claim(
        "The most economical mix has PV, wind, diesel and a battery.",
        f"The cheapest plan builds {named[0]}, and case 4 builds {named[1]}.",
        len(knee) == 4,
    )


def _strategy_claims(results: FeederCases) -> Iterator[Claim]:
    costs = {rule: results.island[rule].npc for rule in RULES}
    listed = ", ".join(
        f"{name.replace('_', ' ')} {one.npc:,.0f}" for name, one in results.island.items()
    )
    yield Claim(
        "The combined strategy runs a PV, diesel and battery island the most economically.",
        f"Present cost in EUR: {listed}.",
        costs["combined"] <= min(costs.values()) * (1 + 1e-9),
    )
    yield Claim(
        "Its critical loads are 3.213 kW to discharge and 1.466 kW to charge.",
        "{:.3g} and {:.3g} kW on our costs. The paper does not give its own.".format(
            *results.critical_kw
        ),
        None,
    )


def study(context: StudyContext, settings: SinghSettings) -> Findings:
    results = run_cases(settings, context.seed)
    frames = tables(results)
    metrics = {
        "base_loss_kw": results.peak.loss_kw,
        "base_daily_loss_kwh": 24 * results.base.loss_kw,
    }
    for count in COUNTS:
        metrics[f"generators_{count}_loss_kw"] = results.best_siting(count).after.loss_kw
    for number in (1, 2, 3, 4):
        metrics[f"case_{number}_daily_loss_kwh"] = 24 * results.case(number).after.loss_kw
        metrics[f"case_{number}_annual_cost"] = results.case(number).annual_cost
    metrics |= {f"island_{name}_npc": outcome.npc for name, outcome in results.island.items()}
    return Findings(
        title="Singh and Rawat: siting on a feeder",
        subtitle="The 33-bus feeder in its 211 kW variant: the base case and cases 1 to 4",
        claims=[*_peak_claims(results), *_daily_claims(results), *_strategy_claims(results)],
        assumptions=assumptions(settings, results.day),
        sections=sections(results, frames),
        tables=frames,
        metrics=metrics,
    )
