"""What a registered model gives `retrain`: its champion, trained further on one new load."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.training.frame.scores import ValidationScore

Item = TypeVar("Item")


class NewLoad(NamedTuple):
    """`starts` are the champion and then the packaged model, of which the first that suits is used.

    Attributes:
        scenarios: Their library has the load.
        file: Where the new model is to be written.
    """

    workspace: Workspace
    scenarios: Scenarios
    load: LoadSource
    starts: Sequence[Any]
    file: Path


class FineTuned(NamedTuple):
    """Scores of the new model, of the champion, and on `held_out` of the `baseline` too.

    Attributes:
        unit: What the keys of the held-out losses are, in the plural.
        labelled: How many scenarios the simulator labelled.
    """

    held_out: Sequence[ValidationScore]
    validation: Sequence[ValidationScore]
    baseline: str
    unit: str
    labelled: int


# A sentence in place of a result says why the model cannot be trained further on this load.
FineTuner = Callable[[NewLoad], FineTuned | str]


def some_of(items: Iterable[Item], count: int) -> list[Item]:
    """The same ones each time, from all over."""
    return sorted(items, key=lambda item: stable_hash(repr(item)))[:count]
