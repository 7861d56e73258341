"""The import paths that a release made public, and where each leads today.

Manuals, registered models' scripts and workspaces' dvc.yaml name them, so no row is ever removed.
The project's own code uses none of them.
"""

import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import CodeType, ModuleType
from typing import Any

_SIZING_STAGES = ("label", "features", "train", "baselines", "evaluate", "register")
_DISPATCH_STAGES = ("label", "train", "evaluate", "register")

# A module, and those that hold its names. `python -m` runs the first.
MODULES: dict[str, tuple[str, ...]] = {
    "models.sizing": ("models.sizing.model",),
    "pipelines.dispatch.controllers": ("service.controllers",),
    "pipelines.dispatch.readings": ("service.live.readings",),
    "pipelines.runtime.workspace": ("pipelines.runtime.new_workspace", "models.registry.workspace"),
    "pipelines.scoring.comparison": ("pipelines.evaluation.sizing.comparison",),
    "pipelines.scoring.comparison_text": ("pipelines.evaluation.sizing.report",),
    "pipelines.store.workspace_artifacts": ("models.registry.artifacts",),
    "simulate.dispatch.swarm": ("simulate.dispatch.pso", "simulate.sizing.daily_pso"),
    **{f"pipelines.stages.{x}": (f"pipelines.stages.sizing.{x}",) for x in _SIZING_STAGES},
    "pipelines.stages.evaluate": (
        "pipelines.stages.sizing.evaluate",
        "pipelines.evaluation.sizing.methods",
    ),
    **{f"pipelines.dispatch.{x}": (f"pipelines.stages.dispatch.{x}",) for x in _DISPATCH_STAGES},
    **{
        f"pipelines.studies.{x}.stage": (f"studies.{x}.stage",) for x in ("riyaz", "singh", "vaish")
    },
}
# A name in one of those modules, and what it is called today.
NAMES: dict[str, str] = {
    "contenders_of": "trained_methods",
    "fly_days": "run_daily_pso",
    "fly_with_battery_size": "run_pso_with_battery_size",
}
# A function in one of those modules, and what each of its renamed arguments is called today.
ARGUMENTS: dict[str, dict[str, str]] = {"compare": {"contenders": "methods"}}


def _with_released_arguments(function: Callable[..., Any], today: dict[str, str]) -> Any:
    from inspect import signature

    @wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        return function(*values, **{today.get(name, name): one for name, one in named.items()})

    shape, released = signature(function), {new: old for old, new in today.items()}
    shown = [one.replace(name=released.get(name, name)) for name, one in shape.parameters.items()]
    vars(call)["__signature__"] = shape.replace(parameters=shown)
    return call


class _Aliases:
    """A finder and loader, for the import system, of each path above and of its packages."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old = name.removeprefix("gridwright.")
        is_package = any(key.startswith(f"{old}.") for key in MODULES)
        if old == name or not (old in MODULES or is_package):
            return None
        real = PathFinder.find_spec(name, path)
        spec = ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        if real and real.origin:  # An upgrade can leave an empty folder, which has no origin.
            spec.submodule_search_locations = real.submodule_search_locations
            return spec if old in MODULES else real
        return None if "." not in old else spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("gridwright.")

        def forward(name: str) -> Any:
            # A package is asked for its own modules too, before they are imported.
            is_own = name.startswith("__") or ("__path__" in vars(module) and name.islower())
            for home in () if is_own else MODULES.get(old, ()):
                found = import_module(f"gridwright.{home}")
                if hasattr(found, today := NAMES.get(name, name)):
                    value, renamed = getattr(found, today), ARGUMENTS.get(name)
                    return _with_released_arguments(value, renamed) if renamed else value
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = forward

    def get_code(self, name: str) -> CodeType:
        home = f"gridwright.{MODULES[name.removeprefix('gridwright.')][0]}"
        return compile(f"import runpy; runpy.run_module({home!r}, None, '__main__')", name, "exec")


def keep_released_paths() -> None:
    sys.meta_path.insert(0, _Aliases())
