"""Monte Carlo over a design.

`assessment` joins the `settings`, the `runs` in sampled years, the `search` for the sizes that are
best on average, and the `statistics`. `result` gives the figures.
"""
