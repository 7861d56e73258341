"""What is asked of the release when the fixtures are made, and of today's code in the tests."""

import inspect
import json
from datetime import datetime
from pkgutil import resolve_name

import numpy as np
import pandas as pd
from typer.main import get_command

import gridwright
from gridwright.cli import app
from gridwright.inputs.site_file import site_from_json
from release import stored

FAMILIES = {
    "sizing": ("forest", "network", "genetic"),
    "dispatch": ("forest", "network", "genetic", "fuzzy"),
}
FREE_SITES = ("free_office", "free_island")
BUILT_SITES = ("office", "island")
# The commands that list each task's models, and that answer with one.
LIST = {"sizing": ("models",), "dispatch": ("models", "--dispatch")}
ANSWER = {
    "sizing": ("size", stored.FIXTURES / "sites/free_office.json", "--method", "surrogate"),
    "dispatch": ("dispatch", stored.FIXTURES / "sites/island.json", "--strategy", "learned"),
}
# A state's name, with its site and strategy. It is saved within a day, and between two plans.
STATES = {
    "forecast_tariff": ("whole_tariff", "forecast"),
    "forecast_island": ("island", "forecast"),
    "learned_office": ("office", "learned"),
    "learned_island": ("island", "learned"),
}
STEPS_BEFORE_SAVING, STEPS_AFTER = 87, 30


def site(name):
    return site_from_json(stored.text(f"sites/{name}.json"))


def result(name, loaded):
    return gridwright.size(loaded, "exact") if name in FREE_SITES else gridwright.dispatch(loaded)


def predictions(task, alias):
    """A model's answers through its own served script. MLFLOW_TRACKING_URI names the store."""
    import mlflow

    model = mlflow.pyfunc.load_model(f"models:/gridwright-{task}@{alias}")
    names = FREE_SITES if task == "sizing" else BUILT_SITES
    table = model.predict(pd.DataFrame({"site": [stored.text(f"sites/{n}.json") for n in names]}))
    rows = table.to_dict("records")
    for row in rows:
        if "schedule" in row:
            flows = json.loads(row["schedule"])
            row["schedule"] = {name: _checksum(flow) for name, flow in flows.items()}
    return dict(zip(names, rows, strict=True))


def _checksum(flow):
    values = np.ravel(flow).astype(float)
    return float(values @ np.linspace(1, 2, len(values)))


def readings(name, steps):
    written = stored.record(f"sites/{name}.json")
    columns = {"load_kw": written["load"]["values"]}
    for part in {"pv", "wind"} & set(written):
        size = written[part]["kw"]
        columns[f"{part}_kw"] = [size * share for share in written[part]["profile"]["values"]]
    if "flexible_load" in written:
        columns["flexible_limit_kw"] = [10.0] * len(columns["load_kw"])
    return pd.DataFrame(columns).iloc[steps].to_dict("records")


def next_actions(state, text, workspace):
    name, strategy = STATES[state]
    controller = gridwright.Controller(site(name), strategy, workspace=workspace, state=text)
    later = readings(name, slice(STEPS_BEFORE_SAVING, STEPS_BEFORE_SAVING + STEPS_AFTER))
    actions = [controller.step(**reading)._asdict() for reading in later]
    return json.loads(json.dumps(actions, default=datetime.isoformat))


def parameters(path):
    """Those of `module:name`, each with its default, and its position unless it is keyword-only."""
    found = {}
    for place, one in enumerate(inspect.signature(resolve_name(path)).parameters.values()):
        if one.kind is not one.VAR_KEYWORD:
            position = {} if one.kind is one.KEYWORD_ONLY else {"position": place}
            is_plain = isinstance(one.default, str | int | float)
            default = {"default": one.default} if is_plain else {}
            found[one.name] = position | default | {"required": one.default is one.empty}
    return found


def command_lines(command=None, path="gridwright"):
    """Each command's flags, and its arguments by position."""
    command = command or get_command(app)
    found, position = {}, 0
    for one in command.params:
        traits = {"required": one.required, "many": one.multiple or one.nargs == -1}
        if one.param_type_name == "argument":
            position += 1
            found[f"argument {position}"] = traits
        else:
            default = {"default": one.default} if isinstance(one.default, str | int | float) else {}
            traits |= default | {"takes_value": not one.is_flag}
            found |= dict.fromkeys((*one.opts, *one.secondary_opts), traits)
    lines = {path: found}
    for name, inner in getattr(command, "commands", {}).items():
        lines |= command_lines(inner, f"{path} {name}")
    return json.loads(json.dumps(lines))


def uncertainty(answer):
    return gridwright.uncertainty(answer, 8, search=False, workers=1)


def public_objects():
    """One of each kind of thing that the public functions give."""
    built = site("office")
    answer = gridwright.dispatch(built)
    controller = gridwright.Controller(built, "forecast")
    return {
        "Site": built,
        "Result": answer,
        "Sizes": answer.sizes,
        "Savings": answer.savings,
        "Uncertainty": uncertainty(answer),
        "Controller": controller,
        "Action": controller.step(50.0, 0.0),
    }
