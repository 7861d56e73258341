"""Where the dispatch stages keep what they make."""

from pathlib import Path

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.settings import read_section


def trained_folder(workspace: Workspace, family: str) -> Path:
    return workspace.artifacts / "dispatch" / "models" / family


def trained_folders(workspace: Workspace) -> dict[str, Path]:
    families = read_section(workspace.params, "dispatch.families", dict[str, object])
    return {family: trained_folder(workspace, family) for family in families}


def other_seed_file(folder: Path, number: int) -> Path:
    """A model that lost to another seed's on validation. They are numbered from 1."""
    return folder / f"other_seed_{number}.safetensors"


def evaluation_folder(workspace: Workspace) -> Path:
    return workspace.artifacts / "dispatch" / "evaluation"
