"""The few metrics that DVC shows. The rest are in each evaluation's folder, and in MLflow."""

import math

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import PIPELINES
from gridwright.pipelines.runtime.runs import RunRecord

# For each model, a short name and its evaluation's metric. {} stands for the best family.
ON_TEST = {
    "sizing": {
        "kept_energy": "energy_prices/{}/savings_kept",
        "kept_demand": "demand_charges/{}/savings_kept",
        "regret_island": "island/{}/regret_mean",
    },
    "dispatch": {
        "kept_energy": "kept/energy_prices_year/{}",
        "kept_demand": "kept/demand_charges_year/{}",
    },
    "shapes": {"kept_bills": "demand_charges/all/bills/{}"},
    "realistic": {
        "came_true": "demand_charges/{}/earned_over_promised",
        "in_range": "demand_charges/{}/inside_range",
    },
}


def headlines(workspace: Workspace) -> dict[str, dict[str, float]]:
    """For each model's best family, the validation loss that chose it, and its scores on test."""
    found = {}
    for pipeline in PIPELINES:
        best = pipeline.best_family(workspace)
        tested = RunRecord.load(pipeline.evaluation_folder(workspace)).metrics
        figures = {"validation": pipeline.objectives(workspace)[best]}
        for name, key in ON_TEST.get(pipeline.part, {}).items():
            figures[name] = tested.get(key.format(best), math.nan)
        found[pipeline.part] = {
            x: float(f"{y:.4g}") for x, y in figures.items() if math.isfinite(y)
        }
    return found
