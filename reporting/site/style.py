"""The colour of each thing, the same in every figure, and axis titles."""

from typing import Any

from gridwright.reporting.pages import COLOURS
from gridwright.simulate.site import Site

BLUE, AMBER, GREEN, RED, SKY, PINK, BROWN, GREY = COLOURS
INK, PALE = "#1d2939", "#b8c0cc"

_GENERATORS = (BROWN, "#c2a46b", "#5c4a22", "#e0cfa8")


def generator_colour(index: int) -> str:
    return _GENERATORS[index % len(_GENERATORS)]


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **settings}


def in_money(site: Site, per: str = "") -> str:
    """A unit such as "EUR a year"."""
    return f"{site.currency or 'Money'} {per}".strip()
