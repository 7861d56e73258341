"""The model of load shapes: plausible years of readings, from bills or from part of a year.

A `mixture` learns how the months of a year are described together. `observations` are what bills
and readings show of that, `rendering` makes readings from a description, and `model` joins them.
"""
