"""Series that are given as numbers rather than as a file."""

import numpy as np
import pandas as pd

from gridwright.inputs.series.model import Reading, Series
from gridwright.simulate.timeline import Timeline


def series_from_values(
    values,
    start,
    step_minutes,
    *,
    quantity,
    source,
    unit=None,
    scale=1.0,
    timezone=None,
    site_timezone=None,
    clock_changes=(),
    utc_offset_minutes=None,
):
    array = np.array(values, dtype=np.float64) * scale
    name = (unit or "").lower()
    if quantity == "load":
        array *= {"w": 1e-3, "m": 1e3}.get(name[:1], 1.0) * (
            60 / step_minutes if name.endswith("h") else 1
        )
    elif "mwh" in name:
        array /= 1000
    first = pd.Timestamp(start).tz_localize(None).to_pydatetime()
    timeline = Timeline(
        first, step_minutes, array.size, tuple(map(tuple, clock_changes)), utc_offset_minutes
    )
    reading = Reading(
        None,
        unit or "kW",
        step_minutes,
        timeline.label(0),
        timeline.label(array.size - 1),
        array.size,
        float(array.sum() * step_minutes / 60),
        float(array.max()),
        0,
        (),
    )
    return Series(array, timeline, (), source, True, reading)


def series_from_pandas(series, *, quantity, source, unit=None, site_timezone=None):
    step = int((series.index[1] - series.index[0]).total_seconds() // 60)
    return series_from_values(
        series.to_numpy(), series.index[0], step, quantity=quantity, source=source, unit=unit
    )
