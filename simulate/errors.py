"""The errors and warnings that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class ImpossibleSiteError(InputError):
    """No allowed design meets the site's limits. The message says when, by how much, and why."""


class OutOfTimeError(InputError):
    """The time ran out before any answer kept the site's limits. One may well exist."""


class Caution(str):
    """A note on an assumption that can change the answer by a factor. It is shown as a warning."""

    __slots__ = ()


def cautions(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Caution)]
