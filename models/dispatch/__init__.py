"""Learned dispatch, which runs with NumPy and numba alone. `policy` is a trained controller.

On a connected site with no generator it sets setpoints: see `setpoints`. With generators it
corrects model predictive control (MPC): `weights` evaluates any family, `loop` runs it on a site,
and `episodes` turns sites into what the families learn from. `training` trains on given sites.
"""
