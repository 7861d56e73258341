"""The stages on small settings, and what DVC runs again."""

import json
import math

import pandas as pd
import pytest
import yaml

from gridwright.models.registry.location import open_store
from gridwright.models.registry.versions import list_versions
from gridwright.pipelines.data.sources.library import Library
from gridwright.pipelines.evaluation.headlines import ON_TEST
from gridwright.pipelines.runtime.model_pipelines import PIPELINES
from gridwright.pipelines.runtime.runs import RunRecord
from support.stages_in_one_process import repro_here
from support.workspaces import copy_of, run_in

FAMILIES = ("forest", "network", "genetic")


def test_a_moved_workspace_is_up_to_date_and_one_setting_reruns_only_what_follows(
    trained, tmp_path
):
    workspace = copy_of(trained, tmp_path / "moved here")
    assert repro_here(workspace) == []
    params = yaml.safe_load(workspace.params.read_text())
    params["families"]["genetic"]["settings"]["generations"] = 60
    workspace.params.write_text(yaml.safe_dump(params, sort_keys=False))
    assert repro_here(workspace) == ["train@genetic", "evaluate", "register", "metrics"]
    versions = list_versions(workspace)
    assert [version.family for version in versions] == [*FAMILIES, "genetic"]
    assert "genetic" in versions[-1].aliases
    assert len(list_versions(trained)) == 3


def test_no_load_is_on_two_sides(trained):
    loads = Library.load(trained.artifacts / "sources.safetensors").loads
    examples = pd.read_parquet(trained.artifacts / "examples.parquet")
    assert (examples["load"].map(lambda name: loads[name].split) == examples["part"]).all()
    answers = pd.read_parquet(trained.artifacts / "evaluation/answers.parquet")
    assert {loads[site.split(":")[0]].split for site in answers["site"]} == {"test"}


def test_slow_labels_are_marked_coarse(trained):
    labels = pd.read_parquet(trained.artifacts / "labels.parquet").dropna(subset="sizes")
    assert labels.query("kind == 'island'")["coarse"].all()
    assert not labels.query("kind == 'energy_prices'")["coarse"].all()


def test_the_evaluation_has_every_method_and_no_answer_beats_a_proven_bound(trained):
    answers = pd.read_parquet(trained.artifacts / "evaluation/answers.parquet")
    naive = ("representative days", "formula", "no battery")
    searches = ("exact", "polished", "pso", "pso cut", "pso from proposal")
    assert set(answers["method"]) == {*searches, *FAMILIES, *naive}
    assert answers["error"].isna().all()
    exact = answers.query("method == 'exact'").dropna(subset="lower_bound")
    assert (exact["best_cost"] >= exact["lower_bound"] - 1e-6 * exact["scale"]).all()


def test_the_learning_curve_ends_at_the_family_s_own_model(trained):
    stored = json.loads((trained.artifacts / "evaluation/summary.json").read_text())
    fewer, whole = (row for row in stored["learning_curve"] if row["kind"] == "energy_prices")
    examples = pd.read_parquet(trained.artifacts / "examples.parquet")
    count = len(examples.query("kind == 'energy_prices' and part == 'train'"))
    assert (fewer["training_sites"], whole["training_sites"]) == (math.ceil(0.3 * count), count)
    own = next(row for row in stored["summary"] if row["method"] == "forest")
    assert fewer["regret_mean"] != whole["regret_mean"] == own["regret_mean"]


def test_dvc_shows_the_metrics_and_plots(trained, tmp_path):
    workspace = copy_of(trained, tmp_path / "copy")
    shown = json.loads(run_in(workspace, "dvc", "metrics", "show", "--json").stdout)
    [(name, file)] = shown[""]["data"].items()
    assert name == "metrics.json" and sum(map(len, file["data"].values())) <= 14
    regrets = [float(version.tags["validation_regret"]) for version in list_versions(trained)]
    assert file["data"]["sizing"]["validation"] == pytest.approx(min(regrets), rel=1e-3, abs=1e-5)
    # The small settings test these on no demand charge, so their keys are tried on energy prices.
    untested = {"dispatch": {"kept_demand"}, "realistic": {"came_true", "in_range"}}
    for pipeline in PIPELINES:
        keys, absent = ON_TEST[pipeline.part], untested.get(pipeline.part, set())
        assert keys.keys() - file["data"][pipeline.part].keys() <= absent
        tested = RunRecord.load(pipeline.evaluation_folder(trained)).metrics
        for key in (keys[name].format(pipeline.best_family(trained)) for name in absent):
            assert key.replace("demand_charges", "energy_prices") in tested
    plots = json.loads(run_in(workspace, "dvc", "plots", "show", "--json").stdout)
    assert "errors" not in plots
    declared = yaml.safe_load((workspace.root / "dvc.yaml").read_text())["plots"]
    drawn = {name for name, [plot] in plots["data"].items() if plot["content"]["data"]["values"]}
    assert drawn == {name for plot in declared for name in plot}


def test_mlflow_has_named_runs_with_nested_trials_curves_and_data(trained):
    client = open_store(trained)
    experiment = client.get_experiment_by_name("gridwright-sizing").experiment_id
    runs = {run.info.run_name: run for run in client.search_runs([experiment])}
    for family in FAMILIES:
        run, trial = runs[family], runs[f"{family} trial 1 (connected)"]
        assert trial.data.tags["mlflow.parentRunId"] == run.info.run_id
        assert run.data.params["trials"] == "4"  # Two for each use case.
        assert len(client.get_metric_history(run.info.run_id, "validation_loss")) > 3
        assert len(run.inputs.dataset_inputs) == 2

    ranked = pd.read_csv(trained.artifacts / "models/forest/importances.csv", index_col="feature")
    logged = [runs["forest"].data.metrics[f"importance/{name}"] for name in ranked.index]
    assert ranked["importance"].tolist() == pytest.approx(logged)

    def files(name):
        return {file.path for file in client.list_artifacts(runs[name].info.run_id)}

    assert {"importances.csv", "learning.csv"} <= files("forest")
    assert {"table.md", "answers.parquet", "report.html"} <= files("evaluation")


def test_the_champion_is_the_best_on_validation_and_the_closing_names_it(trained):
    versions = list_versions(trained)
    [champion] = (version for version in versions if "champion" in version.aliases)
    regrets = [float(version.tags["validation_regret"]) for version in versions]
    assert float(champion.tags["validation_regret"]) == min(regrets)
    closing = run_in(trained, "gridwright.pipelines.stages.closing").stdout
    assert " beside PSO" in closing
    lines = closing.splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 100
    assert f"The sizing champion is {champion.label}" in closing
