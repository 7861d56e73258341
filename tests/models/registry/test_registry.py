import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from gridwright import InputError
from gridwright.inputs.site_file import load_site
from gridwright.inputs.site_json import site_to_json
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.location import open_store
from gridwright.models.registry.versions import list_versions, load_sizing_model, set_champion
from gridwright.pipelines.stages.sizing import register
from support.servers import free_port, running, wait_for_port
from support.workspaces import copy_of, small_workspace

SITE = load_site(Path(__file__).parents[3] / "examples" / "office.yaml")


def state(workspace):
    """Each version with its aliases, and each run with its files."""
    client = open_store(workspace)
    experiment = client.get_experiment_by_name("gridwright-sizing").experiment_id
    runs = sorted(
        (run.info.run_name, [file.path for file in client.list_artifacts(run.info.run_id)])
        for run in client.search_runs([experiment])
    )
    return [(version.label, version.aliases) for version in list_versions(workspace)], runs


def a_loser(workspace):
    return next(found for found in list_versions(workspace) if "champion" not in found.aliases)


def test_an_alias_is_resolved_without_mlflow(trained):
    script = """
import sys
from gridwright.models.registry.versions import load_sizing_model
print(load_sizing_model("network").name)
assert not {"mlflow", "torch", "sklearn", "sqlalchemy"} & set(sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=trained.loads, text=True)
    assert printed == "gridwright-sizing/2 (network)\n"


def test_versions_and_uris_name_the_same_model(trained):
    run_id = open_store(trained).get_model_version("gridwright-sizing", "3").run_id
    references = ["3", "models:/gridwright-sizing/3", "models:/gridwright-sizing@genetic"]
    for reference in [*references, f"runs:/{run_id}/genetic"]:
        assert load_sizing_model(reference, trained).family == "genetic"


def test_a_missing_model_and_a_wrong_alias_are_told_apart(trained, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(NoModelError, match="make repro"):
        load_sizing_model("forest")
    with pytest.raises(NoModelError):
        load_sizing_model("forest", small_workspace(tmp_path / "new"))
    with pytest.raises(InputError, match="champion, forest, genetic, network") as refusal:
        load_sizing_model("frost", trained)
    assert not isinstance(refusal.value, NoModelError)


def test_registering_again_adds_nothing_and_keeps_an_alias_moved_in_mlflow(trained, tmp_path):
    workspace, chosen = copy_of(trained, tmp_path / "copy"), a_loser(trained)
    open_store(workspace).set_registered_model_alias(chosen.name, "champion", str(chosen.version))
    before = state(workspace)
    register.main(workspace)
    assert state(workspace) == before
    assert load_sizing_model(workspace=workspace).name == chosen.label


@pytest.mark.parametrize("deleted", [["mlflow.db"], ["mlruns"], ["mlflow.db", "mlruns"]])
def test_a_deleted_store_is_restored_with_its_runs_and_its_rollback(trained, tmp_path, deleted):
    first = copy_of(trained, tmp_path / "first")
    chosen = set_champion(a_loser(first).version, first)
    before = state(first)
    # MLflow remembers the stores that it has opened, so this process needs a new path.
    workspace = copy_of(first, tmp_path / "second")
    for name in deleted:
        shutil.rmtree(workspace.root / name) if name == "mlruns" else workspace.database.unlink()
    assert load_sizing_model(workspace=workspace).name == chosen.label
    register.main(workspace)
    assert state(workspace) == before
    assert load_sizing_model(workspace=workspace).name == chosen.label


def test_pyfunc_loads_the_champion_from_a_moved_workspace_with_no_set_up(trained, tmp_path):
    workspace, chosen = copy_of(trained, tmp_path / "moved here"), a_loser(trained)
    set_champion(chosen.family, workspace)
    (workspace.root / "site.json").write_text(site_to_json(SITE))
    script = """
import gridwright, mlflow, pandas as pd, pathlib, pytest
model = mlflow.pyfunc.load_model("models:/gridwright-sizing@champion")
assert "moved here" in model._model_impl.context.artifacts["model"]
assert len(model.predict(model.input_example)) == 1
with pytest.raises(gridwright.InputError, match="Row 0"):
    model.predict(pd.DataFrame({"site": ["examples/office.yaml"]}))
sites = pd.DataFrame({"site": [pathlib.Path("site.json").read_text()] * 2})
print(model.predict(sites).to_json(orient="records"))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=workspace, text=True)
    sizes, in_range, _ = proposal = load_sizing_model(chosen.family, trained).propose(SITE)
    expected = sizes._asdict() | {"generator_kw": 0, "in_training_range": in_range}
    expected |= {"annual_saving": proposal.annual_saving}
    rows = json.loads(printed)
    assert [row.pop("generator_kw_by_name") for row in rows] == ["{}"] * 2
    assert rows == [pytest.approx(expected, rel=1e-4)] * 2
    assert not list(workspace.root.glob("mlruns/**/*.pkl"))
    scripts = [file.read_text() for file in workspace.root.glob("mlruns/**/*.py")]
    imports = {line for text in scripts for line in text.splitlines() if "import" in line}
    assert imports == {"from gridwright.serving import serve"}


def test_the_served_champion_answers_a_site_and_refuses_bad_ones_with_a_400(trained):
    port, session = free_port(), requests.Session()
    session.trust_env = False
    command = "mlflow models serve -m models:/gridwright-sizing@champion --env-manager local"

    def ask(site):
        body = {"dataframe_records": [{"site": site}]}
        return session.post(f"http://127.0.0.1:{port}/invocations", json=body, timeout=120)

    with running(trained, *command.split(), "--host", "127.0.0.1", "--port", port) as server:
        wait_for_port(port, server)
        [row] = ask(site_to_json(SITE)).json()["predictions"]
        proposal = load_sizing_model(workspace=trained).propose(SITE)
        assert row["battery_kwh"] == pytest.approx(proposal.sizes.battery_kwh)
        good, load_file = json.loads(site_to_json(SITE)), trained.root / "examples/office_load.csv"
        assert ask(good).json()["predictions"] == [row]
        assert ask(good | {"load": str(load_file)}).status_code == 400
        for bad in (good | {"load": str(load_file)}, good | {"batery": {}}):
            refusal = ask(json.dumps(bad))
            assert refusal.status_code == 400
            assert "Row 0" in refusal.text and "Traceback" not in refusal.text
            assert len(refusal.text) < 2000
        assert [ask(bad).status_code for bad in ("examples/office.yaml", "{", None)] == [400] * 3
