"""What a user asks of sizing or dispatch, and the trained models that go with it."""

import os
import re
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral, Real
from typing import TYPE_CHECKING, NamedTuple

from gridwright.simulate.dispatch.strategies import Controller
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import STRATEGIES

if TYPE_CHECKING:
    from gridwright.models.sizing import SizingModel
    from gridwright.pipelines.workspace import Workspace

METHODS = ("auto", "exact", "surrogate", "pso")


@dataclass(frozen=True)
class Options:
    """`gridwright.size` describes each. A model of None is the champion, where there is one."""

    method: str = "auto"
    model: str | None = None
    strategy: str | None = None
    dispatch_model: str | None = None
    causal: bool = False
    time_limit_seconds: float = Effort.time_limit_seconds
    seed: int = 0
    workspace: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        if self.strategy is not None:
            _check_choice("strategy", self.strategy, STRATEGIES)
        limit: object = self.time_limit_seconds
        if not (isinstance(limit, Real) and float(limit) > 0):
            raise InputError(f"The time limit is {limit!r}. Give a number of seconds above 0.")
        seed: object = self.seed
        if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**32):
            raise InputError(f"The seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
        if self.workspace is not None:
            from gridwright.pipelines.workspace import find_workspace

            find_workspace(self.workspace)


class LearnedController(NamedTuple):
    controller: Controller | None
    name: str | None
    notes: tuple[str, ...]


class Models:
    """Each model is read when it is first needed.

    A failure is kept. Each use raises a copy, since one error's traceback would hold every site.
    """

    def __init__(self, options: Options) -> None:
        self._options = options

    def sizing(self) -> "SizingModel":
        if isinstance(self._sizing, InputError):
            raise copy(self._sizing)
        return self._sizing

    def learned(self) -> LearnedController:
        if isinstance(self._learned, InputError):
            raise copy(self._learned)
        return self._learned

    def read_all(self) -> None:
        """Read them now, for workers that cannot see the workspace. A named one must exist."""
        options = self._options
        if options.method == "surrogate" or options.model is not None:
            self.sizing()
        elif options.method == "auto":
            with suppress(InputError):
                self.sizing()
        if options.strategy == "learned" or options.dispatch_model is not None:
            self.learned()
        with suppress(InputError):  # A site file may ask for it.
            self.learned()

    @cached_property
    def _sizing(self) -> "SizingModel | InputError":
        try:
            return _sizing_model(self._options.model or "champion", self._options.workspace)
        except InputError as error:
            return error

    @cached_property
    def _learned(self) -> LearnedController | InputError:
        from gridwright.pipelines.dispatch.controllers import controller_for

        reference = self._options.dispatch_model or "champion"
        try:
            controller, name, notes = controller_for("learned", reference, self._options.workspace)
        except InputError as error:
            return error
        return LearnedController(controller, name, tuple(notes))


def _check_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}. Choose from: {', '.join(choices)}.")


def _sizing_model(reference: str, place: str | os.PathLike[str] | None) -> "SizingModel":
    """A model in the embedded store is kept in memory until that store changes."""
    from gridwright.pipelines.store.registry import load_sizing_model
    from gridwright.pipelines.store.store_location import shared_store_uri
    from gridwright.pipelines.workspace import NoWorkspaceError, find_workspace

    with suppress(NoWorkspaceError, FileNotFoundError):
        workspace = find_workspace(place)
        is_shared = shared_store_uri(workspace) or os.environ.get("MLFLOW_REGISTRY_URI")
        if not is_shared and re.fullmatch(r"(models:/[\w-]+[/@])?[\w-]+", str(reference)):
            store = workspace.database.stat()
            return _stored_model(reference, workspace, (store.st_mtime_ns, store.st_size))
    return load_sizing_model(reference, place)


@lru_cache(maxsize=4)
def _stored_model(reference: str, workspace: "Workspace", _state: object) -> "SizingModel":
    from gridwright.pipelines.store.registry import load_sizing_model

    return load_sizing_model(reference, workspace)
