"""A baseline: the optimiser on a `sample` of days. `anchor` gives its sizes."""
