"""A Plotly figure, as plain data that is safe to put in a page."""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import numpy as np

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#8c6d31", "#667085")

_AXIS = {
    "gridcolor": "#e8ebef",
    "zerolinecolor": "#98a2b3",
    "linecolor": "#c5ccd6",
    "automargin": True,
    "exponentformat": "SI",
    "title": {"standoff": 8},
}
THEME = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": "#344054"},
    "margin": {"l": 10, "r": 14, "t": 30, "b": 10},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"namelength": -1},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}


@dataclass(frozen=True, eq=False)
class Figure:
    """Traces and a layout, in the terms of plotly.js. Arrays may be NumPy's.

    Every string is shown as text, except a `hovertemplate`, which is Plotly's markup and must never
    hold a user's words. Refer to them there as `%{text}` or `%{fullData.name}`.
    """

    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    caption: str = ""
    height: int = 340

    def to_json(self) -> str:
        """JSON that no text inside it can end or escape from, within a script element."""
        content = {"data": _as_data(self.traces), "layout": _as_data(self.layout)}
        return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _as_data(value: Any) -> Any:
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, Mapping):
        return {k: item if k == "hovertemplate" else _as_data(item) for k, item in value.items()}
    if isinstance(value, float):
        return float(f"{value:.8g}") if isfinite(value) else None
    if isinstance(value, list | tuple | range):
        return [_as_data(item) for item in value]
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return _as_data((array.astype(str) if array.dtype.kind == "M" else array).tolist())
    return value
