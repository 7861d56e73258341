"""Files that stack several channels or meters, so that each stamp has several rows."""

from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.columns import matching, name_score
from gridwright.inputs.series.model import Quantity, listed, remedy
from gridwright.inputs.series.stamps import Stamps
from gridwright.inputs.series.table import Kind, Table
from gridwright.simulate.arrays import Flags, Ints
from gridwright.simulate.errors import InputError

_MOST_CHANNELS = 1000


class Channels(NamedTuple):
    columns: tuple[int, ...]
    labels: list[str]
    codes: Ints  # each row's label


def _repeats(keys: Ints) -> float:
    """The share of rows whose key an earlier row has."""
    return float(np.mean(np.diff(np.sort(keys)) == 0)) if keys.size > 1 else 0.0


def find_channels(table: Table, stamps: Stamps) -> Channels | None:
    """The labels that tell the rows of one stamp apart; None if stamps seldom repeat."""
    clock, valid = stamps.clock[stamps.valid], stamps.valid
    repeats = _repeats(clock)
    if repeats < 0.2:
        return None
    numeric = table.of_kind(Kind.NUMBER)
    labelled = [c for c in numeric if name_score(table.names[c], "load") < 0 or c == 0]
    found = Channels((), [""], np.zeros(valid.size, dtype=np.int64))
    choices = [_column_labels(table, c) for c in table.of_kind(Kind.TEXT) + labelled]
    for choice in [*choices, _section_labels(table, valid)]:
        count = np.unique(choice.codes[valid]).size
        if not 1 < count <= min(_MOST_CHANNELS, clock.size / 2):
            continue
        pairs, codes = np.unique(
            found.codes * len(choice.labels) + choice.codes, return_inverse=True
        )
        left = _repeats(clock * pairs.size + codes[valid])
        is_measure = bool(set(choice.columns) & set(numeric)) and left > 0.02
        if left < repeats - 0.02 and not is_measure:
            parts = (divmod(int(pair), len(choice.labels)) for pair in pairs)
            labels = [f"{found.labels[a]} {choice.labels[b]}".strip() for a, b in parts]
            found, repeats = Channels(found.columns + choice.columns, labels, codes), left
    return found if repeats < 0.05 else None


def _column_labels(table: Table, column: int) -> Channels:
    coded = table.cells(column).dictionary_encode()
    labels = coded.dictionary.to_pylist()
    return Channels((column,), labels, coded.indices.to_numpy().astype(np.int64))


def _section_labels(table: Table, valid: Flags) -> Channels:
    """Each row under the last header above it, for files that repeat a header for each channel."""
    headers = np.flatnonzero(~valid[:-1] & valid[1:])
    texts = [
        " ".join(table.names),
        *(" ".join(table.grid.row(n)) for n in table.lines[headers] - 1),
    ]
    labels, codes = np.unique([text.strip() for text in texts], return_inverse=True)
    return Channels((), labels.tolist(), codes[np.searchsorted(headers, np.arange(valid.size))])


def choose_channel(
    channels: Channels, stamps: Stamps, wanted: str | None, quantity: Quantity, source: str
) -> tuple[Flags, str, str]:
    """The rows of the wanted channel, its label, and a note.

    Channels that never share a stamp, such as a day and a night register, are read as one.
    """
    codes = np.unique(channels.codes[stamps.valid]).tolist()
    labels = [channels.labels[code] for code in codes]
    if wanted:
        best = matching(wanted, labels)
        if not best:
            raise InputError(
                f"{source} has no column or channel {wanted!r}. Its channels are {listed(labels)}."
            )
    else:
        scores = [name_score(label, quantity) for label in labels]
        best = [n for n, score in enumerate(scores) if score == max(scores)]
    rows = stamps.valid & np.isin(channels.codes, [codes[n] for n in best])
    chosen = [labels[n] for n in best]
    if len(best) > 1 and _repeats(stamps.clock[rows]) > 0.02:
        raise InputError(
            f"{source}: the column is ambiguous, since each time has rows for {listed(chosen)}. "
            f"Choose one with {remedy('column')}."
        )
    others = [label for label in labels if label not in chosen]
    note = f"The rows of {listed(chosen)} are read" + (
        f", not {listed(others)}." if others else "."
    )
    return rows, " + ".join(chosen), note
