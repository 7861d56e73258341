import runpy
import sys

import pytest

from release import stored


@pytest.fixture(scope="session")
def released_files():
    return stored.workspace_files()


@pytest.fixture
def workspace(released_files, tmp_path, monkeypatch):
    """The release's trained workspace, as the working folder."""
    folder = stored.unpack_workspace(released_files, tmp_path.resolve() / "workspace")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("GRIDWRIGHT_WORKERS", "1")
    return folder


@pytest.fixture
def tracking_uri(workspace, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{workspace / 'mlflow.db'}")


@pytest.fixture
def run_module(monkeypatch):
    """`python -m` in this process, which saves importing MLflow and PyTorch for each stage."""

    def run(module, *arguments):
        monkeypatch.setattr(sys, "argv", [module, *arguments])
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as stop:
            if stop.code:
                raise

    return run


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "released_files" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
