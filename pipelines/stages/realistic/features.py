"""Draw sites over two years, choose sizes to try on each, and describe them in its first year."""

from dataclasses import dataclass
from itertools import groupby

from pydantic import NonNegativeFloat

from gridwright.models.registry.ledger import fingerprint
from gridwright.models.registry.location import SHAPES_MODEL, packaged_file
from gridwright.models.registry.workspace import Workspace
from gridwright.models.shapes.model import ShapeModel
from gridwright.pipelines.data.realistic.descriptions import FEATURES_FILE, SCHEMA, describe_batch
from gridwright.pipelines.data.realistic.pairs import Pairs, PairsWith
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


@dataclass(frozen=True)
class Counts:
    """How many scenarios of each kind there are for each meter."""

    train: dict[Kind, NonNegativeFloat]
    validation: dict[Kind, NonNegativeFloat]


def main(workspace: Workspace) -> None:
    pairs, file = Pairs.of(workspace), packaged_file(SHAPES_MODEL)
    counts = read_section(workspace.params, "realistic.labels", Counts)
    ids = [*pairs.ids("train", counts.train), *pairs.ids("validation", counts.validation)]
    batches = [(load, list(group)) for load, group in groupby(ids, lambda one: one.load)]
    shared = PairsWith(pairs, ShapeModel.load(file), fingerprint(file))
    compute_table(workspace, FEATURES_FILE, SCHEMA, describe_batch, shared, batches, "Describing")


if __name__ == "__main__":
    run_stage(main)
