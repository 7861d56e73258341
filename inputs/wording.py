"""What messages and notes are made of: counts, lists of names, and guesses at a clock."""

from collections.abc import Sequence

import numpy as np


class ClockGuess(str):
    """A note on a guessed time zone. It becomes a warning where prices depend on the hour."""

    __slots__ = ()


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
