"""Numbers and lists as people read them."""

from collections.abc import Sequence
from math import floor, log10


def number(value: float | None, digits: int = 3) -> str:
    """Every whole digit, and decimals only as far as `digits` significant ones need."""
    if value is None:
        return "-"
    if abs(value) < 1e-6:
        return "0"
    text = f"{value:,.{max(digits - 1 - floor(log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float | None, currency: str | None) -> str:
    return f"{number(value)} {currency}" if currency and value is not None else number(value)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{number(100 * share, 2 if abs(share) < 0.01 else 3)}%"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c". A comma sets the last apart if another has an "and" of its own."""
    if len(items) < 2:
        return "".join(items)
    comma = "," if any(" and " in item for item in items) else ""
    return f"{', '.join(items[:-1])}{comma} and {items[-1]}"
