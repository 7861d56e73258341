"""A battery that answers the grid's frequency, after Riyaz et al. (2021), equations 10 to 21.

`response` runs the pack and the controller of `settings` through a `record`. Power is positive
when the battery charges, as it does when the frequency is high. It may import `simulate`.
"""
