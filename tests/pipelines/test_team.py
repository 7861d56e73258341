"""Sharing a registry, and experimenting beside it, with git, DVC and MLflow themselves."""

import hashlib
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from dvc.cli import main as dvc_command
from dvc.repo import Repo

import gridwright
from gridwright import InputError
from gridwright.models.registry.location import SIZING_MODEL, open_store
from gridwright.models.registry.versions import find_model, list_versions, set_champion
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.pipelines.training.champion import start_registry
from support.made_up_models import register, train
from support.servers import free_port, running, wait_for_port

pytestmark = pytest.mark.slow

OFFICE = Path(__file__).parents[2] / "examples" / "office.yaml"
STAGE = f"PYTHONPATH={shlex.quote(str(Path(__file__).parents[1]))} {shlex.quote(sys.executable)}"
RECEIPT = f"mlruns/{SIZING_MODEL}.json"
PIPELINE = {
    "vars": [{"like": "gridwright.pipelines.stages"}],
    "stages": {
        "register": {
            "cmd": f"{STAGE} -m support.made_up_models register",
            "params": ["seed"],
            "outs": [{RECEIPT: {"cache": False, "persist": True}}],
        },
        "metrics": {
            "cmd": f"{STAGE} -m support.made_up_models metrics",
            "deps": [RECEIPT],
            "metrics": [{"metrics.json": {"cache": False}}],
        },
    },
}


def git(folder, *words):
    return subprocess.check_output(["git", *map(str, words)], cwd=folder, text=True)


def commit(folder):
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "--no-gpg-sign", "-m", "Models")


def dvc(workspace, *words):
    assert dvc_command(["--cd", str(workspace.root), *words]) == 0


def registry(workspace):
    return [(x.label, x.fingerprint, x.aliases) for x in list_versions(workspace)]


@pytest.fixture
def ours(tmp_path, monkeypatch, nothing_packaged):
    """A workspace in git with one family, a remote, and nothing packaged."""
    monkeypatch.chdir(tmp_path)
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "Test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.invalid")
    git(tmp_path, "init", "--quiet", "ours")
    workspace = create_workspace(tmp_path / "ours", {"champion": {"packaged": False}})
    params = yaml.safe_load(workspace.params.read_text()) | {"families": {"forest": {}}}
    workspace.params.write_text(yaml.safe_dump(params))
    (workspace.root / "dvc.yaml").write_text(yaml.safe_dump(PIPELINE | {"stages": {}}))
    dvc(workspace, "remote", "add", "--default", "team", str(tmp_path / "remote"))
    commit(workspace.root)
    return workspace


def add(workspace, marker, regret):
    train(workspace, {"forest": regret}, marker=marker)
    register(workspace)


def test_a_label_names_the_same_weights_in_every_clone(ours, tmp_path):
    add(ours, "first", 0.03)
    add(ours, "deleted", 0.04)
    open_store(ours).delete_model_version(SIZING_MODEL, "2")
    add(ours, "third", 0.02)
    set_champion(1, ours)
    commit(ours.root)
    dvc(ours, "push")
    git(tmp_path, "clone", "--quiet", ours.root, "theirs")
    theirs = type(ours)(tmp_path / "theirs")
    with pytest.raises(InputError, match="dvc pull"):
        find_model(SIZING_MODEL, "champion", theirs)
    dvc(theirs, "pull")
    assert registry(theirs) == registry(ours) and not theirs.database.exists()
    result = gridwright.size(gridwright.load_site(OFFICE), "surrogate", workspace=theirs).to_dict()
    digest = hashlib.sha256(find_model(SIZING_MODEL, "1", ours).file.read_bytes()).hexdigest()
    assert (result["model"], result["model_digest"]) == (f"{SIZING_MODEL}/1 (forest)", digest[:20])

    add(theirs, "their fourth", 0.01)
    add(ours, "our fourth", 0.01)
    assert [label for label, *_ in registry(theirs)] == [label for label, *_ in registry(ours)]
    commit(ours.root)
    dvc(ours, "push")
    git(theirs.root, "checkout", "--quiet", ".")
    git(theirs.root, "pull", "--quiet")
    dvc(theirs, "pull", "--force")
    assert registry(theirs) == registry(ours)
    start_registry(theirs)
    client = open_store(theirs)
    champion = client.get_model_version_by_alias(SIZING_MODEL, "champion")
    assert (champion.version, champion.tags["fingerprint"]) == (4, registry(ours)[-1][1])
    assert len(client.search_registered_models()) == 2  # Their own is kept aside.
    assert registry(theirs) == registry(ours)
    assert git(theirs.root, "status", "--porcelain") == ""


