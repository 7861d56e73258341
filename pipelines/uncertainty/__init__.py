"""Monte Carlo over a design: its `settings`, the `runs` in sampled years, the `search` for the
sizes that are best on average, and the `statistics`. `assessment` joins them.

It may import the rest of `pipelines` and all below it.
"""
