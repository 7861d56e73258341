"""Files that stack several channels or meters, so that each stamp has several rows."""

import re
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.headings import (
    find_parts,
    matching,
    name_score,
    name_scores,
    summands,
)
from gridwright.inputs.series.model import Quantity, Stamps, remedy
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.inputs.wording import but_not, listed
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import Caution, InputError

_MOST_CHANNELS = 1000
_MOST_BLOCKS = 12


class Channels(NamedTuple):
    columns: tuple[int, ...]
    labels: list[str]
    codes: Ints  # each row's label


def _repeats(keys: Ints) -> float:
    """The share of rows whose key an earlier row has."""
    return float(np.mean(np.diff(np.sort(keys)) == 0)) if keys.size > 1 else 0.0


def find_channels(table: Table, stamps: Stamps) -> Channels | None:
    """The labels that tell the rows of one stamp apart; None if there are none."""
    clock, valid = stamps.clock[stamps.valid], stamps.valid
    repeats, numeric = _repeats(clock), table.of_kind(Kind.NUMBER)
    choices = [_column_labels(table, column) for column in table.of_kind(Kind.TEXT)]
    both_ways = next(filter(_has_both_ways, choices), None)
    if not repeats:
        return both_ways
    found = Channels((), [""], np.zeros(valid.size, dtype=np.int64))
    choices += [_column_labels(table, c) for c in numeric if _may_label(table.names[c], c)]
    choices += _section_labels(table, valid)
    if repeats < 0.2:
        choices = [choice for choice in choices if _is_short_channel(table, choice, repeats)]
    else:
        choices += _block_labels(table, stamps)
    least_gain = min(0.02, repeats / 4)
    for choice in choices:
        count = np.unique(choice.codes[valid]).size
        if not 1 < count <= min(_MOST_CHANNELS, clock.size / 2):
            continue
        pairs, codes = np.unique(
            found.codes * len(choice.labels) + choice.codes, return_inverse=True
        )
        left = _repeats(clock * pairs.size + codes[valid])
        is_measure = bool(set(choice.columns) & set(numeric)) and left > 0.02
        if left < repeats - least_gain and not is_measure:
            parts = (divmod(int(pair), len(choice.labels)) for pair in pairs)
            labels = [f"{found.labels[a]} {choice.labels[b]}".strip() for a, b in parts]
            found, repeats = Channels(found.columns + choice.columns, labels, codes), left
    if repeats >= 0.05:
        return None
    return found if len(found.labels) > 1 else both_ways


def _may_label(name: str, column: int) -> bool:
    """Whether a column of numbers may name meters or channels."""
    is_label = column == 0 or name_score(name, "load") < 0 or words.CHANNEL.are_all_of(name)
    return is_label and not find_unit(name, "price")


def _has_both_ways(choice: Channels) -> bool:
    """Whether rows are marked as import or as export, which is no load even at times of its own."""
    labels, counts = choice.labels[:20], np.bincount(choice.codes)[:20]
    sent = np.array([words.EXPORT.found_in(label) for label in labels])
    drawn = ~sent & [words.IMPORT.found_in(one) or words.LOAD.found_in(one) for one in labels]
    return bool(sent.any() and drawn.any() and 2 * counts[sent | drawn].sum() > choice.codes.size)


def _is_short_channel(table: Table, choice: Channels, repeats: float) -> bool:
    """Whether a few repeated stamps are another channel's, not revisions or a clock change."""
    labels = choice.labels[:_MOST_CHANNELS]
    other = (words.EXPORT, words.PRODUCTION, words.OTHER_MEASURE)
    if any(meaning.found_in(label) for meaning in other for label in labels):
        return True
    names = [table.names[column] for column in choice.columns]
    if any(map(words.CHANNEL.are_all_of, names)):
        return True
    return repeats > 0.05 and bool(names) and not any(map(words.STATUS.found_in, names + labels))


def _column_labels(table: Table, column: int) -> Channels:
    coded = table.cells(column).dictionary_encode()
    labels = coded.dictionary.to_pylist()
    if words.CHANNEL.are_all_of(name := table.names[column]):
        labels = [f"{name} {label}" if label.isdecimal() else label for label in labels]
    return Channels((column,), labels, coded.indices.to_numpy().astype(np.int64))


def _section_labels(table: Table, valid: Flags) -> list[Channels]:
    """Each row under its header, and under each title above it, where each channel has its own."""
    headers = np.flatnonzero(~valid[:-1] & valid[1:])
    sections = np.searchsorted(headers, np.arange(valid.size))

    def labelled(first: tuple[str, ...], rows: Ints) -> Channels:
        cells = [first, *(table.grid.row(line - 1) for line in table.lines[rows])]
        labels, codes = np.unique([" ".join(row).strip() for row in cells], return_inverse=True)
        return Channels((), labels.tolist(), codes[sections])

    found = [labelled(table.names, headers)]
    for height, first in enumerate(table.preamble[:-6:-1], 1):
        titles = labelled(first, (headers - height).clip(0))
        # A row with a date, decimals or a total belongs to the block before.
        if not any(re.search(r"(?i)\d[-/.,:]\d|^total", label) for label in titles.labels):
            found.append(titles)
    return found


