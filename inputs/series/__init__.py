"""One reader for users' time series: loads, production profiles and prices.

The cells that `inputs.tables` gives become a `Table`; then `Readings` with their stamps and unit
(`stamps`, `columns`, `channels`, `layouts`; or `nem12`, `green_button`); then a gap-free `Series`
on an even timeline (`clock`, `steps`, `repair`, `assemble`). `align` puts one series on another's
timeline. It may import `simulate` and `inputs.tables`.
"""

from gridwright.inputs.series.align import align
from gridwright.inputs.series.inline import series_from_pandas, series_from_values
from gridwright.inputs.series.model import Edge, Quantity, Series
from gridwright.inputs.series.reader import read_series

__all__ = [
    "Edge",
    "Quantity",
    "Series",
    "align",
    "read_series",
    "series_from_pandas",
    "series_from_values",
]
