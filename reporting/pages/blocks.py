"""What a page is made of."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from gridwright.reporting.pages.figures import Figure

_NUMBER = re.compile(r"[-+<]? ?\d[\d,.]*(e[-+]?\d+)? ?(%|ms|s|x)?|-?")


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Facts:
    """A few headline figures, set large."""

    items: Sequence[Fact]


@dataclass(frozen=True)
class Table:
    """Cells are text, already formatted. Rows whose index is in `strong` stand out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    strong: Sequence[int] = ()

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether most of its cells are numbers."""
        return [
            2 * sum(bool(_NUMBER.fullmatch(str(cell))) for cell in column) > len(column)
            for column in zip(*self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Row:
    """Blocks side by side, where there is room."""

    blocks: Sequence["Block"]


Block: TypeAlias = str | Facts | Table | Bullets | Figure | Row


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
