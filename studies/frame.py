"""What every study does around its own work: settings in, then files, a page and an MLflow run out.

A study is a package. Its `settings` are its section of studies/params.yaml, its `findings` have a
function from a `StudyContext` and those settings to `Findings`, and its `stage` is `run_study`.
"""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd
import yaml

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.outputs import Outputs, flattened
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.pipelines.runtime.tracking import publish
from gridwright.reporting.pages import Bullets, Column, Page, Section, table_of
from gridwright.service.parallel import Compute
from gridwright.simulate.errors import InputError

EXPERIMENT = "gridwright-studies"
_PAGE_FILE = "study.html"
_CLAIM_COLUMNS = {
    "paper": Column("The paper says"),
    "measured": Column("We measure"),
    "verdict": Column("Verdict"),
}

StudySettings = TypeVar("StudySettings")


class StudyContext(NamedTuple):
    workspace: Workspace
    seed: int
    compute: Compute


class Claim(NamedTuple):
    """One statement of a paper. The verdict follows from this run's figures, and is never typed."""

    paper: str
    measured: str
    holds: bool | None  # None if the study cannot test it

    @property
    def verdict(self) -> str:
        return {True: "Holds", False: "Does not hold", None: "Cannot be tested"}[self.holds]


@dataclass(frozen=True)
class Findings:
    """All that a study found. Each table becomes NAME.csv.

    Attributes:
        assumptions: The inputs that the paper does not give, and what stands in for each.
        sections: The page's body, between the claims and the assumptions.
    """

    title: str
    subtitle: str
    claims: Sequence[Claim]
    assumptions: Sequence[str]
    sections: Sequence[Section]
    tables: Mapping[str, pd.DataFrame]
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[str, list[tuple[int, float]]] = field(default_factory=dict)

    def verdicts(self) -> pd.DataFrame:
        rows = [(claim.paper, claim.measured, claim.verdict) for claim in self.claims]
        return pd.DataFrame(rows, columns=list(_CLAIM_COLUMNS))

    def page(self) -> Page:
        claims = Section("Claims", [table_of(self.verdicts(), _CLAIM_COLUMNS)])
        assumed = Section("What we had to assume", [Bullets(self.assumptions)])
        return Page("Study", self.title, self.subtitle, [claims, *self.sections, assumed])


def run_study(
    name: str, shape: type[StudySettings], study: Callable[[StudyContext, StudySettings], Findings]
) -> None:
    """The stage's entry point. Each argument, as in `swarm.seeds=5`, replaces one setting."""
    run_stage(lambda workspace, *changes: conduct(workspace, name, shape, study, changes))


def conduct(
    workspace: Workspace,
    name: str,
    shape: type[StudySettings],
    study: Callable[[StudyContext, StudySettings], Findings],
    changes: Sequence[str] = (),
) -> None:
    """Run a study, write results/studies/NAME, and log it."""
    started = time.time()
    settings = study_settings(workspace, name, shape, changes)
    seed = read_section(_params_file(workspace), "seed", int)
    findings = study(StudyContext(workspace, seed, compute_of(workspace)), settings)
    folder = workspace.root / "results" / "studies" / name
    values: Any = settings
    run = RunRecord(
        name,
        started,
        time.time(),
        params={"seed": seed} | flattened(asdict(values), "."),
        metrics={key: float(value) for key, value in findings.metrics.items()},
        tags={"gridwright.study": name},
        curves=findings.curves,
    )
    tables = {"claims": findings.verdicts(), **findings.tables}
    files = {f"{title}.csv": table for title, table in tables.items()}
    Outputs(run, {**files, _PAGE_FILE: findings.page()}).save(folder)
    publish(workspace, EXPERIMENT, folder)
    for claim in findings.claims:
        print(f"{claim.verdict}: {claim.paper} {claim.measured}")
    print(f"Wrote {folder.relative_to(workspace.root) / _PAGE_FILE}", file=sys.stderr)


def study_settings(
    workspace: Workspace, name: str, shape: type[StudySettings], changes: Sequence[str] = ()
) -> StudySettings:
    values = read_section(_params_file(workspace), name, dict[str, Any])
    for change in changes:
        path, equals, text = change.partition("=")
        if not equals:
            raise InputError(f"{change!r} changes no setting. Write it as NAME=VALUE.")
        *parents, last = path.split(".")
        section = values
        for key in parents:
            if not isinstance(section.get(key), dict):
                section[key] = {}
            section = section[key]
        try:
            section[last] = yaml.safe_load(text)
        except yaml.YAMLError:
            raise InputError(f"{change!r} has no YAML value. Put the value in quotes.") from None
    return typed(values, shape, f"studies/params.yaml: {name}")


def _params_file(workspace: Workspace) -> Path:
    return workspace.root / "studies" / "params.yaml"
