"""The study itself, and its results beside the paper's claims, tables and figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridwright.reporting.pages import Column, Section, Table, table_of
from gridwright.service.parallel import Workers
from gridwright.studies.frame import Claim, Findings, StudyContext
from gridwright.studies.panels import Panel, panel_grid
from gridwright.studies.riyaz.comparison import (
    ENDING_FULL,
    FAMILIES,
    OPTIMUM,
    SIMULATOR,
    UNTRAINED,
    compare_at_weight,
    other_readings,
)
from gridwright.studies.riyaz.island import BATTERY_PRICE, DIESELS, MEAN_LOAD_KW
from gridwright.studies.riyaz.settings import RiyazSettings

_GENETIC, *_RIVALS = FAMILIES
_POLICIES = (*FAMILIES, UNTRAINED)
_KEYS = ["horizon_hours", "weight", "method"]
_FIGURES = ["objective", "fuel", "wear", "cycles", "unserved_kwh", "lower_bound"]
# The paper's choice, for which it gives a schedule.
_CHOSEN_WEIGHT = 250
# Costs within this share of each other are level.
_TIE = 1e-4
_FLOWS = {
    "DG1_kw": "DG1",
    "DG2_kw": "DG2",
    "battery_kw": "Battery",
    "pv_kw": "PV",
    "wind_kw": "Wind",
    "load_kw": "Load",
}


def study(context: StudyContext, settings: RiyazSettings) -> Findings:
    with Workers((settings, context.seed), context.compute) as workers:
        results = list(workers.map(compare_at_weight, settings.weights, "Weights"))
    runs, hours, curves = (pd.concat(part) for part in zip(*results, strict=True))
    summary, readings = summarised(runs), other_readings(settings, context.seed)
    shown = min(settings.weights, key=lambda weight: abs(weight - _CHOSEN_WEIGHT))
    chosen = hours[(hours["method"] == _GENETIC) & (hours["weight"] == shown)]
    day = chosen[chosen["horizon_hours"] == min(settings.horizon_hours)]
    above = summary.groupby("method", sort=False)["above_optimum"].mean()
    return Findings(
        "Riyaz et al. (2021): dispatch by an evolved network",
        f"Their equipment on stand-in days: {settings.runs} runs of each policy, each scored on "
        f"{settings.windows} stretches that it never saw.",
        list(claims(summary)),
        _assumptions(settings),
        [
            Section("Table 3", [_cost_table(summary, h) for h in settings.horizon_hours]),
            Section("The optimum", [_proof(runs, summary), _readings_table(readings)]),
            Section("Tables 4 to 6", [_schedule_table(day, shown)]),
            *_figures(summary, hours, curves[curves["weight"] == shown], day),
        ],
        {"runs": runs, "summary": summary, "hours": hours, "curves": curves, "readings": readings},
        {f"{family}_above_optimum": above[method] for method, family in FAMILIES.items()}
        | {"untrained_above_optimum": above[UNTRAINED]},
    )


def summarised(runs: pd.DataFrame) -> pd.DataFrame:
    """A run's figure is its mean over the windows. One broken limit leaves a method no mean."""
    by_run = runs.groupby([*_KEYS, "run"], sort=False)[_FIGURES].agg(_strict_mean)
    groups = by_run.groupby(_KEYS, sort=False)
    summary = groups.agg(_strict_mean).rename(columns={"objective": "mean"})
    summary["best"] = groups["objective"].min()
    summary["worst"] = groups["objective"].agg(lambda costs: costs.max(skipna=False))
    summary = summary.reset_index()
    least = summary["mean"].where(summary["method"] == OPTIMUM)
    least = least.groupby([summary["horizon_hours"], summary["weight"]]).transform("max")
    return summary.assign(above_optimum=summary["mean"] / least - 1)


def _strict_mean(values: "pd.Series[float]") -> float:
    return float(values.mean(skipna=False))


