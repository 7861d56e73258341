"""Meters that are copies, rescalings or sums of one another, and so must share a split."""

from collections.abc import Callable, Sequence

import numpy as np

from gridwright.pipelines.data.sources.library import LoadSource, Singles, Split, by_climate_hour
from gridwright.simulate.arrays import Flags

# Unrelated buildings on one campus reach 0.96 in their loads, since they share working hours and
# weather. Changes from the week before leave those out, and show a part that two meters share.
_LOAD_CORRELATION = 0.98
_CHANGE_CORRELATION = 0.8
_WEEK_HOURS = 168


def join_near_copies(
    loads: Sequence[LoadSource], split_of: Callable[[LoadSource], Split]
) -> dict[str, tuple[str, Split]]:
    """For each meter, the first meter that it is a near-copy of, or else itself, and its split.

    A meter never moves an earlier one. So one that is close to meters of two splits is left out.
    """
    meters = np.array([load.meter for load in loads])
    alike = _are_near_copies(loads)
    joined: dict[str, tuple[str, Split]] = {}
    for meter, load in {load.meter: load for load in loads}.items():
        near = set(meters[alike[meters == meter].any(axis=0)].tolist())
        earlier = [joined[other] for other in joined if other in near]
        if len({split for _, split in earlier}) <= 1:
            joined[meter] = earlier[0] if earlier else (meter, split_of(load))
    return joined


def _are_near_copies(loads: Sequence[LoadSource]) -> Flags:
    """Years are compared by hour of the year, so a copy with another year's dates is found too."""
    hourly = np.empty((len(loads), 8760), dtype=np.float32)
    for row, load in zip(hourly, loads, strict=True):
        row[:] = by_climate_hour(load.timeline.calendar.clock, load.shape.astype(np.float64))
    changes = hourly[:, _WEEK_HOURS:] - hourly[:, :-_WEEK_HOURS]
    alike: Flags = _correlations(hourly) >= _LOAD_CORRELATION
    return alike | (_correlations(changes) >= _CHANGE_CORRELATION)


def _correlations(rows: Singles) -> Singles:
    """Zero for a constant row."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-3)
    return np.asarray(centred @ centred.T)
