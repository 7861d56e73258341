"""What a user asks of sizing or dispatch."""

import os
from dataclasses import dataclass
from numbers import Integral, Real

from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import STRATEGIES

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
    realistic: bool = False
    in_portfolio: bool = False  # A realistic answer is then not checked by a replay.

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        if self.strategy is not None:
            _check_choice("strategy", self.strategy, STRATEGIES)
        check_time_limit(self.time_limit_seconds)
        check_seed(self.seed)
        if self.workspace is not None:
            from gridwright.models.registry.workspace import find_workspace

            find_workspace(self.workspace)


def _check_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}. Choose from: {', '.join(choices)}.")


def check_time_limit(seconds: object) -> None:
    if not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"The time limit is {seconds!r}. Give a number of seconds above 0.")


def check_seed(seed: object) -> None:
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**32):
        raise InputError(f"The seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
