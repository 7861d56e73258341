"""Choosing the free sizes: `exact` is the simulator's own optimiser, and `pso` the baseline."""
