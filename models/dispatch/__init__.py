"""Learned dispatch: policies that correct model predictive control (MPC), and their training.

`weights` evaluates any family and `loop` runs it on a site, with NumPy and numba alone. `episodes`
turns sites into what the families learn from, and `training` is the way in.
"""
