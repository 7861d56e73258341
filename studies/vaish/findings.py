"""The study itself, and its results beside the paper's claims, tables and figures."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from gridwright.models.learning.regret import pooled_share
from gridwright.reporting.pages import Column, Section, Table, table_of
from gridwright.service.parallel import Workers
from gridwright.studies.frame import Claim, Findings, StudyContext
from gridwright.studies.panels import Panel, panel_grid
from gridwright.studies.vaish.comparison import (
    NO_BATTERY,
    OPTIMUM,
    SWARM,
    ComparisonInputs,
    compare_in_season,
)
from gridwright.studies.vaish.settings import VaishSettings
from gridwright.studies.vaish.sites import CASES, scored_year
from gridwright.studies.vaish.surrogates import train_surrogates

# The paper's three methods, as near as we can come to them.
_FOREST, _RIVALS = "Paper's forest", (SWARM, "Network")
_KEYS = ["case", "season", "method"]
# Costs within this share of each other are a tie.
_TIE = 1e-6
# A battery below this share of a day's load is not drawn.
_LEAST_BATTERY = 1e-4
_COLUMNS = {
    "generated_kwh": ("Generated, MWh", 1e3),
    "load_kwh": ("Load, MWh", 1e3),
    "import_kwh": ("Bought, MWh", 1e3),
    "export_kwh": ("Sold, MWh", 1e3),
    "battery_kwh": ("Battery, MWh", 1e3),
    "grid_cost": ("Grid cost, Rs million", 1e6),
    "total_cost": ("Total cost, Rs million", 1e6),
    "charging_cost_saved": ("Charging cost saved, Rs million", 1e6),
}


def study(context: StudyContext, settings: VaishSettings) -> Findings:
    year, notes = scored_year(settings, context.seed)
    surrogates = train_surrogates(settings, context.seed, context.compute)
    inputs = ComparisonInputs(year, settings, surrogates, context.seed)
    with Workers(inputs, context.compute) as workers:
        tasks = list(product(CASES, settings.seasons))
        results = list(workers.map(compare_in_season, tasks, "Sizing"))
    answers, hours, by_price = (pd.concat(part) for part in zip(*results, strict=True))
    means = answers.drop(columns="run").groupby(_KEYS, sort=False).mean()
    summary = summarised(answers)
    load = Path(settings.load).name if settings.load else "a synthetic stand-in"
    return Findings(
        "Vaish et al. (2023): sizing by a random forest",
        f"The load is {load}: {len(year.month)} days, {year.load_kw.mean():,.0f} kW on average. "
        "The prices are assumed.",
        list(claims(means, is_real=settings.load is not None)),
        [*_assumptions(settings), *notes],
        [
            Section("The methods", [_summary_table(summary), _price_table(by_price)]),
            Section("Table 1", [_case_table(means, case) for case in CASES]),
            *_figures(means, hours),
        ],
        {"answers": answers, "summary": summary, "hours": hours, "battery_prices": by_price},
        {
            f"{_slug(row['method'])}_{name}": row[name]
            for row in summary.to_dict("records")
            for name in ("savings_kept", "regret_mean", "regret_worst")
            if np.isfinite(row[name])
        },
        {
            f"{_slug(name)}_{curve}": points
            for name, (_, curves) in surrogates.items()
            for curve, points in curves.items()
        },
    )


def summarised(answers: pd.DataFrame) -> pd.DataFrame:
    """For each method, over every case, season and run: how near the optimum it comes."""
    where = ["case", "season"]

    def of(method: str, column: str) -> "pd.Series[float]":
        values = answers[answers["method"] == method].set_index(where)[column]
        return pd.Series(values[pd.MultiIndex.from_frame(answers[where])].to_numpy())

    rows = answers.reset_index(drop=True)
    least, plain = of(OPTIMUM, "total_cost"), of(NO_BATTERY, "total_cost")
    rows = rows.assign(
        saved=plain - rows["total_cost"],
        attainable=plain - least,
        regret=(rows["total_cost"] - least) / least.abs(),
        miss=(rows["battery_kwh"] - of(OPTIMUM, "battery_kwh")).abs(),
    )
    groups = rows.groupby("method", sort=False)
    summary = {
        "savings_kept": groups[["saved", "attainable"]].apply(
            lambda x: pooled_share(x["saved"], x["attainable"])
        ),
        "regret_mean": groups["regret"].mean(),
        "regret_worst": groups["regret"].max(),
        "battery_error_kwh": groups["miss"].mean(),
    }
    return pd.DataFrame(summary).reset_index()


def claims(means: pd.DataFrame, is_real: bool) -> Iterator[Claim]:
    """`means` has a row for each case, season and method. A stand-in load has made-up seasons."""
    cost, size, saved = (
        means[column].unstack(sort=False)
        for column in ("total_cost", "battery_kwh", "charging_cost_saved")
    )
    rival, tie, count = cost[list(_RIVALS)].min(axis=1), _TIE * cost[OPTIMUM].abs(), len(cost)
    wins, losses = (int((sign * (rival - cost[_FOREST]) > tie).sum()) for sign in (1, -1))
    yield Claim(
        "The forest gives a lower total cost than PSO and the network, in every case and season.",
        f"With the paper's settings it is the cheapest in {wins} of {count}, level in "
        f"{count - wins - losses} and dearer in {losses}.",
        wins > 0 and not losses,
    )
    miss = size.sub(size[OPTIMUM], axis=0).abs().loc["III"].mean()
    yield Claim(
        "In case III the forest finds the best battery size.",
        "On average it misses the optimum by "
        f"{miss[_FOREST] / 1e3:,.0f} MWh, the network by {miss['Network'] / 1e3:,.0f} and PSO by "
        f"{miss[SWARM] / 1e3:,.0f}.",
        bool(miss[_FOREST] <= miss[list(_RIVALS)].min()),
    )
    lead = saved[_FOREST] - saved[list(_RIVALS)].max(axis=1)
    yield Claim(
        "The forest saves the most on charging.",
        f"It does in {int((lead > tie).sum())} of {count}. A battery that is too large saves more "
        "on charging, so this does not rank the methods.",
        bool((lead > tie).any() and (lead >= -tie).all()),
    )
    by_case = cost[OPTIMUM].groupby("case", sort=False).mean()
    costs = ", ".join(f"{value / 1e6:,.4g} in case {case}" for case, value in by_case.items())
    measured = f"At the optimum, a day costs Rs million {costs}."
    yield Claim("Case III is the cheapest.", measured, by_case.idxmin() == "III")
    yield Claim("Case II is the dearest.", measured, by_case.idxmax() == "II")
    by_season = cost[OPTIMUM].groupby("season", sort=False).mean()
    has_seasons = is_real and {"winter", "summer"} <= set(by_season.index)
    extremes = by_season.idxmin(), by_season.idxmax()
    yield Claim(
        "Winter is the cheapest season, and summer the dearest.",
        f"Over the three cases, the cheapest is {extremes[0]} and the dearest {extremes[1]}.",
        extremes == ("winter", "summer") if has_seasons else None,
    )
    best = means[means.index.get_level_values("method") == OPTIMUM]
    first = best.loc["I"].sum()
    yield Claim(
        "In case I, sun, wind and the battery cannot meet the load without the grid.",
        f"The grid supplies {first['import_kwh'] / first['load_kwh']:.0%} of it at the optimum.",
        bool(first["import_kwh"] > 0),
    )
    hours = 24 * best["battery_kwh"] / best["load_kwh"]
    yield Claim(
        "The best battery is 8,063 to 9,895 MWh, about one hour of the load.",
        f"It is {hours.min():.1f} to {hours.max():.1f} hours of the load at our prices. The paper "
        "gives none of its own.",
        None,
    )


def _assumptions(settings: VaishSettings) -> list[str]:
    given, training = settings.assumed, settings.training
    seasons = (f"{name} {', '.join(map(str, months))}" for name, months in settings.seasons.items())
    return [
        f"The weather is {settings.weather}, in place of Bengaluru's.",
        f"The seasons are these months: {'; '.join(seasons)}. The paper simulates one day of each. "
        "We simulate them all, and give the mean day.",
        f"A kWh from the grid costs Rs {given.buy_off_peak:g} from 12:00 to 18:00, "
        f"{given.buy_evening:g} until 22:00 and {given.buy:g} otherwise, and sells for "
        f"{given.sell:g}. A kWh of gas costs {given.gas_per_kwh:g}.",
        f"PV and wind make {given.pv.energy_share:.0%} and {given.wind.energy_share:.0%} of the "
        f"year's energy. The fuel cell and the microturbine are rated for "
        f"{given.fuel_cell.peak_share:.0%} and {given.microturbine.peak_share:.0%} of the peak.",
        f"The battery costs Rs {given.battery_capex_per_kwh:,g} a kWh, and each part lasts "
        f"{given.years} years at {given.discount_rate:.0%}. studies/params.yaml has the rest.",
        "The optimum is the cheapest of a scan of the battery's whole range and every method's "
        "answer. It is the best known, not proven.",
        "The paper's 80% is taken as the efficiency each way.",
        "The paper does not define the charging cost saved. Here it is the charge at the grid's "
        "mean price, less the fuel burnt and the sales given up to make it.",
        f"The surrogates learn from {training.loads * training.scenarios_per_load:,} simulated "
        f"sites of these three cases, on {training.loads} synthetic loads and climates, none of "
        "them the scored one. The paper's forest has its settings, but our features.",
    ]


def _summary_table(summary: pd.DataFrame) -> Table:
    columns = {
        "method": Column("Method"),
        "savings_kept": Column("Savings kept", ".2%"),
        "regret_mean": Column("Mean regret", ".4%"),
        "regret_worst": Column("Worst regret", ".4%"),
        "battery_error_kwh": _in_units("Size error, MWh", 1e3),
    }
    caption = "Over every case, season and run. Regret is a share of total cost."
    return table_of(summary, columns, caption)


def _price_table(by_price: pd.DataFrame) -> Table:
    sizes = by_price.groupby(["capex_per_kwh", "case"])["battery_kwh"].mean().unstack()
    columns = {"capex_per_kwh": Column("Battery, Rs per kWh", ",g")}
    columns |= {case: _in_units(f"Case {case}, MWh", 1e3) for case in CASES}
    caption = "The best battery at other prices, averaged over the seasons."
    return table_of(sizes.reset_index(), columns, caption)


def _case_table(means: pd.DataFrame, case: str) -> Table:
    rows = means.loc[[case]].reset_index()
    columns = {"season": Column("Season"), "method": Column("Method")}
    columns |= {name: _in_units(*shown) for name, shown in _COLUMNS.items()}
    caption = f"Case {case}, on a mean day. The grid cost is net of sales. PSO is its runs' mean."
    return table_of(rows, columns, caption, rows["method"] == OPTIMUM)


def _figures(means: pd.DataFrame, hours: pd.DataFrame) -> list[Section]:
    sized = means.drop(index=NO_BATTERY, level="method")
    hourly = hours[hours["method"] != NO_BATTERY].groupby([*_KEYS, "hour"], sort=False).mean()

    usable = sized["battery_kwh"] > _LEAST_BATTERY * sized["load_kwh"]
    built = usable.groupby(["case", "season"]).any().to_dict()

    def bars(title: str, values: "pd.Series[float]", caption: str, label: str) -> Section:
        tables = {case: values.loc[[case]].droplevel(0).unstack(sort=False) for case in CASES}
        panels = [
            Panel(f"Case {case}", list(table.index), {str(m): table[m] for m in table})
            for case, table in tables.items()
        ]
        return panel_grid(title, caption, ("", label), panels, shares_scale=True)

    def lines(title: str, column: str, unit: float, caption: str, label: str) -> Section | None:
        panels = []
        for (case, season), rows in hourly.groupby(["case", "season"], sort=False):
            by_method = rows.groupby("method", sort=False)
            series = {str(method): day[column].to_numpy() / unit for method, day in by_method}
            if column == "supplied_kw":
                series["Load"] = rows["load_kw"].to_numpy()[:24] / unit
            if column == "supplied_kw" or built[str(case), str(season)]:
                panels.append(Panel(f"Case {case}, {season}", range(24), series))
        return panel_grid(title, caption, ("Hour", label), panels) if panels else None

    cost, money = sized["total_cost"], "Rs million a day"
    above = cost - cost.groupby(["case", "season"]).transform("first")
    supply = "Generation and discharge, less charge, on a mean day. The grid makes up the rest."
    state = "At the end of each hour of a mean day. A method that builds no battery has no line."
    grids = [
        lines("Figures 6, 8 and 10", "supplied_kw", 1e3, supply, "Supplied, MW"),
        lines("Figures 7, 9 and 11", "state_of_charge", 0.01, state, "State of charge, %"),
        bars("Figure 12a", cost / 1e6, "Total cost.", money),
        bars("Above the optimum", above / 1e6, "Cost above the optimum's.", money),
        bars("Figure 12b", sized["charging_cost_saved"] / 1e6, "Charging cost saved.", money),
        bars("Figure 13", sized["battery_kwh"] / 1e3, "Battery size.", "MWh"),
    ]
    return [grid for grid in grids if grid]


def _in_units(title: str, unit: float) -> Column:
    def digits(value: float) -> str:
        return format(value / unit, ",.0f" if abs(value / unit) >= 1e4 else "z,.5g")

    return Column(title, digits)


def _slug(name: str) -> str:
    return name.lower().replace("'", "").replace(" ", "_")
