"""What messages and notes are made of: counts, lists of names, and guesses at a clock."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from gridwright.simulate.errors import InputError

# What code raises when a file is not laid out as it expects.
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


class ClockGuess(str):
    """A note on a guessed time zone. It becomes a warning where prices depend on the hour."""

    __slots__ = ()


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Iterable[object], most: int = 8) -> str:
    """As many as a message can show, and how many more there are."""
    shown = [str(item) for item in items]
    more = len(shown) - most
    return ", ".join(shown[:most]) + (f" and {more:,} more" if more > 0 else "")


def listed(names: Sequence[str], most: int = 12) -> str:
    return first_few((repr(name[:60]) for name in names), most)


def but_not(others: Sequence[str], most: int = 12) -> str:
    """The end of a note on what was read."""
    return f", not {listed(others, most)}." if others else "."


@contextmanager
def refusing(errors: tuple[type[Exception], ...], problem: str, remedy: str) -> Iterator[None]:
    """Turn a parser's errors into a refusal that gives their cause."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise InputError(f"{problem} ({str(error)[:120]}). {remedy}") from None
