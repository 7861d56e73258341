"""Gridwright sizes and operates microgrid batteries.

    site = gridwright.load_site("site.yaml")
    result = gridwright.size(site)
    result.to_dict(), result.schedule

This folder holds the public names and the command line, and may import all the others. Each name
below is imported when it is first used, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridwright.released import keep_released_paths

if TYPE_CHECKING:
    from gridwright.api import dispatch, propose, size, size_many, uncertainty
    from gridwright.results import Result
    from gridwright.service.live.controller import Controller
    from gridwright.service.plausible_years import load_site
    from gridwright.simulate.errors import InputError

__all__ = [
    "Controller",
    "InputError",
    "Result",
    "dispatch",
    "load_site",
    "propose",
    "size",
    "size_many",
    "uncertainty",
]

_HOMES = {
    "Controller": "service.live.controller",
    "InputError": "simulate.errors",
    "Result": "results",
    "dispatch": "api",
    "load_site": "service.plausible_years",
    "propose": "api",
    "size": "api",
    "size_many": "api",
    "uncertainty": "api",
}

keep_released_paths()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("gridwright")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridwright' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gridwright.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
