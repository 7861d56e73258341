import json
import shutil
import sys

import pandas as pd
import pytest

from gridwright import InputError
from gridwright.models.registry.versions import list_versions, load_sizing_model, set_champion
from gridwright.pipelines.runtime.reproduce import drop_torn_records
from gridwright.pipelines.training import retrain as retraining
from gridwright.pipelines.training.retrain import retrain
from support.servers import kill, running, wait_until
from support.stages_in_one_process import repro_here
from support.workspaces import copy_of, edited_stages, run_in


def files(workspace):
    found = (path for path in workspace.root.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in found}


@pytest.fixture
def workspace(trained, tmp_path):
    return copy_of(trained, tmp_path / "workspace")


def reproduce_here(workspace):
    drop_torn_records(workspace)
    repro_here(workspace)
    return True


def test_a_dropped_load_survives_a_kill_joins_training_and_can_be_rolled_back(
    workspace, tmp_path, monkeypatch
):
    monkeypatch.setattr(retraining, "reproduce", reproduce_here)
    old, labels = load_sizing_model(workspace=workspace), workspace.artifacts / "labels.parquet"
    old_labels = pd.read_parquet(labels)
    meter = workspace.root / "examples" / "office_load.csv"
    shutil.copy(meter, workspace.loads / "meter.csv")
    with edited_stages(workspace) as stages:  # The others do not sway the sizing champion.
        for name in set(stages) - {"sources", "label", "features", "train", "register"}:
            del stages[name]
    workspace.params.write_text(workspace.params.read_text().replace("trials: 2", "trials: 1"))

    with running(workspace, "dvc", "repro") as killed:
        # DVC removes a stage's outputs just before it runs that stage.
        wait_until(lambda: not (workspace.artifacts / "models/network").exists(), killed)
        kill(killed)
    assert load_sizing_model(workspace=workspace).name == old.name
    assert len(list_versions(workspace)) == 3

    report = retrain(workspace, meter, full=True)
    assert (report.added, report.stored_as) == (False, "data/loads/meter.csv")
    new_labels = pd.read_parquet(labels)
    is_own = new_labels["load"] == "own/meter.csv"
    assert report.scenarios_labelled == is_own.sum() == 22
    assert new_labels["seconds"][~is_own].tolist() == old_labels["seconds"].tolist()

    decision = report.decision
    was, now = decision.old, decision.new
    assert (was.model, decision.loads, now.version > 3) == (old.name, ("own/meter.csv",), True)
    assert sum(kind.scenarios for kind in now.same_meter.kinds.values()) == 9
    won = all(comparison.high < 0 for comparison in decision.comparisons)
    assert [comparison.rival for comparison in decision.comparisons] == ["formula", was.model]
    assert report.champion_moved == (won and now.validation.regret <= 1.15 * was.validation.regret)
    assert report.champion == (now.model if report.champion_moved else was.model)
    assert load_sizing_model(workspace=workspace).name == report.champion
    assert json.loads(json.dumps(report.to_dict()))["decision"]["old"]["validation"]["regret"] > 0

    rolled_back = set_champion(1 + was.version % 3, workspace)
    again = retrain(workspace, shutil.copy(meter, tmp_path / "renamed.csv"), full=True)
    assert (again.added, again.decision, again.champion) == (False, None, rolled_back.label)
    assert sorted(path.name for path in workspace.loads.iterdir()) == [".gitkeep", "meter.csv"]

    history = [(version.label, version.aliases) for version in list_versions(workspace)]
    workspace.database.unlink()
    run_in(workspace, "gridwright.pipelines.stages.sizing.register")
    assert [(version.label, version.aliases) for version in list_versions(workspace)] == history
    assert [load_sizing_model(str(n), workspace).name for n in range(1, 7)] == [
        x for x, _ in history
    ]


@pytest.mark.parametrize("text", [None, "", "Dear customer,\nyour bill is attached.\n"])
def test_a_bad_file_changes_nothing(workspace, tmp_path, text):
    before, file = files(workspace), tmp_path / "meter.csv"
    if text is not None:
        file.write_text(text)
    with pytest.raises(InputError, match=r"meter\.csv"):
        retrain(workspace, file)
    assert files(workspace) == before


def test_a_load_is_stored_with_its_options_and_never_over_another(workspace, monkeypatch):
    monkeypatch.setattr("gridwright.pipelines.training.retrain.reproduce", lambda workspace: True)
    examples = workspace.root / "examples"
    shutil.copy(examples / "village_load.csv", workspace.loads / "office_load.csv")
    report = retrain(workspace, examples / "office_load.csv", unit="kW", stamps="start", full=True)
    assert (report.added, report.stored_as) == (True, "data/loads/office_load-2.csv")
    stored = workspace.root / report.stored_as
    assert stored.read_bytes() == (examples / "office_load.csv").read_bytes()
    assert "stamps: start\nunit: kW" in (workspace.loads / "office_load-2.csv.yaml").read_text()


def test_a_pipeline_from_another_installation_is_mended_before_it_runs(workspace, monkeypatch):
    file, run = workspace.root / "dvc.yaml", []
    file.write_text(file.read_text().replace(sys.executable, "/gone/bin/python"))
    assert "/gone" in file.read_text()
    monkeypatch.setattr(retraining, "reproduce", lambda _: run.append(file.read_text()) or True)
    retrain(workspace, workspace.root / "examples" / "office_load.csv", full=True)
    assert "/gone" not in run[0] and sys.executable in run[0]


def test_a_failed_stage_takes_the_load_out_and_leaves_the_champion(workspace, capfd):
    champion = load_sizing_model(workspace=workspace).name
    workspace.params.write_text(workspace.params.read_text().replace("packaged:", "pakaged:"))
    with pytest.raises(InputError, match=r"office_load\.csv was not added"):
        retrain(workspace, workspace.root / "examples" / "office_load.csv", unit="kW", full=True)
    printed = capfd.readouterr()
    assert (printed.out, "Did you mean packaged" in printed.err) == ("", True)
    assert [path.name for path in workspace.loads.iterdir()] == [".gitkeep"]
    assert load_sizing_model(workspace=workspace).name == champion
