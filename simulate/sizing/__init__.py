"""Choosing the free sizes: `exact` is the simulator's own optimiser, and `pso` the baseline.

`exact` runs a `job` from its `relaxed_sizes`, which prove the lower bound, and improves on them by
`search` and `resizing`. `purchases` chooses from catalogues and fixed prices, and `project` and
`years` cover years that differ. It may import `convex` and `dispatch`.
"""
