from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import yaml

from gridwright.models.registry.location import open_store
from gridwright.models.registry.workspace import find_workspace
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.simulate.errors import InputError
from gridwright.studies.frame import EXPERIMENT, Claim, Findings, conduct, study_settings
from support.workspaces import run_in

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Toy:
    apples: int


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    made = create_workspace(tmp_path_factory.mktemp("studies"))
    with (made.root / "studies" / "params.yaml").open("a") as file:
        file.write("toy: {apples: 2}\n")
    return made


@pytest.mark.slow
def test_a_study_is_written_and_logged_with_the_settings_that_it_ran_with(workspace):
    def study(context, toy):
        claims = [Claim("Two <apples>.", f"{toy.apples}.", toy.apples == 2)]
        table = pd.DataFrame({"apples": [toy.apples]})
        return Findings("Toy", "", claims, [], [], {"count": table}, metrics={"n": toy.apples})

    conduct(workspace, "toy", Toy, study, ["apples=3"])
    folder = workspace.root / "results" / "studies" / "toy"
    assert pd.read_csv(folder / "claims.csv")["verdict"].tolist() == ["Does not hold"]
    assert "Two &lt;apples&gt;." in (folder / "study.html").read_text()
    store = open_store(workspace)
    [run] = store.search_runs([store.get_experiment_by_name(EXPERIMENT).experiment_id])
    assert (run.data.params, run.data.metrics) == ({"seed": "0", "apples": "3"}, {"n": 3})
    assert "count.csv" in [file.path for file in store.list_artifacts(run.info.run_id)]


@pytest.mark.parametrize(
    ("change", "remedy"),
    [("aples=1", "Did you mean apples"), ("apples", "NAME=VALUE"), ("apples=[", "quotes")],
)
def test_a_bad_change_is_refused(workspace, change, remedy):
    with pytest.raises(InputError, match=remedy):
        study_settings(workspace, "toy", Toy, [change])


def test_no_study_is_in_the_default_pipeline():
    assert "studies" not in (ROOT / "dvc.yaml").read_text()


@pytest.mark.slow
def test_dvc_finds_the_studies_in_a_new_workspace(workspace, monkeypatch):
    create_workspace(workspace.root, studies=True)
    planned = run_in(workspace, "dvc", "repro", "--dry", "studies/dvc.yaml").stdout
    stages = yaml.safe_load((ROOT / "studies" / "stages.yaml").read_text())["stages"]
    assert set(stages) == {"vaish", "riyaz", "singh"}
    assert all(f"-m gridwright.studies.{name}.stage" in planned for name in stages)
    monkeypatch.chdir(workspace.root / "studies")
    assert find_workspace() == workspace
