"""The dispatch stages, as they ran in the shared small workspace."""

import hashlib
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.site_json import site_to_json
from gridwright.models.dispatch.policy import PLAIN_MPC, USE_CASES
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import DISPATCH_MODEL
from gridwright.models.registry.versions import find_model, list_versions, load_policy, set_champion
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import read_split
from gridwright.pipelines.data.dispatch.sites import BuiltSites
from gridwright.pipelines.evaluation.dispatch.comparison import UNTRAINED
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.stages.dispatch.register import main as register
from gridwright.pipelines.training.dispatch.closed_loop import ClosedLoop
from gridwright.pipelines.training.dispatch.scores import score_versions
from gridwright.service.options import Options
from gridwright.service.trained_models import Models
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.equipment import Size
from gridwright.simulate.errors import InputError
from support.controllers import built_site, with_other_future
from support.workspaces import copy_of, small_workspace

FAMILIES = ("forest", "network", "genetic", "fuzzy")


def aliases(workspace):
    versions = list_versions(workspace, DISPATCH_MODEL)
    return {alias: (one.version, one.family) for one in versions for alias in one.aliases}


def test_every_family_is_registered_and_the_champion_is_best_on_validation(trained):
    runs = {
        name: RunRecord.load(folder) for name, folder in DISPATCH.trained_folders(trained).items()
    }
    best = min(runs, key=lambda name: runs[name].metrics["validation_savings_lost"])
    families = {alias: family for alias, (_, family) in aliases(trained).items()}
    assert families == {name: name for name in FAMILIES} | {"champion": best}
    assert all(run.children and run.curves and run.data for run in runs.values())


def test_no_load_is_on_two_sides(trained):
    loads = BuiltSites.of(trained).scenarios.library.loads
    for split in ("train", "validation"):
        assert {loads[m.scenario.load].split for m in read_split(trained, split).months} == {split}
    tested = (
        pd.read_csv(DISPATCH.evaluation_folder(trained) / "runs.csv")["site"].str.split(":").str[0]
    )
    assert {loads[name].split for name in tested} == {"test"}


def test_the_evaluation_has_every_strategy_and_the_spread_over_seeds(trained):
    summary = pd.read_csv(DISPATCH.evaluation_folder(trained) / "summary.csv")
    methods = summary.groupby("sample")["method"].agg(set)
    assert methods["year"] >= {"optimal", *UNTRAINED, *FAMILIES, "genetic (worst seed)"}
    assert methods["days"] >= {"pso (best seed)", "pso (mean seed)", "pso (worst seed)", *FAMILIES}
    assert summary.query("sample == 'year'")["savings_kept"].max() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("alias", FAMILIES)
def test_a_registered_policy_is_causal_and_bounded_by_the_optimum(trained, alias):
    options = Options(dispatch_model=alias, workspace=trained)
    controller, name, notes, digest = Models(options).learned()
    assert name.endswith(f"({alias})") and notes
    file = find_model(DISPATCH_MODEL, alias, trained).file
    assert digest == hashlib.sha256(file.read_bytes()).hexdigest()[:20]
    site = built_site("demand")
    found = operate(site, site.smallest_sizes, controller=controller)
    assert found.lower_bound < found.outcome.annual_cost
    other = controller(with_other_future(site, 200), site.smallest_sizes)
    assert np.array_equal(other.stored_kwh[:200], found.outcome.schedule.stored_kwh[:200])


