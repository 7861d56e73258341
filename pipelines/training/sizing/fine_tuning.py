"""A sizing model refitted on one load's scenarios, and judged on further ones of that load."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from gridwright.features.sizing.use_cases import ENCODINGS, use_case_of
from gridwright.models.learning.refit import refit
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.design import Part, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import SCHEMA, describe_batch, rows_of
from gridwright.pipelines.data.sizing.labels import Batch, LabelSettings, label_batch
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.pipelines.training.frame.fine_tuning import FineTuned, NewLoad, some_of
from gridwright.pipelines.training.sizing.validation import FORMULA, ValidationSettings, judge
from gridwright.service.parallel import Workers

# Sites with generators take too long to label, so their part of the model stays as it is.
_CASE, _KINDS = "connected", ("energy_prices", "demand_charges")
_PER_TASK = 12


def fine_tune(new: NewLoad) -> FineTuned | str:
    workspace, scenarios, load, starts, file = new
    suited = (x for x in starts if _CASE in x.parts and x.parts[_CASE].encoding is ENCODINGS[_CASE])
    if (start := next(suited, None)) is None:
        return "it has no trained part on today's features"
    counts = read_section(workspace.params, "labels", LabelSettings)
    penalty = read_section(workspace.params, "validation", ValidationSettings).infeasible_regret
    own = [one for one in counts.scenarios_of(load, 1.0) if one[1].kind in _KINDS]
    taught = sum(part == "train" for part, _ in own)
    if taught in (0, len(own)):
        return "labels.own_train or labels.own_same_meter has no connected site"

    def others(split: Any, per_meter: Any, count: int) -> list[ScenarioId]:
        found = scenarios.ids(split, per_meter)
        return some_of((x for x in found if x.kind in _KINDS and x.load != load.name), count)

    guard = others("validation", counts.validation, len(own) - taught)
    wanted: list[tuple[Part, ScenarioId]] = [*own, *(("validation", one) for one in guard)]
    starts_at = range(0, len(wanted), _PER_TASK)
    batches = [Batch(tuple(wanted[n : n + _PER_TASK]), counts.sized) for n in starts_at]
    sites = map(scenarios.site, others("train", counts.train, taught))
    part = start.parts[_CASE]
    familiar = [part.encoding.describe(x).features for x in sites if use_case_of(x) == _CASE]
    with Workers(scenarios, compute_of(workspace)) as workers:
        rows = [row for some in workers.map(_examples, batches, "Labelling sizes") for row in some]
        table = pa.Table.from_pylist(rows, SCHEMA).to_pandas().query("use_case == @_CASE")
        seen, further, unseen = (
            table[table["part"] == name] for name in ("train", "same_meter", "validation")
        )
        examples = rows_of(seen, _CASE, np.ones(len(seen)))
        arrays = refit(part.arrays, examples, np.concatenate(familiar))
        model = SizingModel(start.family, {**start.parts, _CASE: replace(part, arrays=arrays)}, "")
        held_out = judge(workers, further, [model, starts[0], FORMULA], penalty)
        validation = judge(workers, unseen, [model, starts[0]], penalty) if len(unseen) else []
    model.save(file)
    return FineTuned(held_out, validation, FORMULA.name, "scenarios", len(wanted))


def _examples(scenarios: Scenarios, batch: Batch) -> Sequence[dict[str, Any]]:
    blank = dict.fromkeys(("sizes", "annual_cost", "annual_cost_without_battery"))
    labels = (label for label in label_batch(scenarios, batch) if "error" not in label)
    return describe_batch(scenarios, [blank | label for label in labels])
