"""A record of the grid's frequency, from a table in any of the usual layouts.

Its steps can be uneven, and fractions of a second, so it has its own `times`. It may import
`simulate`, `inputs.tables` and the series readers.
"""

from gridwright.inputs.frequency.reader import read_frequency

__all__ = ["read_frequency"]
