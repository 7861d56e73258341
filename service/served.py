"""The registered models as MLflow loads and serves them: a table of sites in, a row for each out.

It imports MLflow, so answering a question never imports it.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.pyfunc.model import PythonModel

from gridwright.inputs.site_file import site_from_json
from gridwright.inputs.thin.series import over_whole_year
from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    PACKAGED,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
)
from gridwright.models.registry.versions import READERS
from gridwright.service import proposals
from gridwright.service.controllers import require_built
from gridwright.service.options import Options
from gridwright.service.questions import size
from gridwright.service.trained_models import Models
from gridwright.simulate.audit import audit
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site

if TYPE_CHECKING:
    from gridwright.models.dispatch.policy import Policy
    from gridwright.models.realistic.model import RealisticModel
    from gridwright.models.shapes.model import ShapeModel

Rows = Iterator[tuple[object, ...]]


class Interface(NamedTuple):
    """What a registered model answers.

    Attributes:
        columns: Those of its rows, with their MLflow types.
        example_battery: That of the site in its input example.
    """

    description: str
    columns: Mapping[str, str]
    rows: Callable[[Any, Iterable[Site]], Rows]
    example_battery: Battery


class RefusedSiteError(MlflowException, InputError):
    """An InputError in Python, and a 400 with its message and no traceback over HTTP."""


class ServedModel(PythonModel):
    # The signature is stated when the model is logged, so MLflow need not read the annotations.
    _skip_type_hint_validation = True

    def __init__(self, name: str) -> None:
        self.name = name

    def load_context(self, context: Any) -> None:
        self.model = READERS[self.name](Path(context.artifacts["model"]), None)

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        interface = INTERFACES[self.name]
        sites = (_site(row, text) for row, text in enumerate(model_input["site"]))
        try:
            rows = list(interface.rows(self.model, sites))
        except InputError as error:
            raise RefusedSiteError.invalid_parameter_value(str(error)) from None
        return pd.DataFrame(rows, columns=list(interface.columns), index=model_input.index)


@contextmanager
def _naming(row: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Row {row}: {error}") from None


def _site(row: int, text: object) -> Site:
    with _naming(row):
        if isinstance(text, Mapping):  # MLflow may have made arrays of its lists.
            text = json.dumps(text, default=lambda value: getattr(value, "tolist", value.__str__)())
        if not isinstance(text, str):
            raise InputError(
                "The site is missing. Send what `site.to_json()` gives, as text or an object."
            )
        return site_from_json(text, allow_files=False)


def _schedules(policy: "Policy", sites: Iterable[Site]) -> Rows:
    for row, given in enumerate(sites):
        with _naming(row):
            site = replace(given, strategy="learned")
            require_built(site)
            outcome = audit(site, site.smallest_sizes, policy(site, site.smallest_sizes))
        flows = {name: flow.tolist() for name, flow in outcome.schedule._asdict().items()}
        yield outcome.annual_cost, outcome.operating_cost, outcome.feasible, json.dumps(flows)


def _typical_years(model: "ShapeModel", sites: Iterable[Site]) -> Rows:
    for site in sites:
        year = over_whole_year(site)
        load_kw = site.load_kw if site.evidence == "year" else model.typical(year)
        timeline = year.timeline
        yield site.evidence, timeline.label(0), timeline.step_minutes, json.dumps(load_kw.tolist())


def _outlooks(model: "RealisticModel", sites: Iterable[Site]) -> Rows:
    """The other models that it needs are the packaged ones, wherever it is served."""
    options = Options("exact", PACKAGED, dispatch_model=PACKAGED, realistic=True, in_portfolio=True)
    models = Models(options)
    models.use(REALISTIC_MODEL, model)
    for row, site in enumerate(sites):
        with _naming(row):
            if (outlook := size(site, options, models).realistic) is None:
                raise InputError("The site has no realistic answer. Give it a battery.")
        *parts, generator_kw = outlook.sizes
        saving = outlook.annual_saving
        figures = (*saving, saving.chance_of_loss) if saving else (nan,) * len(_SAVINGS)
        yield *parts, float(sum(generator_kw)), *figures, outlook.controller, bool(outlook.model)


_SAVINGS = ("p10", "p50", "p90", "annual_saving", "chance_of_loss")
_SIZES = ("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw")
_COSTS = ("annual_cost", "operating_cost")
INTERFACES = {
    SIZING_MODEL: Interface(
        "Proposes a site's battery, PV, wind and generator sizes.",
        proposals.COLUMNS,
        proposals.proposal_rows,
        Battery(Size(), capex_per_kwh=250, capex_per_kw=150, life_years=15),
    ),
    REALISTIC_MODEL: Interface(
        "Chooses a site's sizes for a real controller, and predicts next year's saving.",
        dict.fromkeys((*_SIZES, *_SAVINGS), "double")
        | {"controller": "string", "in_training_range": "boolean"},
        _outlooks,
        Battery(Size(), capex_per_kwh=250, capex_per_kw=150, life_years=15),
    ),
    SHAPES_MODEL: Interface(
        "Estimates a typical year of load from a site's bills, or from part of a year.",
        {"evidence": "string", "start": "string", "step_minutes": "long", "load_kw": "string"},
        _typical_years,
        Battery(Size.fixed(200.0), Size.fixed(80.0)),
    ),
    DISPATCH_MODEL: Interface(
        "Operates a built site, knowing only the past.",
        dict.fromkeys(_COSTS, "double") | {"feasible": "boolean", "schedule": "string"},
        _schedules,
        Battery(Size.fixed(200.0), Size.fixed(80.0)),
    ),
}
