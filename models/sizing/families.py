"""The families, by the name that params.yaml and the registry's aliases use."""

from typing import Any

from gridwright.models import forest
from gridwright.models.family import Family
from gridwright.models.sizing import genetic, network
from gridwright.simulate.errors import InputError

FAMILIES: dict[str, Family[Any]] = {
    "forest": forest.FAMILY,
    "network": network.FAMILY,
    "genetic": genetic.FAMILY,
}


def family_named(name: str) -> Family[Any]:
    if name not in FAMILIES:
        raise InputError(f"There is no model family {name!r}. Choose from: {', '.join(FAMILIES)}.")
    return FAMILIES[name]
