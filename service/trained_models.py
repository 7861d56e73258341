"""The trained models that a set of options names."""

import os
import re
from contextlib import suppress
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from gridwright.models.registry.ledger import fingerprint
from gridwright.models.registry.location import (
    CHAMPION,
    DISPATCH_MODEL,
    PACKAGED,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
    is_embedded,
    packaged_file,
)
from gridwright.models.registry.workspace import NoWorkspaceError, find_workspace
from gridwright.service.options import Options
from gridwright.simulate.dispatch.strategies import Controller
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.models.realistic.model import RealisticModel
    from gridwright.models.sizing.model import SizingModel

_KNOWLEDGE = (
    "The learned controller knew the tariff up to two days ahead, and the load, weather and "
    "outages only up to each step."
)


class LearnedController(NamedTuple):
    controller: Controller | None
    name: str | None
    notes: tuple[str, ...]
    digest: str | None = None


class Models:
    """Each model is read when it is first needed.

    A failure is kept. Each use raises a copy, since one error's traceback would hold every site.
    """

    def __init__(self, options: Options) -> None:
        self._options = options
        self._read: dict[str, Any] = {}
        self._digests: dict[str, str] = {}

    def digest(self, name: str) -> str | None:
        """The checksum of the file of a model that has been read."""
        return self._digests.get(name)

    def sizing(self) -> "SizingModel":
        model: SizingModel = self.model(SIZING_MODEL, self._options.model)
        return model

    def learned(self) -> LearnedController:
        policy = self.model(DISPATCH_MODEL, self._options.dispatch_model)
        return LearnedController(policy, policy.name, (_KNOWLEDGE,), self.digest(DISPATCH_MODEL))

    def realistic(self) -> "RealisticModel":
        """`--model packaged` names this one too."""
        reference = PACKAGED if self._options.model == PACKAGED else None
        model: RealisticModel = self.model(REALISTIC_MODEL, reference)
        return model

    def use(self, name: str, model: Any) -> None:
        """A model that is not registered yet, in place of the champion."""
        self._read[name] = model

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
        if options.realistic:
            with suppress(InputError):
                self.realistic()
        with suppress(InputError):  # A site file may ask for it.
            self.learned()
        with suppress(InputError):  # Or it may give bills.
            self.model(SHAPES_MODEL)

    def model(self, name: str, reference: str | None = None) -> Any:
        """Any registered model: by default its champion, or else the packaged one."""
        if name not in self._read:
            try:
                found = _current(name, reference or CHAMPION, self._options.workspace)
                self._read[name], self._digests[name] = found
            except InputError as error:
                self._read[name] = error
        if isinstance(self._read[name], InputError):
            raise copy(self._read[name])
        return self._read[name]


def _current(name: str, reference: str, place: str | os.PathLike[str] | None) -> Any:
    """A packaged model, or one in the embedded store, is kept in memory until that changes."""
    workspace = None
    with suppress(NoWorkspaceError):
        workspace = None if reference == PACKAGED else find_workspace(place)
    is_alias = re.fullmatch(r"(models:/[\w-]+[/@])?[\w-]+", str(reference))
    if reference != PACKAGED and not (is_alias and is_embedded(workspace)):
        return _loaded.__wrapped__(name, reference, place, None)
    files = [
        packaged_file(name),
        *([workspace.database, workspace.ledger(name)] if workspace else []),
    ]
    states = ((file, file.stat()) for file in files if file.exists())
    return _loaded(
        name, reference, workspace, tuple((x, y.st_mtime_ns, y.st_size) for x, y in states)
    )


@lru_cache(maxsize=8)
def _loaded(name: str, reference: str, place: Any, _state: object) -> Any:
    from gridwright.models.registry.versions import READERS, find_model

    found = find_model(name, reference, place)
    return READERS[name](*found), fingerprint(found.file)
