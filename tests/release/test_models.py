"""The models that the release registered are listed, chosen, loaded and give its answers."""

import shutil

import pytest

import gridwright
from release import questions, stored
from release.questions import ANSWER, LIST
from release.stored import differences, result_differences
from support import commands

RELEASED = stored.record("models.json")
EVERY_MODEL = [(task, alias) for task, aliases in questions.FAMILIES.items() for alias in aliases]
# The models hold single-precision numbers, whose sums depend on the processor.
TOLERANCE = 1e-5


def printed(*words):
    finished = commands.gridwright(*words, "--json")
    assert finished.code == 0, finished.err
    return finished.records


def champion(versions):
    [family] = [one["family"] for one in versions if "champion" in one["aliases"]]
    return family


def assert_answers_as(task, family, *options):
    [today] = printed(*ANSWER[task], *options)
    assert result_differences(RELEASED[task]["results"][family], today, TOLERANCE) == []


@pytest.mark.parametrize(("task", "family"), EVERY_MODEL)
def test_mlflow_loads_a_model_through_its_own_script(task, family, tracking_uri):
    released = RELEASED[task]["predictions"][family]
    assert differences(released, questions.predictions(task, family), TOLERANCE) == []


@pytest.mark.parametrize("task", LIST)
def test_a_served_script_still_refuses_a_file_as_bad_input(task, tracking_uri):
    import mlflow
    import pandas as pd

    model = mlflow.pyfunc.load_model(f"models:/gridwright-{task}@champion")
    site = '{"format_version": 1, "load": "examples/office_load.csv", "grid": {"buy": 0.2}}'
    with pytest.raises(gridwright.InputError, match=r"Row 0: .*file"):
        model.predict(pd.DataFrame({"site": [site]}))


@pytest.mark.parametrize("task", LIST)
def test_every_version_is_listed(task, workspace):
    assert differences(RELEASED[task]["versions"], printed(*LIST[task])) == []


@pytest.mark.parametrize("task", LIST)
def test_the_champion_answers_by_default(task, workspace):
    assert_answers_as(task, champion(RELEASED[task]["versions"]))


@pytest.mark.parametrize("task", LIST)
def test_a_model_answers_by_alias_version_and_uri(task, workspace):
    for one in RELEASED[task]["versions"]:
        for name in (one["family"], one["version"], f"models:/{one['name']}@{one['family']}"):
            assert_answers_as(task, one["family"], "--model", name)


@pytest.mark.parametrize("task", LIST)
def test_another_version_can_be_put_in_use(task, workspace):
    other = next(one for one in RELEASED[task]["versions"] if "champion" not in one["aliases"])
    printed(*LIST[task], "--use", other["version"])
    assert champion(printed(*LIST[task])) == other["family"]
    assert_answers_as(task, other["family"])


@pytest.mark.parametrize("task", LIST)
def test_a_deleted_store_is_restored_from_the_ledger_and_run_records(task, workspace, run_module):
    (workspace / "mlflow.db").unlink()
    shutil.rmtree(workspace / "mlruns")
    stage = {"sizing": "stages.register", "dispatch": "dispatch.register"}[task]
    run_module(f"gridwright.pipelines.{stage}")
    released = [stored.without(one, "created", "source") for one in RELEASED[task]["versions"]]
    restored = [one for one in printed(*LIST[task]) if one["family"] != "packaged"]
    assert differences(released, restored) == []
    assert_answers_as(task, champion(released))
