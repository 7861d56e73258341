"""Policies that set a connected battery's setpoints, and their training on the bill itself.

A policy has two heads, `levels` and `peaks`. `heads` joins features, outputs and setpoints, and
`forms` evaluates a stored head. `years` runs a training year, with the gradient from `adjoint`.
`descent`, `evolution` and `imitation` are the three ways to learn.
"""
