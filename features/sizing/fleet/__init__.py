"""Features for islands and sites with generators, and the way from a model to their sizes.

`aggregates` reads the series. From those alone `estimate` gives any design's approximate cost and
features, `minimum` finds the design that a model prices lowest, and `firming` makes it feasible.
"""
