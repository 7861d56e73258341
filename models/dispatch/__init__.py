"""Learned dispatch: policies that correct a causal look-ahead, and how each family is trained.

`weights` evaluates any family and `loop` runs it on a site, with NumPy and numba alone. `episodes`
turns sites into what the families learn from, and `training` is the way in.
"""
