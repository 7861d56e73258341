"""An archived model as one of MLflow's logged models: its script, requirements and metrics."""

import json
import math
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_file import load_site
from gridwright.inputs.site_json import site_to_json
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.location import open_store
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.archive import TEST_FILE
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.runtime.wheel import requirements, write_wheel
from gridwright.simulate.source_code import CODE_ROOT

if TYPE_CHECKING:
    import pandas as pd
    from mlflow.entities import LoggedModel
    from mlflow.models import ModelSignature

# All of a version's code. What it calls is stable, so that later releases can load it.
_SCRIPT = "from gridwright.serving import serve\n\nserve({name!r})\n"


def log_model(workspace: Workspace, name: str, folder: Path) -> "LoggedModel":
    """It is the output of its training run, and has that run's metrics and its own on test."""
    run_id, client = publish(workspace, name, folder), open_store(workspace)
    from mlflow.entities import LoggedModelOutput, Metric

    run, tested = RunRecord.load(folder), folder / TEST_FILE
    model = client.create_logged_model(
        client.get_run(run_id).info.experiment_id,
        run.name,
        run_id,
        {**run.source, **run.tags, "fingerprint": folder.name, "mlflow.note.content": run.about},
        {key: str(value) for key, value in run.params.items()},
    )
    with tempfile.TemporaryDirectory() as temporary:
        save_model(name, folder, Path(temporary, "model"))
        client.log_model_artifacts(model.model_id, str(Path(temporary, "model")))
    metrics = {**run.metrics, **(json.loads(tested.read_bytes()) if tested.is_file() else {})}
    points = [
        Metric(key, value, round(1000 * run.ended) + 1, 0, model_id=model.model_id)
        for key, value in metrics.items()
        if math.isfinite(value) and not key.startswith("importance/")
    ]
    client.log_batch(run_id, points)
    client.log_outputs(run_id, [LoggedModelOutput(model.model_id, 0)])
    return client.finalize_logged_model(model.model_id, "READY")


def save_model(name: str, folder: Path, target: Path) -> None:
    from mlflow import pyfunc

    signature, example = _signature_and_example(name)
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="mlflow")
        script = Path(temporary, "served.py")
        write_text(script, _SCRIPT.format(name=name))
        pyfunc.save_model(
            str(target),
            python_model=str(script),
            artifacts={"model": str(folder / MODEL_FILE)},
            signature=signature,
            input_example=example,
            pip_requirements=requirements(),
            metadata={**RunRecord.load(folder).tags, "fingerprint": folder.name},
        )
    write_wheel(name, target)


@cache
def _signature_and_example(name: str) -> tuple["ModelSignature", "pd.DataFrame"]:
    """A site is text or a JSON object. The example is a whole year, as the models were taught."""
    import pandas as pd
    from mlflow.models import ModelSignature
    from mlflow.types.schema import AnyType, ColSpec, Schema

    from gridwright.service.served import INTERFACES

    outputs = Schema([ColSpec(kind, column) for column, kind in INTERFACES[name].columns.items()])
    office = load_site(CODE_ROOT / "examples" / "office.yaml")
    site = replace(office, battery=INTERFACES[name].example_battery)
    anything = AnyType()  # type: ignore[no-untyped-call]
    signature = ModelSignature(Schema([ColSpec(anything, "site")]), outputs)
    return signature, pd.DataFrame({"site": [site_to_json(site)]})
