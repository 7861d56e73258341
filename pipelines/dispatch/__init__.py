"""The dispatch stages, and the way from a strategy's name to its controller.

`sites` gives the sizing scenarios fixed sizes, and `label`, `train`, `evaluate` and `register` are
the stages, each run as `python -m`. `controllers` is all that operating a site needs.
"""
