"""The exceptions that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class ImpossibleSiteError(InputError):
    """No allowed design meets the site's limits. The message says when, by how much, and why."""
