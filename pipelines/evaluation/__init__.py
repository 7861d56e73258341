"""Methods judged by their decisions, which the simulator prices: `sizing/` and `dispatch/`.

In each, `comparison` runs the methods on any sites, `report` shows the result, and `held_out` is
the pipeline's evaluation. They share the tables and the page in `summary`, and the stored folder
in `outputs`. It may import `data` and `runtime`, but never `training`.
"""
