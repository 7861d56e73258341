"""Simulate what each site's sizes save in its next year, under the packaged controller."""

from itertools import groupby

import pyarrow.parquet as pq

from gridwright.models.registry.ledger import fingerprint
from gridwright.models.registry.location import DISPATCH_MODEL, PACKAGED, packaged_file
from gridwright.models.registry.versions import load_policy
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.realistic.descriptions import FEATURES_FILE
from gridwright.pipelines.data.realistic.labels import GIVEN, LABELS_FILE, SCHEMA, label_batch
from gridwright.pipelines.data.realistic.pairs import Pairs, PairsWith
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.simulate.dispatch.strategies import Controller


def main(workspace: Workspace) -> None:
    controller, digest = load_policy(PACKAGED), fingerprint(packaged_file(DISPATCH_MODEL))
    shared = PairsWith[Controller](Pairs.of(workspace), controller, digest)
    file, once = workspace.artifacts / FEATURES_FILE, [("evidence", "==", "year")]
    rows = pq.read_table(file, columns=GIVEN, filters=once).to_pylist()
    batches = [(load, list(group)) for load, group in groupby(rows, lambda row: row["load"])]
    compute_table(workspace, LABELS_FILE, SCHEMA, label_batch, shared, batches, "Next years")


if __name__ == "__main__":
    run_stage(main)
