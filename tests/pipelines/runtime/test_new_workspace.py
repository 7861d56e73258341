import shlex
import sys
from pathlib import Path

import pytest
import yaml

from gridwright import InputError
from gridwright.pipelines.runtime.dvc_file import update_dvc_files
from gridwright.pipelines.runtime.new_workspace import create_workspace

CHECKOUT = Path(__file__).parents[3]
# As the first release wrote it, from an installation that is gone, and then edited by its user.
UPGRADED = """\
vars: [{mine: 1}]
stages:
  label:  # Slow
    cmd: nice /gone/bin/python -P -m gridwright.pipelines.stages.label
    deps: [artifacts/sources.safetensors, /gone/gridwright/simulate/billing.py,
           /gone/gridwright/pipelines/learning/labels.py, /home/models/mine.py, notes.txt]
    params: [seed, scenarios, labels, mine]
    outs: [artifacts/labels.parquet: {cache: false}]
    frozen: true
  dispatch_train:
    foreach: [forest]
    do:
      cmd: "'/gone too/bin/python' -P -m gridwright.pipelines.dispatch.train ${item}"
      deps: [/gone/gridwright/pipelines/dispatch/train.py]
  publish: {cmd: /gone/bin/python publish.py, deps: [artifacts/evaluation]}
plots: [artifacts/evaluation/battery_size.png, artifacts/models/forest/importances.png, mine.png]
"""


def test_making_a_workspace_overwrites_nothing_of_the_user_s(tmp_path):
    workspace = create_workspace(tmp_path / "ours")
    edited = (workspace.params, workspace.root / "examples" / "office.yaml")
    for file in edited:
        file.write_text("mine")
    create_workspace(workspace.root)
    assert [file.read_text() for file in edited] == ["mine", "mine"]
    (tmp_path / "dvc.yaml").write_text("stages: {}")
    with pytest.raises(InputError, match=r"already has a dvc\.yaml"):
        create_workspace(tmp_path)
    with pytest.raises(InputError, match="cannot be made"):
        create_workspace(tmp_path / "dvc.yaml" / "inside")


def without_code(pipeline):
    stages = [stage.get("do", stage) for stage in yaml.safe_load(pipeline)["stages"].values()]
    for stage in stages:
        stage["cmd"] = stage["cmd"].partition(" -m ")[2]
        stage["deps"] = [path for path in stage["deps"] if path.startswith(("artifacts", "data"))]
    return stages


def test_a_new_workspace_has_the_checkout_s_pipeline_and_names_this_installation(tmp_path):
    pipeline = (create_workspace(tmp_path).root / "dvc.yaml").read_text()
    assert without_code(pipeline) == without_code((CHECKOUT / "dvc.yaml").read_text())
    label = yaml.safe_load(pipeline)["stages"]["label"]
    assert label["cmd"].startswith(shlex.quote(sys.executable))
    assert str(CHECKOUT.resolve() / "simulate" / "audit.py") in label["deps"]
    assert not [path for path in label["deps"] if "runtime" in path or "__pycache__" in path]
    assert all(Path(path).is_file() for path in label["deps"] if Path(path).is_absolute())


@pytest.mark.parametrize("mend", [update_dvc_files, create_workspace])
def test_after_an_upgrade_the_stages_are_mended_and_all_that_the_user_added_is_kept(tmp_path, mend):
    workspace, file = create_workspace(tmp_path), tmp_path / "dvc.yaml"
    new, old = yaml.safe_load(file.read_text()), yaml.safe_load(UPGRADED)
    file.write_text(UPGRADED)
    mend(workspace)
    mended = yaml.safe_load(file.read_text())
    stages, python = mended["stages"], shlex.quote(sys.executable)
    sources, *code = new["stages"]["label"]["deps"]
    assert stages["label"] == old["stages"]["label"] | {
        "cmd": f"nice {python} -P -m gridwright.pipelines.stages.sizing.label",
        "deps": [sources, "/home/models/mine.py", "notes.txt", *code],
        "outs": [*old["stages"]["label"]["outs"], "artifacts/labelling.json"],
    }
    command = f"{python} -P -m gridwright.pipelines.stages.dispatch.train ${{item}}"
    deps = new["stages"]["dispatch_train"]["do"]["deps"]
    assert stages["dispatch_train"] == {"foreach": ["forest"], "do": {"cmd": command, "deps": deps}}
    assert (stages["publish"], mended["vars"]) == (old["stages"]["publish"], old["vars"])
    assert mended["plots"] == ["mine.png", *new["plots"]]
    put_back = set(new["stages"]) if mend is create_workspace else set()
    assert set(stages) == set(old["stages"]) | put_back
    assert (tmp_path / "dvc.yaml.old").read_text() == UPGRADED


@pytest.mark.parametrize("mend", [update_dvc_files, create_workspace])
def test_a_pipeline_that_is_up_to_date_is_not_touched(tmp_path, monkeypatch, mend):
    workspace, file = create_workspace(tmp_path), tmp_path / "dvc.yaml"
    text = "# Mine\n" + file.read_text()
    file.write_text(text)
    monkeypatch.setattr(sys, "executable", f"{sys.executable}-by-another-name")
    mend(workspace)
    assert file.read_text() == text


@pytest.mark.parametrize("text", ["stages: [", "stages: [label]", "stages: {label: 3}"])
def test_a_pipeline_that_cannot_be_read_is_refused_and_left(tmp_path, text):
    workspace, file = create_workspace(tmp_path), tmp_path / "dvc.yaml"
    file.write_text(text)
    with pytest.raises(InputError, match=r"dvc\.yaml is not a DVC pipeline"):
        update_dvc_files(workspace)
    assert file.read_text() == text