def test_mlflow_s_own_server_shares_a_workspace_s_store(ours, tmp_path, monkeypatch):
    import mlflow
    from mlflow.store.artifact.mlflow_artifacts_repo import MlflowArtifactsRepository

    add(ours, "before", 0.03)
    port, quiet = free_port(), {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    command = ("mlflow", "ui", "--host", "127.0.0.1", "--port", port, "--workers", 1)
    with running(ours.root, *command, env=quiet) as server, monkeypatch.context() as patch:
        wait_for_port(port, server)
        patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        patch.setenv("NO_PROXY", "127.0.0.1")
        add(ours, "through the server", 0.02)
        patch.chdir(tmp_path)  # Another machine, which has no workspace.
        assert find_model(SIZING_MODEL).label == f"{SIZING_MODEL}/2 (forest)"
        model = mlflow.pyfunc.load_model(f"models:/{SIZING_MODEL}@champion")
        text = gridwright.load_site(OFFICE).to_json()
        answers = [model.predict(pd.DataFrame({"site": [x]})) for x in (text, json.loads(text))]
        pd.testing.assert_frame_equal(*answers)
        # MLflow's own class is all that a client without Gridwright has.
        client = open_store(None)
        first = client.get_model_version(SIZING_MODEL, "1")
        folder = Path(MlflowArtifactsRepository(first.source).download_artifacts(""))
    assert find_model(SIZING_MODEL, "champion", ours).file.is_relative_to(ours.root)

    target, needed = tmp_path / "installed", (folder / "requirements.txt").read_text().split("\n")
    assert "file:" not in "".join(needed) and any(x.startswith("numba==") for x in needed)
    (folder / "own.txt").write_text("\n".join(needed[:2]))
    pip = ("install", "--no-index", "--no-deps", "--no-compile", "--target", target)
    subprocess.run([sys.executable, "-m", "pip", *pip, "-r", folder / "own.txt"], check=True)
    assert (target / "gridwright/serving.py").is_file()
    assert (target / "gridwright/simulate/convex/storage.py").is_file()
    shutil.rmtree(folder)

    client = open_store(ours)
    experiment = client.get_experiment_by_name(SIZING_MODEL).experiment_id
    runs = {run.info.run_name: run.data for run in client.search_runs([experiment])}
    assert runs["baseline: formula"].metrics == {
        "validation_regret": 0.1,
        "test/island/regret_mean": 0.3,
    }
    won = runs["won: v2 (forest)"]
    assert "95% interval" in won.tags["mlflow.note.content"]
    assert len(won.tags["mlflow.source.git.commit"]) == 40
    [model] = (
        x for x in client.search_logged_models([experiment]) if x.source_run_id == first.run_id
    )
    logged = {x.key: x.value for x in model.metrics}
    assert logged == {"validation_regret": 0.03, "test/island/regret_mean": 0.06}


def test_an_experiment_is_tracked_and_registers_nothing_until_it_is_applied(ours):
    add(ours, "in use", 0.05)
    (ours.root / "dvc.yaml").write_text(yaml.safe_dump(PIPELINE))
    commit(ours.root)
    before = registry(ours)
    dvc(ours, "exp", "run", "--temp", "--name", "tried", "-S", "seed=1")
    client = open_store(ours)
    experiment = client.get_experiment_by_name(SIZING_MODEL).experiment_id
    assert client.search_runs([experiment], "tags.`dvc.experiment` = 'tried'")
    dvc(ours, "exp", "apply", "tried")
    assert registry(ours) == before
    shown = json.loads((ours.root / "metrics.json").read_text())
    assert shown == {"sizing": {"validation": 0.025, "regret_island": 0.05}}
    dvc(ours, "repro")
    assert registry(ours)[-1][::2] == (f"{SIZING_MODEL}/2 (forest)", ("champion", "forest"))
    with Repo(str(ours.root)) as repo:
        assert repo.status() == {}
    changed = {line[3:] for line in git(ours.root, "status", "--porcelain").splitlines()}
    ledger = f"registry/{SIZING_MODEL}"
    assert changed == {"params.yaml", "dvc.lock", "metrics.json", f"{ledger}.json", f"{ledger}.dvc"}
