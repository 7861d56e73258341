"""Sizing features of grid-connected sites with no generator. `encoding` is the way in.

`days` folds the series into days. `arbitrage` and `peak_shaving` estimate from them what a battery
saves, and `savings` makes a table of that by size. `offers` has the cash flow's prices, by which
`choice` picks from a table. `survey` finds the sizes worth tabulating, and `measures` the features.
"""
