"""The trained models that a set of options names."""

import os
import re
from contextlib import suppress
from copy import copy
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from gridwright.service.options import Options
from gridwright.simulate.dispatch.strategies import Controller
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.models.registry.workspace import Workspace
    from gridwright.models.sizing.model import SizingModel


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
        from gridwright.service.controllers import controller_for

        reference = self._options.dispatch_model or "champion"
        try:
            controller, name, notes = controller_for("learned", reference, self._options.workspace)
        except InputError as error:
            return error
        return LearnedController(controller, name, tuple(notes))


def _sizing_model(reference: str, place: str | os.PathLike[str] | None) -> "SizingModel":
    """A model in the embedded store is kept in memory until that store changes."""
    from gridwright.models.registry.location import is_embedded
    from gridwright.models.registry.versions import load_sizing_model
    from gridwright.models.registry.workspace import NoWorkspaceError, find_workspace

    with suppress(NoWorkspaceError, FileNotFoundError):
        workspace = find_workspace(place)
        if is_embedded(workspace) and re.fullmatch(r"(models:/[\w-]+[/@])?[\w-]+", str(reference)):
            store = workspace.database.stat()
            return _stored_model(reference, workspace, (store.st_mtime_ns, store.st_size))
    return load_sizing_model(reference, place)


@lru_cache(maxsize=4)
def _stored_model(reference: str, workspace: "Workspace", _state: object) -> "SizingModel":
    from gridwright.models.registry.versions import load_sizing_model

    return load_sizing_model(reference, workspace)
