"""Simulate what some sizes save in each meter's next year, under the packaged controller."""

from gridwright.models.registry.ledger import fingerprint
from gridwright.models.registry.location import DISPATCH_MODEL, PACKAGED, packaged_file
from gridwright.models.registry.versions import load_policy
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.realistic import labels
from gridwright.pipelines.data.realistic.pairs import Pairs
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    pairs = Pairs.of(workspace, fingerprint(packaged_file(DISPATCH_MODEL)))
    counts = read_section(workspace.params, "realistic.labels", labels.LabelSettings)
    ids = [*pairs.ids("train", counts.train), *pairs.ids("validation", counts.validation)]
    labeller, batches = labels.Labeller(pairs, load_policy(PACKAGED)), labels.by_load(ids)
    file, schema = labels.LABELS_FILE, labels.SCHEMA
    compute_table(workspace, file, schema, labels.label_batch, labeller, batches, "Next years")


if __name__ == "__main__":
    run_stage(main)
