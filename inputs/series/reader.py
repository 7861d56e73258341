"""A user's file in, a series out."""

import io
from pathlib import Path

import pandas as pd

from gridwright.inputs.series.inline import series_from_pandas
from gridwright.inputs.series.text import read_text


def read_series(
    path,
    *,
    quantity="load",
    column=None,
    unit=None,
    scale=1.0,
    timezone=None,
    site_timezone=None,
    day_first=None,
    stamps=None,
):
    text = read_text(path)
    title = "," not in text[: text.index("\n")]
    frame = pd.read_csv(io.StringIO(text), skiprows=int(title), index_col=0, parse_dates=True)
    return series_from_pandas(
        frame[column or frame.columns[0]] * scale,
        quantity=quantity,
        source=Path(path).name,
        unit=unit,
    )
