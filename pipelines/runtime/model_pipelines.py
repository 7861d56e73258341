"""Each registered model's pipeline: where its settings are, and where its stages write."""

from dataclasses import dataclass
from pathlib import Path

from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
    part_of,
)
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section


@dataclass(frozen=True)
class ModelPipeline:
    """What the shared training, registration and choice of champion know of a model.

    Attributes:
        name: That of the registered model, and of the experiment that holds its runs.
        folder: Where its stages write, under `artifacts/`.
        families: The section of params.yaml that lists its families.
        objective: The metric of a training run by which its models are ranked, least first.
        measure: What a sentence calls that metric.
    """

    name: str
    folder: str
    families: str
    objective: str
    measure: str

    @property
    def part(self) -> str:
        """Its short name: that of its folder of stages, and of its packaged file."""
        return part_of(self.name)

    def trained_folder(self, workspace: Workspace, family: str) -> Path:
        return workspace.artifacts / self.folder / "models" / family

    def trained_folders(self, workspace: Workspace) -> dict[str, Path]:
        families = read_section(workspace.params, self.families, dict[str, object])
        return {family: self.trained_folder(workspace, family) for family in families}

    def objectives(self, workspace: Workspace) -> dict[str, float]:
        """That of each family's latest model."""
        folders = self.trained_folders(workspace).items()
        return {family: RunRecord.load(at).metrics[self.objective] for family, at in folders}

    def best_family(self, workspace: Workspace) -> str:
        """The one whose latest model did best on validation."""
        return min(self.objectives(workspace).items(), key=lambda item: item[1])[0]

    def evaluation_folder(self, workspace: Workspace) -> Path:
        return workspace.artifacts / self.folder / "evaluation"


SIZING = ModelPipeline(SIZING_MODEL, ".", "families", "validation_regret", "regret")
DISPATCH = ModelPipeline(
    DISPATCH_MODEL, "dispatch", "dispatch.families", "validation_savings_lost", "loss of savings"
)
REALISTIC = ModelPipeline(
    REALISTIC_MODEL, "realistic", "realistic.families", "validation_regret", "regret"
)
SHAPES = ModelPipeline(
    SHAPES_MODEL, "shapes", "shapes.families", "validation_saving_error", "error in savings"
)
PIPELINES = (SIZING, DISPATCH, SHAPES, REALISTIC)
