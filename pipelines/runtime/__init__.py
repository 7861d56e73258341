"""What every stage runs on: the workspace, typed settings, seeds, workers and shards.

It may import `simulate` and `inputs`, and nothing else from `pipelines`.
"""
