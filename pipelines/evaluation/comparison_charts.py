"""Pictures of a comparison, for MLflow and `dvc plots`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from gridwright.pipelines.evaluation.comparison import ALL_SITES, SWARM_SITES
from gridwright.pipelines.evaluation.comparison_text import KIND_TITLES

_LEAST_REGRET_SHOWN = 1e-5


def regret_against_time(summary: pd.DataFrame) -> Figure:
    """What each method gives up and what it takes, on the sites that all of them solved."""
    kinds = summary.groupby("kind", sort=False)
    figure = Figure((3.6 * len(kinds) + 1.6, 3.8), layout="constrained")
    colours = {method: f"C{n}" for n, method in enumerate(summary["method"].unique())}
    handles = {}
    panels = figure.subplots(1, len(kinds), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (kind, rows) in zip(panels, kinds, strict=True):
        sample = SWARM_SITES if (rows["sample"] == SWARM_SITES).any() else ALL_SITES
        shown = rows[(rows["sample"] == sample) & ~rows["method"].isin(["pso best", "pso worst"])]
        for row in shown.to_dict("records"):
            regret = 100 * max(row["regret_mean"], _LEAST_REGRET_SHOWN)
            handles[row["method"]] = axes.scatter(row["seconds"], regret, c=colours[row["method"]])
        title = f"{KIND_TITLES[str(kind)]} (sites: {shown['sites'].max()})"
        axes.set(xscale="log", yscale="log", xlabel="Seconds per site", ylabel="Mean regret, %")
        axes.set_title(title, fontsize=10)
    figure.legend(handles.values(), handles, loc="outside right center", frameon=False)
    return figure


def proposed_against_best(answers: pd.DataFrame, models: Sequence[str]) -> Figure:
    figure = Figure((3.8 * len(models), 4), layout="constrained")
    for axes, model in zip(figure.subplots(1, len(models), squeeze=False)[0], models, strict=True):
        for kind, rows in answers[answers["method"] == model].groupby("kind"):
            hours = (rows[n] / rows["mean_load_kw"] for n in ("best_battery_kwh", "battery_kwh"))
            axes.scatter(*hours, s=9, alpha=0.6, label=KIND_TITLES[str(kind)])
        axes.axline((0, 0), slope=1, color="grey", linewidth=0.8)
        axes.set(title=model, xlabel="Best battery, hours of mean load", ylabel="Proposed")
    figure.axes[0].legend(frameon=False, fontsize=8)
    return figure