def test_loading_a_policy_imports_no_training_library(trained):
    code = (
        "import sys; from gridwright.models.registry.versions import load_policy;"
        "load_policy('network', sys.argv[1]);"
        "print({'torch', 'mlflow', 'sklearn', 'optuna'} & sys.modules.keys())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, trained.root], text=True)
    assert printed.strip() == "set()"


def test_mlflow_serves_the_same_schedule_and_refuses_a_free_size(trained):
    from mlflow import pyfunc

    model = pyfunc.load_model(str(find_model(DISPATCH_MODEL, "champion", trained).file.parents[1]))
    site = built_site("time_of_use", days=3)
    [row] = model.predict(pd.DataFrame({"site": [site_to_json(site)]})).to_dict("records")
    controller = load_policy(workspace=trained)
    outcome = operate(site, site.smallest_sizes, controller=controller).outcome
    assert row["operating_cost"] == pytest.approx(outcome.operating_cost)
    assert json.loads(row["schedule"])["charge_kw"] == pytest.approx(outcome.schedule.charge_kw)
    free = replace(site, battery=replace(site.battery, kwh=Size(0.0, 9.0), capex_per_kwh=1.0))
    with pytest.raises(InputError, match=r"Row 0.*battery\.kwh"):
        model.predict(pd.DataFrame({"site": [site_to_json(free)]}))


def test_registering_again_keeps_a_rollback_and_restores_a_deleted_store(trained, tmp_path):
    workspace = copy_of(trained, tmp_path / "copy")
    loser = next(name for name in FAMILIES if name != aliases(workspace)["champion"][1])
    set_champion(loser, workspace, DISPATCH_MODEL)
    before = aliases(workspace)
    register(workspace)
    assert aliases(workspace) == before
    moved = Workspace(workspace.root.rename(tmp_path / "moved").resolve())
    moved.database.unlink()
    register(moved)
    assert aliases(moved) == before


def test_a_model_that_has_not_been_judged_challenges_and_moves_only_on_evidence(trained, tmp_path):
    workspace, lost = copy_of(trained, tmp_path / "copy"), DISPATCH.objectives(trained)
    ranked = sorted(list_versions(workspace, DISPATCH_MODEL), key=lambda one: lost[one.family])
    best, worst = ranked[0], ranked[-1]
    assert lost[best.family] < lost[worst.family]
    for champion, challenger in ((worst, best), (best, worst)):
        set_champion(champion.version, workspace, DISPATCH_MODEL)
        judged = {one.fingerprint: {} for one in ranked if one != challenger}
        Ledger.update(workspace, DISPATCH_MODEL, judged=list(judged), standings=judged)
        register(workspace)
        decision = Ledger.read(workspace, DISPATCH_MODEL).decision
        untrained, defending = decision["comparisons"]
        assert (decision["new"]["model"], defending["rival"]) == (challenger.label, champion.label)
        assert (defending["ours"] < defending["theirs"]) == (challenger == best)
        # So little training is not shown better than a controller that learns nothing.
        assert untrained["high"] >= 0 and not decision["moved"]
        assert aliases(workspace)["champion"] == (champion.version, champion.family)


def test_an_older_controller_is_scored_again_on_today_s_months(trained, monkeypatch):
    latest, lost = list_versions(trained, DISPATCH_MODEL)[0], DISPATCH.objectives(trained)["forest"]
    monkeypatch.setattr(type(DISPATCH), "objectives", lambda *_: {"forest": 9.0})
    own, baseline = score_versions(trained, [latest], ())
    assert own.validation.regret == pytest.approx(lost) and baseline.version is None
    assert own.validation.losses.keys() == baseline.validation.losses.keys()


def test_only_the_learned_strategy_needs_a_model(tmp_path, nothing_packaged):
    workspace = small_workspace(tmp_path)
    Models(Options(strategy="forecast", workspace=workspace)).read_all()
    with pytest.raises(NoModelError, match="make repro"):
        Models(Options(strategy="learned", workspace=workspace)).read_all()


def test_no_stored_model_loses_to_plain_mpc_on_validation(trained):
    loop = ClosedLoop.of(trained)
    uncorrected = loop.shares_lost(PLAIN_MPC).sum()
    for family in ("forest", "network", "genetic", "fuzzy"):
        policy = load_policy(family, trained)
        assert loop.shares_lost(policy).sum() <= uncorrected + 1e-9
        for use_case in USE_CASES:
            policy = policy.without(use_case)
        assert loop.shares_lost(policy).sum() == pytest.approx(uncorrected)
