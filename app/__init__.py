"""Gridwright sizes and operates microgrid batteries.

    site = gridwright.load_site("site.yaml")
    result = gridwright.size(site)
    result.to_dict(), result.schedule

This folder holds what a person touches: the API, the command line and the reports. It may import
all the others. Each name below is imported when it is first used, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridwright.api import dispatch, size, size_many
    from gridwright.inputs.site_file import load_site
    from gridwright.monte_carlo import uncertainty
    from gridwright.pipelines.dispatch.live import Controller
    from gridwright.result import Result
    from gridwright.simulate.errors import InputError

__all__ = [
    "Controller",
    "InputError",
    "Result",
    "dispatch",
    "load_site",
    "size",
    "size_many",
    "uncertainty",
]

_HOMES = {
    "Controller": "pipelines.dispatch.live",
    "InputError": "simulate.errors",
    "Result": "result",
    "dispatch": "api",
    "load_site": "inputs.site_file",
    "size": "api",
    "size_many": "api",
    "uncertainty": "monte_carlo",
}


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
