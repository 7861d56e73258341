"""Balanced AC power flow on a distribution feeder, and where to put equipment on it.

`network` describes a feeder, `flow` solves it, and `limits` judges the result. `generators` places
plain generators on a snapshot; `planning` places a site's equipment over a profile. It may import
the rest of `simulate`.
"""
