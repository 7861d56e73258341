"""The `history` key: earlier load, put on the site's step and clock."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import Field
from gridwright.inputs.series import Series, align
from gridwright.inputs.tables.limits import check_steps
from gridwright.simulate.errors import InputError
from gridwright.simulate.history import History
from gridwright.simulate.timeline import Timeline


def read_history(field: Field, context: Context) -> History:
    series, timeline = context.origin.series(field, "load"), context.timeline
    (context.assume if series.reading.filled_steps else context.remark)(*series.notes)
    own = _on_the_sites_clock(series, context)
    _require_earlier(field, own, context)
    step = timedelta(minutes=timeline.step_minutes)
    gap_steps = max(-((_end(own) - timeline.start) // step), 0)
    steps = (timeline.start - own.start) // step - gap_steps
    if steps < 1:
        raise field.error("does not fill one of the load's steps. Give more, or leave it out.")
    wanted = Timeline(timeline.start - (gap_steps + steps) * step, timeline.step_minutes, steps)
    by_clock = replace(series, timeline=replace(own, utc_offset_minutes=None), dated=True)
    try:
        check_steps(steps, series.source)
        load_kw, notes = align(by_clock, wanted)
    except InputError as error:
        raise field.within(error) from None
    context.assume(*notes)
    if gap_steps * step >= timedelta(days=1):
        days = gap_steps * step / timedelta(days=1)
        context.remark(f"The history ends {days:,.0f} day(s) before the load starts.")
    return History(np.ascontiguousarray(load_kw, dtype=np.float64), gap_steps)


def _end(timeline: Timeline) -> datetime:
    """The clock at the end of the last step."""
    jumps = sum(minutes for _, minutes in timeline.clock_changes)
    return timeline.start + timedelta(hours=timeline.hours, minutes=jumps)


def _on_the_sites_clock(series: Series, context: Context) -> Timeline:
    """Habits follow the clock, so only a series that is kept in another zone is moved."""
    own, timeline = series.timeline, context.timeline
    if not series.dated:
        context.assume(
            f"{series.source} has no dates, so it is taken to end where the load starts. Give "
            "its `start` if it does not."
        )
        return Timeline(timeline.start - timedelta(hours=own.hours), own.step_minutes, own.steps)
    offset, wanted = own.utc_offset_minutes, timeline.utc_offset_minutes
    if context.origin.timezone or own.clock_changes or offset is None or wanted is None:
        return own
    start = own.start + timedelta(minutes=wanted - offset)
    return replace(own, start=start, utc_offset_minutes=wanted)


def _require_earlier(field: Field, own: Timeline, context: Context) -> None:
    timeline, end = context.timeline, _end(own)
    if own.utc_offset_minutes is not None and timeline.utc_offset_minutes is not None:
        ahead = timeline.utc_offset_minutes - own.utc_offset_minutes
        end = own.start + timedelta(hours=own.hours, minutes=ahead)
    if end > timeline.start:
        fault = "lies after" if own.start >= _end(timeline) else "overlaps"
        raise field.error(
            f"runs from {own.label(0)} to {own.label(-1)}, so it {fault} the load, which runs "
            f"from {context.span}. Give readings that end by the load's start, or start the load "
            "later with `period`."
        )
