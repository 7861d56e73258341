"""A whole year from thin data, with no learning: its calendar, its series and a plain load.

It may import `simulate` and `inputs.series`.
"""