def claims(summary: pd.DataFrame) -> Iterator[Claim]:
    cost = summary.pivot_table("mean", _KEYS[:2], "method", dropna=False).fillna(np.inf)
    rival = cost[_RIVALS].min(axis=1)
    wins = int((cost[_GENETIC] * (1 + _TIE) < rival).sum())
    losses = int((cost[_GENETIC] > rival * (1 + _TIE)).sum())
    above = summary.groupby("method")["above_optimum"].agg(_strict_mean)
    yield Claim(
        "ANN-GA does better than the plain and the fuzzy network.",
        f"It is the cheapest of the three in {wins} of {len(cost)} settings, level in "
        f"{len(cost) - wins - losses} and dearer in {losses}. Above the optimum: "
        f"{', '.join(f'{name} {above[name]:.1%}' for name in _POLICIES)}.",
        wins > 0 and not losses,
    )
    genetic = summary[summary["method"] == _GENETIC].groupby("weight")[_FIGURES[1:-1]].mean()
    first, last = genetic.iloc[0], genetic.iloc[-1]
    weights = f"From weight {genetic.index[0]:,} to {genetic.index[-1]:,}"
    yield Claim(
        "A weight on wear gives fewer cycles and a steadier state of charge.",
        f"{weights}, ANN-GA goes from {first['cycles']:.2f} to {last['cycles']:.2f} full cycles a "
        f"day, and from Rs {first['wear']:.2f} to {last['wear']:.2f} of wear.",
        bool((genetic[["cycles", "wear"]].iloc[1:] < first[["cycles", "wear"]]).all(axis=None)),
    )
    yield Claim(
        "Sparing the battery costs more fuel.",
        f"{weights}, its fuel goes from Rs {first['fuel']:.2f} to {last['fuel']:.2f} a day.",
        bool((genetic["fuel"].iloc[1:] > first["fuel"]).all()),
    )
    total = genetic["fuel"] + genetic["wear"]
    totals = ", ".join(f"{cost:.2f} at {weight:,}" for weight, cost in total.items())
    yield Claim(
        f"A weight of {_CHOSEN_WEIGHT} is the right trade between fuel and wear.",
        f"Fuel plus wear at its full price is Rs {totals}. Which weight is right depends on the "
        "weight's scale, which the paper does not give.",
        None,
    )
    yield Claim(
        "ANN-GA meets the load in every hour.",
        f"It leaves {genetic['unserved_kwh'].mean():.3g} kWh a day unserved.",
        not genetic["unserved_kwh"].any(),
    )
    flat_out = 24 * sum(
        unit.fuel_per_kwh * unit.kw.high + unit.quadratic_cost * unit.kw.high**2 for unit in DIESELS
    )
    yield Claim(
        "At weight 0, the best day costs Rs 9,596,600 (table 3).",
        f"At table 2's costs, both diesels at full power burn Rs {flat_out:.2f} a day. Our optimum "
        f"at the lowest weight is Rs {cost[OPTIMUM].iloc[0]:.2f}.",
        flat_out >= 9_596_600,
    )
    yield Claim(
        "ANN-GA has the highest F1 score, and reaches a given error in the fewest epochs.",
        "The paper names no classes to score. Our ANN-GA learns from cost, and has no such error.",
        None,
    )


def _assumptions(settings: RiyazSettings) -> list[str]:
    given = settings.assumed
    return [
        "The paper prints no objective. Ours is fuel, plus a share of the battery's price times "
        f"the life used by rainflow. The share is the weight over {given.full_weight:,g}.",
        f"The load is a smooth day with the paper's mean of {MEAN_LOAD_KW} kW and its evening "
        "peak. PV and wind follow the outline of table 6. All three vary from day to day.",
        f"The battery is {given.efficiency:.0%} efficient each way, and lasts "
        f"{given.full_cycles:,g} cycles divided by their depth to the power "
        f"{given.depth_exponent:g}. It starts at table 1's 30%; the text says 50%.",
        "A battery that ends emptier pays to be refilled at the diesels' mean price. One that ends "
        "fuller is credited at the cheaper diesel's.",
        "The paper's ANN-GA searches one known day. Our policies know only the past: each corrects "
        f"a model predictive controller (MPC). ANN-GA evolves on {settings.training_days} other "
        f"days, and the other two learn from {settings.labelled_days}. Untrained is the MPC alone. "
        "The optimum knows the future.",
        f"There are {settings.runs} runs at each weight, where the paper has 1,000.",
    ]


