"""Making a value safe for where it goes: a line of text, JSON, or a spreadsheet's cell."""

import re
from collections.abc import Mapping
from math import isfinite
from typing import Any

# Control characters, and those that reorder or break a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Where the semicolon is the separator, each one in the text starts a new cell.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")


def plain(text: object) -> str:
    """Text on one line that cannot move the cursor or change the terminal."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def strict(value: Any) -> Any:
    """The same data in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) + 0.0 if isfinite(value) else None  # Adding 0 turns -0 into 0.
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return strict(value.tolist()) if hasattr(value, "tolist") else value


def spreadsheet_text(text: str) -> str:
    """A spreadsheet takes text that starts like a formula for one, unless an apostrophe leads."""
    return _FORMULA.sub(r"\1'", plain(text))
