"""The dispatch model as MLflow loads and serves it. MLflow copies this file into each version."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel

from gridwright.inputs.site_file import site_from_json
from gridwright.models.dispatch.policy import Policy
from gridwright.service.controllers import require_built
from gridwright.simulate.audit import audit
from gridwright.simulate.errors import InputError

COLUMNS = {
    "annual_cost": "double",
    "operating_cost": "double",
    "feasible": "boolean",
    "schedule": "string",
}


class RefusedSiteError(MlflowException, InputError):
    """An InputError in Python, and a 400 with its message and no traceback over HTTP."""


class ServedDispatchModel(PythonModel):
    # The signature is stated when the model is logged, so MLflow need not read the annotations.
    _skip_type_hint_validation = True

    def load_context(self, context: Any) -> None:
        self.policy = Policy.load(Path(context.artifacts["model"]))

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        rows = []
        for row, text in enumerate(model_input["site"]):
            try:
                rows.append(self._operated(text))
            except InputError as error:
                raise RefusedSiteError.invalid_parameter_value(f"Row {row}: {error}") from None
        return pd.DataFrame(rows, columns=list(COLUMNS), index=model_input.index)

    def _operated(self, text: object) -> tuple[float, float, bool, str]:
        if not isinstance(text, str):
            raise InputError("The site is missing. Send the text that `site.to_json()` gives.")
        site = replace(site_from_json(text, allow_files=False), strategy="learned")
        require_built(site)
        sizes = site.smallest_sizes
        outcome = audit(site, sizes, self.policy(site, sizes))
        flows = {name: flow.tolist() for name, flow in outcome.schedule._asdict().items()}
        return outcome.annual_cost, outcome.operating_cost, outcome.feasible, json.dumps(flows)


set_model(ServedDispatchModel())
