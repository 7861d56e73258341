"""What needs trained models. In one file, it keeps one test worker waiting for them, not all."""

import pandas as pd
from pytest import approx

from gridwright import dispatch, load_site, size, uncertainty
from gridwright.models.registry.versions import set_champion
from support.commands import EXAMPLES, gridwright, slow_imports, two_price_site, write_site
from support.workspaces import copy_of

SURROGATE = ("--method", "surrogate", "--no-realistic")


def test_a_new_champion_is_used_at_once(trained, tmp_path):
    workspace, site = (
        copy_of(trained, tmp_path / "copy"),
        load_site(EXAMPLES / "office.yaml"),
    )
    least = size(site, "exact").lower_bound
    for family in ("forest", "network"):
        set_champion(family, workspace)
        record = size(site, "surrogate", workspace=workspace).to_dict()
        assert family in record["model"]
        assert record["annual_cost"] >= least


def test_models_are_listed_and_an_old_one_is_put_back(trained, tmp_path):
    workspace = ("--workspace", copy_of(trained, tmp_path / "copy").root)
    listed = gridwright("models", *workspace, "--json").records
    assert {"forest", "network", "genetic"} == {one["family"] for one in listed}
    other = next(one for one in listed if "champion" not in one["aliases"])
    assert "champion" in gridwright("models", "--use", other["version"], *workspace).out
    sized = gridwright("size", EXAMPLES / "office.yaml", *SURROGATE, *workspace)
    assert f"gridwright-sizing/{other['version']}" in sized.out


def test_the_learned_controller_operates_sizes_and_joins_the_comparison(trained, tmp_path):
    site = write_site(tmp_path / "site.yaml", two_price_site(days=7))
    options = ("--workspace", trained.root, "--json", "--no-realistic")
    built = write_site(
        tmp_path / "built.yaml", two_price_site(days=7, battery={"kwh": 40, "kw": 10})
    )
    (learned,) = gridwright("dispatch", built, "--strategy", "learned", *options).records
    assert learned["model"] == learned["dispatch_model"] and "dispatch/" in learned["model"]
    (compared,) = gridwright("dispatch", built, "--causal", *options).records
    assert compared["causal"]["annual_cost_by_strategy"]["learned"] == learned["annual_cost"]
    sized = gridwright(
        "size", site, built, "--strategy", "learned", "--workers", 2, *options
    ).records
    assert [record["dispatch_model"] for record in sized] == [learned["model"]] * 2
    assert sized[1]["annual_cost"] == approx(learned["annual_cost"])


def test_a_new_champion_is_not_given_the_old_one_s_rows(trained, tmp_path):
    workspace = ("--workspace", copy_of(trained, tmp_path / "copy").root)
    for family in ("forest", "network"):
        gridwright("models", "--use", family, *workspace)
        gridwright("size", EXAMPLES / "office.yaml", *SURROGATE, "--out", "t.csv", *workspace)
        assert family in pd.read_csv("t.csv")["model"][0]


def test_the_learned_controller_runs_the_sampled_years(trained):
    site = two_price_site(days=7, battery={"kwh": 40, "kw": 10})
    result = dispatch(site, "learned", workspace=trained.root)
    near = uncertainty(result, 2, spread_scale=1e-12, workers=1).samples["annual_cost"]
    assert near.to_numpy() == approx(result.annual_cost, rel=1e-6)


def test_a_surrogate_imports_no_slow_library(trained):
    options = ("--method", "surrogate", "--workspace", trained.root)
    assert slow_imports("size", EXAMPLES / "office.yaml", *options) == set()
