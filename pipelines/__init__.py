"""Training only: the DVC `stages`, and their `data`, `training`, `evaluation` and `runtime`.

It may import `reporting` and all below it. Answering a question never imports it.
"""
