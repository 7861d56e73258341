"""A study's figure, as a grid of panels."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridwright.reporting.pages import COLOURS, Figure, Row, Section

# Lines often lie on one another, so each has a dash of its own.
_DASHES = ("solid", "dash", "dashdot", "dot")


class Panel(NamedTuple):
    """If `x` holds words, the series are bars. A panel may name its own axes."""

    title: str
    x: Sequence[str] | Sequence[float]
    series: Mapping[str, ArrayLike]
    labels: tuple[str, str] | None = None


def panel_grid(
    title: str,
    caption: str,
    labels: tuple[str, str],
    panels: Sequence[Panel],
    shares_scale: bool = False,
) -> Section:
    """`labels` are those of the two axes. A series has the same colour in every panel."""
    names = list(dict.fromkeys(name for panel in panels for name in panel.series))
    figures = []
    for panel in panels:
        traces, is_bars = [], isinstance(panel.x[0], str)
        for name, values in panel.series.items():
            place = names.index(name)
            colour, dash = COLOURS[place % len(COLOURS)], _DASHES[place % len(_DASHES)]
            style: dict[str, Any] = {"mode": "lines", "line": {"color": colour, "dash": dash}}
            if is_bars:
                style = {"type": "bar", "marker": {"color": colour}}
            traces.append({"name": name, "x": list(panel.x), "y": np.asarray(values), **style})
        across, up = (dict[str, Any](title={"text": text}) for text in panel.labels or labels)
        if is_bars:
            across["type"] = "category"
        if shares_scale:
            every = np.hstack([0.0, *(v for other in panels for v in other.series.values())])
            up["range"] = [float(1.05 * f(every)) for f in (np.nanmin, np.nanmax)]
        layout = {"xaxis": across, "yaxis": up, "showlegend": True}
        figures.append(Figure(traces, layout, panel.title, height=300))
    return Section(title, [caption, Row(figures)])
