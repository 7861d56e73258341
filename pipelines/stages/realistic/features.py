"""Describe each labelled site, from its readings and from bills or a part of them."""

from itertools import groupby

import pyarrow.parquet as pq

from gridwright.models.registry.ledger import fingerprint
from gridwright.models.registry.location import PACKAGED_FOLDER
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.realistic import examples
from gridwright.pipelines.data.realistic.labels import LABELS_FILE
from gridwright.pipelines.data.realistic.pairs import Pairs
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    digests = map(fingerprint, PACKAGED_FOLDER.glob("shapes.safetensors"))
    pairs = Pairs.of(workspace, *digests)
    rows = pq.read_table(workspace.artifacts / LABELS_FILE).to_pylist()
    batches = [(load, list(group)) for load, group in groupby(rows, lambda row: row["load"])]
    file, schema = examples.EXAMPLES_FILE, examples.SCHEMA
    compute_table(workspace, file, schema, examples.example_batch, pairs, batches, "Features")


if __name__ == "__main__":
    run_stage(main)