def _cost_table(summary: pd.DataFrame, horizon: int) -> Table:
    rows = summary[summary["horizon_hours"] == horizon]
    columns = {"weight": Column("Weight", ","), "method": Column("Method")}
    for name in ("best", "mean", "worst", "fuel", "wear", "cycles"):
        columns[name] = Column(name.capitalize(), ".3f", "limit broken")
    caption = f"{horizon} hours. Fuel plus weighted wear, in Rs a day. Wear is at its full price."
    return table_of(rows, columns, caption, rows["method"] == OPTIMUM)


def _proof(runs: pd.DataFrame, summary: pd.DataFrame) -> str:
    gap = (1 - runs["lower_bound"] / runs["objective"]).max()
    cost = summary.pivot_table("mean", _KEYS[:2], "method")
    excess = cost[SIMULATOR] / cost[ENDING_FULL] - 1
    beaten = int((cost.reindex(columns=_POLICIES).min(axis=1) * (1 + _TIE) < cost[SIMULATOR]).sum())
    return (
        f"The optimum is a linear program with rainflow wear, within {gap:.3%} of its proven lower "
        "bound on every stretch. The simulator's optimal strategy prices wear per kWh, and must "
        f"end as full as it began. It costs up to {excess.max():.1%} more than the optimum that "
        f"ends so too, and a policy beats it in {beaten} of {len(cost)} settings."
    )


def _readings_table(readings: pd.DataFrame) -> Table:
    cycles = readings.pivot_table("cycles", "full_weight", "weight")
    rows = [(f"{full:,g}", *(f"{value:.2f}" for value in row)) for full, row in cycles.iterrows()]
    caption = (
        "The optimum's full cycles on one day, by weight, under three scales. At 1 the weight "
        f"multiplies the wear's cost; at {BATTERY_PRICE:,g} it is the price of the battery's life."
    )
    return Table(("Weight of the full price", *(f"{w:,}" for w in cycles)), rows, caption)


def _schedule_table(day: pd.DataFrame, weight: int) -> Table:
    flows = {name: Column(label, "z.2f") for name, label in _FLOWS.items()}
    caption = f"ANN-GA's first run at weight {weight}, in kW. The battery's discharge is positive."
    return table_of(day, {"hour": Column("Hour"), **flows}, caption)


def _figures(
    summary: pd.DataFrame, hours: pd.DataFrame, curves: pd.DataFrame, day: pd.DataFrame
) -> list[Section]:
    longest = hours[hours["horizon_hours"] == hours["horizon_hours"].max()]
    states = []
    for weight, rows in longest.groupby("weight"):
        table = 100 * rows.pivot_table("state_of_charge", "hour", "method")
        series = {name: table[name] for name in (OPTIMUM, *FAMILIES)}
        states.append(Panel(f"Weight {weight:,}", list(table.index), series))
    costs = []
    for horizon, rows in summary.groupby("horizon_hours"):
        table = 100 * rows.pivot_table("above_optimum", "weight", "method", dropna=False)
        series = {name: table[name] for name in (*_POLICIES, SIMULATOR)}
        costs.append(Panel(f"{horizon} hours", [f"{weight:,}" for weight in table.index], series))
    learning = []
    for method, rows in curves.groupby("method", sort=False):
        table, evolves = rows.pivot_table("value", "step", "curve"), method == _GENETIC
        series = {"Training" if "train" in str(c) else "Validation": table[c] for c in table}
        labels = ("Generation", "Change in scaled cost") if evolves else ("Update", "Squared error")
        learning.append(Panel(str(method), list(table.index), series, labels))
    flows = Panel("", list(day["hour"]), {label: day[name] for name, label in _FLOWS.items()})
    above, charge = ("Weight", "Cost above the optimum, %"), ("Hour", "State of charge, %")
    schedule = "The schedule of tables 4 to 6."
    return [
        panel_grid("Above the optimum", "The mean over runs.", above, costs, shares_scale=True),
        panel_grid("Figure 7", "Learning, as the mean over runs.", ("", ""), learning),
        panel_grid("Figure 8", "The first run and stretch.", charge, states, shares_scale=True),
        panel_grid("Figures 4 to 6 and 9", schedule, ("Hour", "kW"), [flows]),
    ]
