"""The sizing model as MLflow loads and serves it. MLflow copies this file into each version."""

from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel

from gridwright.inputs.site_file import site_from_json
from gridwright.models.sizing.model import SizingModel
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site

COLUMNS = ("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw", "in_training_range")


class RefusedSiteError(MlflowException, InputError):
    """An InputError in Python, and a 400 with its message and no traceback over HTTP."""


class ServedSizingModel(PythonModel):
    # The signature is stated when the model is logged, so MLflow need not read the annotations.
    _skip_type_hint_validation = True

    def load_context(self, context: Any) -> None:
        self.model = SizingModel.load(Path(context.artifacts["model"]))

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        sites = (_site(row, text) for row, text in enumerate(model_input["site"]))
        try:
            rows = [
                (*sizes[:4], float(sum(sizes.generator_kw)), in_range)
                for sizes, in_range, _ in self.model.propose_all(sites)
            ]
        except InputError as error:
            raise RefusedSiteError.invalid_parameter_value(str(error)) from None
        return pd.DataFrame(rows, columns=list(COLUMNS), index=model_input.index)


def _site(row: int, text: object) -> Site:
    try:
        if not isinstance(text, str):
            raise InputError("The site is missing. Send the text that `site.to_json()` gives.")
        return site_from_json(text, allow_files=False)
    except InputError as error:
        raise InputError(f"Row {row}: {error}") from None


set_model(ServedSizingModel())
