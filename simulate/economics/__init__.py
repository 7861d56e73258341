"""Money: the grid's tariff and its charges, and the cash flow that prices a design.

A site holds these, so nothing here imports the site or an engine.
"""
