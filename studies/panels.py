"""A study's figure, as a grid of panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
    x_label: str = ""
    y_label: str = ""

    @property
    def is_bars(self) -> bool:
        return isinstance(self.x[0], str)


@dataclass(frozen=True)
class PanelGrid:
    """Panels in a grid. A series has the same colour in all of them."""

    caption: str
    x_label: str
    y_label: str
    panels: Sequence[Panel]
    shares_scale: bool = False

    @property
    def _places(self) -> dict[str, int]:
        names = dict.fromkeys(name for panel in self.panels for name in panel.series)
        return {name: place for place, name in enumerate(names)}

    def section(self, title: str) -> Section:
        figures = [self._figure(panel) for panel in self.panels]
        return Section(title, [self.caption, Row(figures)])

    def _figure(self, panel: Panel) -> Figure:
        traces = []
        for name, values in panel.series.items():
            place = self._places[name]
            colour, dash = COLOURS[place % len(COLOURS)], _DASHES[place % len(_DASHES)]
            style: dict[str, Any] = {"mode": "lines", "line": {"color": colour, "dash": dash}}
            if panel.is_bars:
                style = {"type": "bar", "marker": {"color": colour}}
            traces.append({"name": name, "x": list(panel.x), "y": np.asarray(values), **style})
        layout: dict[str, Any] = {
            "xaxis": {"title": {"text": panel.x_label or self.x_label}},
            "yaxis": {"title": {"text": panel.y_label or self.y_label}},
            "showlegend": True,
        }
        if panel.is_bars:
            layout["xaxis"] = {"title": {"text": self.x_label}, "type": "category"}
        if self.shares_scale:
            every = np.hstack([0.0, *(v for other in self.panels for v in other.series.values())])
            layout["yaxis"]["range"] = [float(1.05 * f(every)) for f in (np.nanmin, np.nanmax)]
        return Figure(traces, layout, panel.title, height=300)
