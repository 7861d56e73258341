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


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data and known answers beside the checkout."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED
