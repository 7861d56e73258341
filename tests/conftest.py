import os
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Tests never reach a user's own workspace or tracking server.
for name in ("GRIDWRIGHT_WORKSPACE", "MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"):
    os.environ.pop(name, None)
for name in ("GRIDWRIGHT_SCHEDULER", "GRIDWRIGHT_WORKERS", "GRIDWRIGHT_OPTUNA_STORAGE"):
    os.environ.pop(name, None)
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="true")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data and known answers beside the checkout."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """A workspace with registered models, to read. `support.workspaces.copy_of` gives one's own."""
    from support.workspaces import trained_workspace

    return trained_workspace(tmp_path_factory)


@pytest.fixture
def nothing_packaged(tmp_path, monkeypatch):
    """As if the package had come with no trained model."""
    monkeypatch.setattr("gridwright.models.registry.location.PACKAGED_FOLDER", tmp_path / "none")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"trained", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
