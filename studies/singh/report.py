"""The tables and figures of Singh and Rawat, redrawn from our results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridwright.reporting.feeder import figures as feeder_figures
from gridwright.reporting.pages import Column, Figure, Row, Section, Table, table_of
from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.network import BusName
from gridwright.simulate.feeder.planning import FeederPlan
from gridwright.simulate.feeder.summary import Summary
from gridwright.simulate.timeline import HOURS_PER_YEAR
from gridwright.studies.singh.cases import (
    ALONE,
    COUNTS,
    RIVALS,
    WITH_BATTERY,
    FeederCases,
    Published,
    Variant,
)
from gridwright.studies.singh.sites import LOSS_PRICE

_DECIMALS = {"pu": 5, "eur": 0, "kwh": 1, "litres": 0, "hours": 0}
_UNITS = {"kw": "kW", "kwh": "kWh", "eur": "EUR", "percent": "%", "pv": "PV"}


def tables(results: FeederCases) -> dict[str, pd.DataFrame]:
    fronts = [
        {"buses": count, **_plan_row(results, plan)}
        for count in COUNTS
        for plan in results.fronts[count].front
    ]
    cases = [
        {"case": str(number), **_plan_row(results, results.case(number))} for number in (1, 2, 3, 4)
    ]
    variants = [
        {
            "buses": variant.buses,
            "strategy": variant.strategy,
            "battery_allowed": variant.has_battery,
            **_plan_row(results, plan),
        }
        for variant, plan in results.least_loss.items()
    ]
    bare = {"case": "base", **_day_row(results, results.base)}
    return {
        "placements_at_peak": _placements(results),
        "cases": pd.DataFrame(
            [bare | {"annual_cost_eur": results.fronts[1].annual_cost_before}, *cases]
        ),
        "battery_impact": pd.DataFrame(variants),
        "fronts": pd.DataFrame(fronts),
        "strategies": _strategies(results),
    }


def _placements(results: FeederCases) -> pd.DataFrame:
    placements = [Published("No generator", {}, 210.98)]
    for count in COUNTS:
        ours = {int(one.bus): one.kw for one in results.best_siting(count).placements}
        placements += [one for one in RIVALS if len(one.kw) == count]
        placements += [ALONE[count], WITH_BATTERY[count], Published("Gridwright", ours, np.nan)]
    rows = []
    for placement in placements:
        summary = results.recomputed(placement) if placement.kw else results.peak
        rows.append(
            {
                "method": placement.method,
                "placement": ", ".join(
                    f"{kw:,.0f} kW at {bus}" for bus, kw in placement.kw.items()
                ),
                "stated_loss_kw": placement.loss_kw,
                "loss_kw": summary.loss_kw,
                "reduction_percent": 100 * (1 - summary.loss_kw / results.peak.loss_kw),
                "min_voltage_pu": summary.min_voltage_pu,
                "annual_loss_cost_eur": summary.loss_kw * HOURS_PER_YEAR * LOSS_PRICE,
            }
        )
    return pd.DataFrame(rows)


def _day_row(results: FeederCases, summary: Summary) -> dict[str, Any]:
    return {
        "daily_loss_kwh": summary.loss_kwh,
        "reduction_percent": 100 * (1 - summary.loss_kw / results.base.loss_kw),
        "min_voltage_pu": summary.min_voltage_pu,
    }


def _plan_row(results: FeederCases, plan: FeederPlan) -> dict[str, Any]:
    sizes = plan.outcome.sizes
    return {
        **_day_row(results, plan.after),
        "annual_cost_eur": plan.annual_cost,
        "at_bus": " and ".join(map(str, _labels(plan))),
        "pv_kw": sizes.pv_kw,
        "wind_kw": sizes.wind_kw,
        "diesel_kw": sizes.generator_kw[0],
        "battery_kwh": sizes.battery_kwh,
    }


def _labels(plan: FeederPlan) -> dict[BusName, str]:
    parts: dict[BusName, list[str]] = {}
    for piece in plan.pieces:
        parts.setdefault(piece.bus, []).append(f"{piece.part} {piece.kw:,.0f} kW")
    return {bus: ", ".join(pieces) for bus, pieces in parts.items()}


def _strategies(results: FeederCases) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "strategy": strategy,
            "present_cost_eur": outcome.npc,
            "fuel_litres": outcome.generators[0].fuel,
            "running_hours": outcome.generators[0].running_hours,
            "battery_cycles": outcome.battery_cycles,
            "battery_life_years": outcome.battery_purchase.life_years,
            "unserved_kwh": outcome.energy.unserved_kwh,
        }
        for strategy, outcome in results.island.items()
    )


def _shown(frame: pd.DataFrame, caption: str) -> Table:
    def column(name: str) -> Column:
        words = name.split("_")
        decimals = 2 if name.endswith("loss_kw") else _DECIMALS.get(words[-1], 1)
        form = f",.{decimals}f" if frame[name].dtype.kind == "f" else ""
        return Column(" ".join(_UNITS.get(word, word) for word in words), form)

    return table_of(frame, {name: column(name) for name in frame.columns}, caption)


def sections(results: FeederCases, frames: Mapping[str, pd.DataFrame]) -> list[Section]:
    day = results.day
    assert day.pv and day.wind
    at_peak = {"No generator": results.peak} | {
        f"{count} generator(s)": results.best_siting(count).after for count in COUNTS
    }
    daily = {"Base case": results.base} | {
        f"Case {number}": results.case(number).after for number in (1, 2, 3, 4)
    }
    second = results.case(2)
    dispatched = results.least_loss[Variant(2, "least_loss", has_battery=True)]

    def hourly(series: Mapping[str, Floats], unit: str, caption: str) -> Figure:
        return feeder_figures.over_time(day.timeline, series, unit, caption)

    inputs = [
        hourly({"Load": day.load_kw}, "kW", "Figure 6: the load."),
        hourly(
            {"Wind": day.wind.profile, "PV": day.pv.profile},
            "kW per kW",
            "Figures 1, 2, 7 and 8: sun and wind, as output.",
        ),
    ]
    outputs = [
        hourly({"Load": day.load_kw, **plan.output_kw}, "kW", f"Figure 11: case 2 under {name}.")
        for name, plan in (("the combined strategy", second), ("least-loss dispatch", dispatched))
    ]
    profiles = [
        hourly({name: case.step_loss_kw for name, case in daily.items()}, "kW", "Figure 14: loss."),
        hourly(
            {name: case.step_min_voltage_pu for name, case in daily.items()},
            "pu",
            "Figures 12 and 14: the lowest voltage.",
        ),
    ]
    fronts = []
    for count in COUNTS:
        front = frames["fronts"][frames["fronts"].buses == count]
        x, y = front.daily_loss_kwh, front.annual_cost_eur
        fronts.append({"name": f"Case {count + 2}", "x": x, "y": y, "mode": "lines+markers"})
    axes = {
        "xaxis": {"title": {"text": "Loss (kWh a day)"}},
        "yaxis": {"title": {"text": "EUR a year"}},
    }
    discharge_kw, charge_kw = results.critical_kw
    return [
        Section("Inputs", [Row(inputs)]),
        Section(
            "At the peak (tables II, III and V, figures 9 and 10)",
            [
                _shown(
                    frames["placements_at_peak"],
                    "Each published placement, put through our power flow.",
                ),
                feeder_figures.loss_by_branch(at_peak),
                feeder_figures.voltage_by_bus(at_peak),
            ],
        ),
        Section(
            "Over the day (tables IV and VII, figures 4 and 11 to 14)",
            [
                _shown(frames["cases"], "The cases, under the combined strategy."),
                feeder_figures.diagram(
                    second.after, _labels(second), "Figure 4: the feeder in case 2."
                ),
                _shown(frames["battery_impact"], "The least loss, with and without a battery."),
                Row(outputs),
                Row(profiles),
                feeder_figures.voltage_by_bus(daily),
                Figure(fronts, axes, "Loss against total cost. Cases 3 and 4 are the knees."),
            ],
        ),
        Section(
            "Dispatch strategies (table VI)",
            [
                _shown(frames["strategies"], "A year on the small island."),
                f"The critical loads are {discharge_kw:.3g} kW to discharge and "
                f"{charge_kw:.3g} kW to charge.",
            ],
        ),
    ]
