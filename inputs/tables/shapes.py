"""Cells grouped by shape: their text with every digit written as 0.

A column of a million cells has a handful of shapes. Each shape is understood once, in Python, and
its cells are then read together, by position.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from gridwright.simulate.arrays import Ints

Cells = Any  # a pyarrow array of large strings with no nulls; pyarrow has no annotations

_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_MOST_SHAPES = 5000
LONGEST_SHAPE = 100


def cells_of(texts: list[str]) -> Cells:
    return pa.array(texts, pa.large_string())


def shape_of(text: str) -> str:
    return text.encode().translate(_ZEROS).decode()


def cell_starts(cells: Cells) -> Ints:
    """Where each cell's bytes begin in the array's data."""
    return np.frombuffer(cells.buffers()[1], np.int64)[cells.offset : cells.offset + len(cells)]


def by_shape(cells: Cells) -> Iterator[tuple[str, Ints]]:
    """Each shape with its rows, commonest first. Free text beyond the commonest is left out."""
    _, offsets, data = cells.buffers()
    masked = pa.py_buffer(data.to_pybytes().translate(_ZEROS) if data else b"")
    coded = pa.Array.from_buffers(
        pa.large_string(), len(cells), [None, offsets, masked], offset=cells.offset
    ).dictionary_encode()
    codes = coded.indices.to_numpy()
    counts = np.bincount(codes)
    rows = np.argsort(codes.astype(np.int16) if counts.size < 2**15 else codes, kind="stable")
    ends = np.cumsum(counts)
    for code in np.argsort(-counts, kind="stable")[:_MOST_SHAPES]:
        yield coded.dictionary[code].as_py(), rows[ends[code] - counts[code] : ends[code]]
