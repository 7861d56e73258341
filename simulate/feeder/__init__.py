"""Balanced AC power flow on a distribution feeder, and where to put equipment on it.

`network` describes a feeder, `flow` solves it, and `limits` judges its `summary`. `generators`
places plain generators on a snapshot, and `planning` a site's equipment over a profile. Both rank
buses on the local model in `sensitivity`. It may import the rest of `simulate`.
"""
