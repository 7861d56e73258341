"""Values that cannot stand: markers for missing data, gaps and negative loads; and odd ones."""

import numpy as np

from gridwright.inputs.series.model import Quantity
from gridwright.inputs.wording import counted
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.timeline import Timeline

LONG_GAP_HOURS = 24
_LONG_ZERO_HOURS = 6
_SPIKE_FACTOR = 4
_LEAST_KNOWN_SHARE = 1 / 3
_DOUBTFUL_SHARE = 0.1  # of steps filled, or of energy exported
# Cold, bright hours can pass the nameplate, but not by this much.
_HIGHEST_PROFILE = 1.5
_MARKERS = np.array(
    [10.0**digits - last for digits in range(2, 13) for last in (1, 0.1, 0.01, 0.001)]
    + [8888, 88888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]
)


def without_sentinels(values: Floats, quantity: Quantity, notes: list[str]) -> Floats:
    """NaN in place of markers such as -99999, where they lie far from the real values."""
    sizes = np.abs(values)
    marked = np.isin(sizes, _MARKERS) | (sizes > 1e15) | (values == -1)
    rest = values[~marked & np.isfinite(values)]
    if not marked.any() or not rest.size:
        return values
    far = sizes > 10 * np.percentile(np.abs(rest), 99)
    if quantity == "price":
        # Markets really clear at -999.99 and 999.
        marked &= far & (sizes >= 9999) & ((values < 0) | (sizes >= 99999))
    else:
        marked &= (far & (sizes >= 999)) | ((values < 0) & (rest.min() >= 0))
    if marked.any():
        shown = ", ".join(f"{value:.12g}" for value in np.unique(values[marked])[:5])
        notes.append(f"{shown} is a sentinel for missing data, in {counted(marked.sum(), 'row')}.")
    return np.where(marked, np.nan, values)


def _runs(flags: Flags) -> tuple[Ints, Ints]:
    """The first step and the length of each run of True, longest first."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    firsts, lengths = edges[::2], edges[1::2] - edges[::2]
    order = np.argsort(-lengths, kind="stable")
    return firsts[order], lengths[order]


def _spans(firsts: Ints, lengths: Ints, timeline: Timeline) -> str:
    shown = (
        f"{length * timeline.step_hours:.4g} h from {timeline.label(first)}"
        for first, length in zip(firsts[:3], lengths[:3], strict=True)
    )
    return ", ".join(shown) + (f" and {firsts.size - 3} more" if firsts.size > 3 else "")


def fill_gaps(
    values: Floats, timeline: Timeline, quantity: Quantity, source: str, notes: list[str]
) -> int:
    """Fill NaNs in place from the nearest like day, and return how many there were."""
    missing = np.isnan(values)
    count = int(missing.sum())
    if not count:
        return 0
    firsts, lengths = _runs(missing)
    if values.size - count < _LEAST_KNOWN_SHARE * values.size:
        raise InputError(
            f"{source} has readings for only {values.size - count:,} of its {values.size:,} steps; "
            f"the gaps are {_spans(firsts, lengths, timeline)}. Look for a wrong date, or cut the "
            "file to the period that was measured."
        )
    per_day = round(24 / timeline.step_hours)
    # Loads and prices follow the week; the weather does not.
    for period in (per_day, 1) if quantity == "profile" else (7 * per_day, per_day, 1):
        _fill_from_nearest(values, period)
    note = (
        f"Filled {counted(count, 'missing step')} ({count / values.size:.1%}) from like days, "
        f"the first at {timeline.label(int(firsts.min()))}."
    )
    notes.append(Caution(note) if count > _DOUBTFUL_SHARE * values.size else note)
    if (long := lengths * timeline.step_hours >= LONG_GAP_HOURS).any():
        notes.append(f"Long gaps, filled too: {_spans(firsts[long], lengths[long], timeline)}.")
    return count


def _fill_from_nearest(values: Floats, period: int) -> None:
    gaps = np.flatnonzero(np.isnan(values))
    if not gaps.size:
        return
    # Ordered by place in the period and then by time, a gap's neighbours are its like steps.
    stride = 2 * values.size
    known = np.flatnonzero(~np.isnan(values))
    keys = np.sort(known % period * stride + known)
    wanted = gaps % period * stride + gaps
    at = np.searchsorted(keys, wanted)
    before, after = keys[(at - 1).clip(0)], keys[at.clip(0, keys.size - 1)]
    nearest = np.where(np.abs(wanted - before) <= np.abs(after - wanted), before, after)
    alike = nearest // stride == gaps % period
    values[gaps[alike]] = values[nearest[alike] % stride]


def settle_range(
    values: Floats, timeline: Timeline, quantity: Quantity, source: str, notes: list[str]
) -> None:
    """Raise negative loads and production to zero, in place, and refuse an impossible profile."""
    if quantity == "price":
        return
    if values.min() < 0:
        negative = np.flatnonzero(values < 0)
        energy = -values[negative].sum() * timeline.step_hours
        note = (
            f"Set {counted(negative.size, 'negative value')} to 0, the first at "
            f"{timeline.label(negative[0])}."
        )
        if quantity == "load":
            note += (
                f" They are {energy:,.1f} kWh of export, as from a net meter; to value that, give "
                "the gross load and the production apart."
            )
        values[negative] = 0.0
        is_large = energy > _DOUBTFUL_SHARE * values.sum() * timeline.step_hours
        notes.append(Caution(note) if is_large else note)
    if quantity == "profile" and values.max() > _HIGHEST_PROFILE:
        raise InputError(
            f"{source} reaches {values.max():g} at {timeline.label(int(values.argmax()))}, but a "
            "profile is kW per installed kW. Add `scale`: 0.001 for W per kW, or 1 over the rating "
            "of the plant that it comes from."
        )


def zero_notes(load_kw: Floats, timeline: Timeline) -> list[str]:
    if load_kw.all():
        return []
    firsts, lengths = _runs(load_kw == 0)
    long = lengths * timeline.step_hours >= _LONG_ZERO_HOURS
    if not long.any():
        return []
    spans = _spans(firsts[long], lengths[long], timeline)
    return [f"Long runs of zeros are kept, though they may be missing readings: {spans}."]


def spike_notes(load_kw: Floats, timeline: Timeline) -> list[str]:
    drawn = load_kw[load_kw > 0]
    usual = np.percentile(drawn, 99, method="lower") if drawn.size else 0.0
    spikes = np.count_nonzero(load_kw > _SPIKE_FACTOR * usual)
    if not spikes:
        return []
    when = timeline.label(int(load_kw.argmax()))
    return [
        f"Kept {counted(spikes, 'spike')} of over {_SPIKE_FACTOR} times the usual high of "
        f"{usual:,.6g} kW, up to {load_kw.max():,.6g} kW at {when}. "
        "A false peak distorts the sizes: blank it to have it filled."
    ]


def span_notes(timeline: Timeline) -> list[str]:
    if timeline.is_year:
        return []
    if timeline.hours < 8760:
        return [f"It covers {timeline.hours / 24:.5g} days, only part of a year."]
    return [f"It covers {timeline.hours / 8760:.3g} years; all are used unless `period` is set."]
