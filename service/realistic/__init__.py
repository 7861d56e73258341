"""What to build, and what it will earn in the year after the data under a causal controller.

`choice` gives the `outlook`: from the model where it applies (`predicted`), and from replays
elsewhere (`replayed`). `backtest` checks such promises on a load's later years.
"""
