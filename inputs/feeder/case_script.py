"""The little of MATLAB that case files use: matrices, and arithmetic on their columns.

Nothing is executed. Each statement is parsed, and one outside this subset is refused by its line.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from types import EllipsisType
from typing import Any

import numpy as np

from gridwright.inputs.wording import MALFORMED
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError

# MATPOWER's names for the columns of each matrix, which count from 1.
# fmt: off
BUS = ["BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE",
       "VMAX", "VMIN"]
GEN = ["GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"]
BRANCH = ["F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT",
          "BR_STATUS"]
# fmt: on

_USED_FIELDS = ("baseMVA", "bus", "gen", "branch")
_CONSTANTS = {
    name: np.float64(place)
    for names in (BUS, GEN, BRANCH, ["PQ", "PV", "REF", "NONE"])
    for place, name in enumerate(names, 1)
} | {name: np.float64(getattr(np, name.lower())) for name in ("pi", "Inf", "inf", "NaN", "nan")}
_FUNCTIONS = ("sqrt", "abs", "sin", "cos", "tan", "asin", "acos", "atan")  # NumPy has them all
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_HARMLESS = re.compile(r"function\b.*|end|return|define_constants|\[[\w\s,~]*\]\s*=\s*idx_\w+")
_ASSIGNMENT = re.compile(r"(?:(\w+)\.)?([\w.]+)\s*(\([^=]*\))?\s*=\s*(.*)", re.DOTALL)
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w)\]}.])'[^'\n]*'|"[^"\n]*"|[%#].*""")
_UNFOLLOWABLE = (SyntaxError, MemoryError, *MALFORMED)
_CONTINUED = "\r"  # stands for a line break inside a statement; the text has no other


class CaseScript:
    """The fields that a case file leaves behind, and those that were passed over."""

    def __init__(self, text: str, name: str) -> None:
        self._variables: dict[str, Floats] = {}
        self._fields: dict[str, Floats] = {}
        self.unused_fields: list[str] = []
        self._name = name
        for line, statement in _statements(text):
            try:
                with np.errstate(all="ignore"):
                    self._run(line, statement)
            except InputError:
                raise
            except _UNFOLLOWABLE:
                shown = " ".join(statement.split())[:80]
                raise InputError(
                    f"{name}, line {line}: `{shown}` cannot be followed. Only matrices and "
                    "arithmetic on their columns are read. Run the case in MATPOWER, and write it "
                    "out with savecase."
                ) from None

    def field(self, name: str) -> Floats:
        """Empty if it was never set. The format's first version has plain variables for fields."""
        return (self._fields or self._variables).get(name, np.zeros(0))

    def _run(self, line: int, statement: str) -> None:
        if _HARMLESS.fullmatch(statement.replace(_CONTINUED, " ")):
            return
        parts = _ASSIGNMENT.fullmatch(statement)
        if parts is None:
            raise SyntaxError
        owner, target, places, source = parts.groups()
        values = self._fields if owner else self._variables
        if owner and target not in _USED_FIELDS:
            self.unused_fields.append(target)
        elif places:
            index = _parse(target + places)
            assert isinstance(index, ast.Call)
            matrix = values[target]
            matrix[self._places(matrix, index.args)] = self._value(_parse(source))
        elif source.startswith("[") and source.endswith("]"):
            values[target] = self._matrix(line, target, source[1:-1])
        elif source != "''":
            values[target] = np.array(self._value(_parse(source)), dtype=np.float64)

    def _matrix(self, line: int, target: str, body: str) -> Floats:
        rows: list[list[float]] = []
        for text in body.split("\n"):
            for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
                where = f"{self._name}, line {line}"
                rows.append([self._cell(where, cell) for cell in cells])
                if len(cells) != len(rows[0]):
                    raise InputError(
                        f"{where}: this row of {target} has {len(cells)} values, and the first has "
                        f"{len(rows[0])}. Give every row the same columns."
                    )
            line += 1 + text.count(_CONTINUED)
        return np.array(rows, dtype=np.float64, ndmin=2)

    def _cell(self, where: str, cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            try:
                return float(self._value(_parse(cell)))
            except _UNFOLLOWABLE:
                raise InputError(f"{where}: {cell[:40]!r} is not a number. Correct it.") from None

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number)
            case ast.Name(id=name):
                return self._variables[name] if name in self._variables else _CONSTANTS[name]
            case ast.Attribute(attr=name):
                return self._fields[name]
            case ast.List(elts=items):
                return np.array([self._value(item) for item in items], dtype=np.float64)
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](self._value(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](self._value(left), self._value(right))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
                return getattr(np, name)(self._value(argument))
            case ast.Call(func=matrix, args=places):
                whole = self._value(matrix)
                part = whole[self._places(whole, places)]
                return part[0, 0] if part.size == 1 else part
        raise SyntaxError

    def _places(self, matrix: Floats, places: list[ast.expr]) -> Any:
        """The rows and the columns that `(rows, columns)` picks."""
        picked = []
        for place, size in zip(places, matrix.shape, strict=True):
            self._variables["end"] = np.array(float(size))
            picked.append(self._counted(place, size) - 1)
        return np.ix_(*picked)

    def _counted(self, place: ast.expr, size: int) -> Ints:
        """What `:`, `first:last`, a list or a number picks, counting from 1."""
        match place:
            case ast.Constant(value=EllipsisType()):
                return np.arange(1, size + 1)
            case ast.BinOp(left=ast.BinOp(op=ast.BitOr()), op=ast.BitOr()):
                raise SyntaxError  # a range with a stride
            case ast.BinOp(left=left, op=ast.BitOr(), right=right):
                (first,), (last,) = self._counted(left, size), self._counted(right, size)
                return np.arange(first, last + 1)
            case ast.List(elts=items):
                return np.concatenate([self._counted(item, size) for item in items])
        counted = np.ravel(self._value(place))
        if not ((counted >= 1) & (counted <= size) & (counted % 1 == 0)).all():
            raise IndexError
        return counted.astype(np.int64)


def _parse(source: str) -> ast.expr:
    """An expression, respelt in Python's grammar so that Python's parser can build its tree."""
    source = re.sub(r"\.([*/^])", r"\1", source.replace(_CONTINUED, " ")).replace("^", "**")
    source = re.sub(
        r"\[([^\]]*)\]", lambda row: f"[{','.join(row[1].replace(',', ' ').split())}]", source
    )
    if "|" in source:
        raise SyntaxError
    source = re.sub(r"(?<=[(,])\s*:\s*(?=[),])", "...", source)
    return ast.parse(source.replace(":", "|").strip(), mode="eval").body


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its first line's number, less comments, and with its texts emptied."""
    text = re.sub(
        r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}", lambda block: "\n" * block[0].count("\n"), text
    )
    text = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] in "%#" else "''", text)
    text = re.sub(r"\.\.\..*\n", _CONTINUED, text) + "\n"
    depth = start = 0
    line = 1
    for mark in re.finditer(r"[\[\](){};\n]", text):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if (depth <= 0 and mark[0] in ";\n") or mark.end() == len(text):
            statement = text[start : mark.end()]
            if statement.strip("; \t\n"):
                yield line, statement.strip("; \t\n")
            line += statement.count("\n") + statement.count(_CONTINUED)
            start = mark.end()
