"""Write the fixtures. The package's docstring says how to run this."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import gridwright
from release import questions, stored
from release.making.sites import SITES
from release.making.workspace import train
from release.questions import ANSWER, LIST
from support import manual
from support.commands import gridwright as command

RELEASE = "779b6ea"
CODE = Path(gridwright.__file__).resolve().parents[1]
IMPORT = re.compile(r"^from (gridwright\S*) import (.+)$", re.MULTILINE)
# The manual names these in its prose.
ALSO_SHOWN = [
    "gridwright.simulate.dispatch.swarm:fly_with_battery_size",
    *(f"gridwright:Controller.{name}" for name in ("step", "state", "save")),
    *(f"gridwright:Result.{name}" for name in ("to_dict", "write")),
]
# A tuple's own methods, and the optimisers' way of holding sizes.
NOT_PUBLIC = {"count", "index", "vector", "from_vector"}


def write(name, content):
    file = stored.FIXTURES / name
    file.parent.mkdir(parents=True, exist_ok=True)
    data = (content if isinstance(content, str) else json.dumps(content, indent=1) + "\n").encode()
    file.write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)


def write_sites_and_results():
    for make in SITES:
        name, site = make.__name__, gridwright.load_site(make())
        write(f"sites/{name}.json", site.to_json())
        if name != "free_island":  # Sizing it is a search, whose answer may improve.
            result = questions.result(name, site)
            write(f"results/{name}.json", result.to_dict())
            if site.strategy != "optimal":  # Several schedules can share the least cost.
                write(f"schedules/{name}.csv.gz", result.schedule.to_csv(index=False))


def write_models(workspace):
    def printed(*words):
        finished = command(*words, "--workspace", workspace, "--json")
        assert finished.code == 0, finished.err
        return finished.records

    os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{workspace / 'mlflow.db'}"
    answers = {
        task: {
            "versions": printed(*LIST[task]),
            "predictions": {alias: questions.predictions(task, alias) for alias in families},
            "results": {alias: printed(*ANSWER[task], "--model", alias)[0] for alias in families},
        }
        for task, families in questions.FAMILIES.items()
    }
    write("models.json", answers)


def write_states(workspace):
    for state, (name, strategy) in questions.STATES.items():
        controller = gridwright.Controller(questions.site(name), strategy, workspace=workspace)
        for reading in questions.readings(name, slice(questions.STEPS_BEFORE_SAVING)):
            controller.step(**reading)
        write(f"states/{state}.json.gz", controller.state())
        actions = questions.next_actions(state, controller.state(), workspace)
        write(f"actions/{state}.json.gz", actions)


def write_manual(workspace):
    pages = manual.pages(CODE)
    examples = {page.name: manual.blocks(page, "python") for page in pages}
    write(
        "manual.json",
        {
            "commands": {page.name: manual.commands(page, "gridwright") for page in pages},
            "python": examples,
            "make": sorted({x.split()[1] for page in pages for x in manual.commands(page, "make")}),
            "params.full.yaml": (CODE / "params.full.yaml").read_text(),
        },
    )
    shown = "\n".join(block for blocks in examples.values() for block in blocks)
    served = "\n".join(file.read_text() for file in workspace.rglob("served*.py"))
    public = [f"gridwright:{name}" for name in gridwright.__all__]
    callables = [x for x in public if x not in ("gridwright:InputError", "gridwright:Result")]
    objects = questions.public_objects()
    attributes = {
        kind: [name for name in dir(one) if name[0] != "_" and name not in NOT_PUBLIC]
        for kind, one in objects.items()
    }
    write(
        "interface.json",
        {
            "all": gridwright.__all__,
            "imports": sorted({*public, *imported(shown), *imported(served), *ALSO_SHOWN}),
            "signatures": {
                path: questions.parameters(path)
                for path in (*callables, *imported(shown), *ALSO_SHOWN)
            },
            "attributes": attributes | {"Site": ["name", "smallest_sizes", "to_json"]},
            "fields": {kind: objects[kind]._fields for kind in ("Sizes", "Savings", "Action")},
            "commands": questions.command_lines(),
        },
    )
    found = objects["Uncertainty"]
    write("uncertainty.json", {"record": found.to_dict(), "columns": list(found.samples)})


def imported(code):
    lines = IMPORT.findall(code)
    return [f"{module}:{name}" for module, names in lines for name in names.split(", ")]


def main(folder):
    commit = subprocess.check_output(["git", "-C", CODE, "rev-parse", "HEAD"], text=True)
    if not commit.startswith(RELEASE):
        sys.exit(f"{CODE} is not at the release. Use the Python of a checkout of {RELEASE}.")
    os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="true")
    trained = Path(folder).resolve()
    if not (trained / "dvc.lock").exists():
        train(trained)
    shutil.rmtree(stored.FIXTURES, ignore_errors=True)
    write_sites_and_results()
    stored.pack_workspace(trained, CODE)
    with tempfile.TemporaryDirectory() as temporary:
        workspace = Path(shutil.copytree(trained, Path(temporary) / "workspace"))
        write_states(workspace)
        write_models(workspace)
        write_manual(workspace)


if __name__ == "__main__":
    main(sys.argv[1])
