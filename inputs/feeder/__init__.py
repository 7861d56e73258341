"""Users' feeders in, a checked `Feeder` out: branch tables, MATPOWER cases and built-in feeders.

Each format fills in a feeder, and `reader` refuses one that cannot be solved. It may import
`simulate`, `inputs.tables` and `inputs.wording`.
"""

from gridwright.inputs.feeder.reader import read_feeder

__all__ = ["read_feeder"]
