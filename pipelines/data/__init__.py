"""From load years to labelled data sets: `sources`, `scenarios`, then `sizing` and `dispatch`.

`regret` measures an answer against its label, for training and evaluation alike.
"""
