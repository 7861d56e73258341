"""A record of the grid's frequency, from a text table in any of the usual layouts.

Its steps can be fractions of a second, so it has its own `table` and `times`, apart from a load's.
It may import `simulate` and the series readers.
"""

from gridwright.inputs.frequency.reader import read_frequency

__all__ = ["read_frequency"]
