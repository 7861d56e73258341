import pytest


@pytest.fixture(autouse=True)
def outside_any_workspace(tmp_path, monkeypatch):
    """The checkout is a workspace, and may have trained models."""
    monkeypatch.chdir(tmp_path)