def _block_labels(table: Table, stamps: Stamps) -> list[Channels]:
    """Numbers for blocks that nothing names, each of which starts the time again."""
    rows = np.flatnonzero(stamps.valid)
    clock, gaps = stamps.clock[rows], np.diff(stamps.clock[rows])
    restarts = rows[1:][gaps * np.sign(np.median(gaps)) < -2 * HOUR]
    if not 0 < restarts.size < _MOST_BLOCKS:
        return []
    order = np.argsort(clock, kind="stable")
    numbers = [table.numbers(c).values[rows[order]] for c in table.of_kind(Kind.NUMBER)[-4:]]
    differs = (np.abs(np.diff(numbers)) > 0).any(axis=0) & (np.diff(clock[order]) == 0)
    # Exports that overlap repeat their readings, and are one channel.
    if differs.mean() < 0.2:
        return []
    labels = [f"block {number + 1}" for number in range(restarts.size + 1)]
    return [Channels((), labels, np.searchsorted(restarts, np.arange(stamps.valid.size), "right"))]


def choose_channels(
    table: Table, channels: Channels, stamps: Stamps, wanted: str, quantity: Quantity
) -> tuple[Flags, str, str]:
    """The rows of the wanted channels, their label, and a note."""
    codes = np.unique(channels.codes[stamps.valid])
    labels = [channels.labels[code] for code in codes]

    def rows_of(chosen: list[int]) -> Flags:
        return stamps.valid & np.isin(channels.codes, codes[chosen])

    def share_stamps(chosen: list[int]) -> bool:
        return len(chosen) > 1 and _repeats(stamps.clock[rows_of(chosen)]) > 0.02

    # Each term is one channel, or several that take turns, as a day and a night register do.
    if wanted:
        terms = [matching(term, labels) for term in summands(wanted, labels)]
        if not all(terms):
            raise InputError(
                f"{table.source} has no column or channel {wanted!r}. Its channels are "
                f"{listed(labels)}."
            )
    else:
        scores = name_scores(labels, quantity)
        groups = find_parts(labels) if quantity == "load" else []
        for parts in groups:
            for member in parts.members:
                scores[member] = parts.score
        best = [n for n, score in enumerate(scores) if score == max(scores)]
        if any(parts.members == best and not parts.are_bands for parts in groups):
            terms = [[n] for n in best]
        elif share_stamps(best):
            terms = [[n for n in best if _has_unit(table, rows_of([n]), quantity)] or best]
        else:
            terms = [best]
    adding = ", or add several as 'A + B'" if quantity == "load" else ""
    for term in filter(share_stamps, terms):
        raise InputError(
            f"{table.source}: the column is ambiguous, since each time has rows for "
            f"{listed([labels[n] for n in term])}. Choose one with {remedy('column')}{adding}."
        )
    read = sorted({n for term in terms for n in term})
    chosen = [labels[n] for n in read]
    others = [label for label in labels if label not in chosen]
    note = f"The rows of {listed(chosen)} are {'added' if len(terms) > 1 else 'read'}"
    note += but_not(others)
    if not wanted and max(scores) < 0:
        note = Caution(f"{note} None is named like a {quantity}: check {remedy('column')}.")
    return rows_of(read), " + ".join(chosen), note


def only_exporting(channels: Channels, stamps: Stamps, read: Flags) -> Flags:
    """The rows of export that take an import's place, where each time has one or the other."""
    is_export = np.array([words.EXPORT.found_in(label) for label in channels.labels])
    exports = stamps.valid & is_export[channels.codes]
    alone = exports & ~np.isin(stamps.clock, stamps.clock[read])
    if not stamps.has_time or (exports & read).any() or 2 * alone.sum() <= exports.sum():
        return np.zeros_like(read)
    return np.asarray(alone & np.isin(stamps.clock // DAY, stamps.clock[read] // DAY))


def _has_unit(table: Table, rows: Flags, quantity: Quantity) -> bool:
    """A column of units may say what a channel's code does not: W for one, and var for the next."""
    cells = table.grid.row(table.lines[rows.argmax()] - 1)
    return any(
        words.UNIT.found_in(name) and find_unit(cell, quantity)
        for name, cell in zip(table.names, cells, strict=False)
    )


def added_by_stamp(values: Floats, clock: Ints, codes: Ints) -> tuple[Floats, Ints]:
    """The sum over channels at each stamp, and the first reading of each sum.

    A stamp that a channel repeats, as at a clock change, stays two readings.
    """
    if not np.ptp(codes) or _repeats(clock) <= 0.02:
        return values, np.arange(values.size)
    repeat = rank_among_equals(clock * (codes.max() + 1) + codes)
    keys = clock * (repeat.max() + 1) + repeat
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.bincount(which, values).astype(np.float64)[order], firsts[order]


def rank_among_equals(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size) - np.searchsorted(keys[order], keys[order])
    return rank
