"""Training a policy's setpoints on the bill itself, in closed loop.

`years` runs a training year, with the gradient from `adjoint`. `descent`, `evolution` and
`imitation` are the three ways to learn, and `hindsight` has the forecasts that help the first.
"""
