"""What `make ui` prints: links that open on the runs, where MLflow's own open on traces."""

from gridwright.models.registry.location import MODEL_NAMES, open_store
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace, address: str) -> None:
    client, view = open_store(workspace), "?workflowType=machine_learning"
    for name in MODEL_NAMES:
        if found := client.get_experiment_by_name(name):
            print(f"Runs of {name}: {address}/#/experiments/{found.experiment_id}/runs{view}")
    print(f"The champions, and why: {address}/#/models{view}")


if __name__ == "__main__":
    run_stage(main)
