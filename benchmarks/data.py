"""The reference data and the trained model that benchmarks need."""

import sys
from pathlib import Path
from typing import Any

from gridwright.inputs.site_file import load_site
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.versions import load_sizing_model
from gridwright.models.sizing.model import SizingModel
from gridwright.simulate.site import Site

CHECKOUT = Path(__file__).resolve().parents[1]


def skip(reason: str) -> None:
    print(f"Skipped: {reason}.")
    sys.exit(0)


def shared() -> Path:
    folder = CHECKOUT.parent / "shared"
    if not (folder / "cases").is_dir():
        skip("the reference data in ../shared is absent")
    return folder


def case(name: str, load: dict[str, Any] | None = None) -> Site:
    return load_site(shared() / "cases" / f"{name}.yaml", load=load)


def model(alias: str = "champion") -> SizingModel:
    try:
        return load_sizing_model(alias)
    except NoModelError:
        skip("there is no trained model; run `make repro` first")
        raise
