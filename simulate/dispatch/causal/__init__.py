"""Operation that knows only the past, one step at a time.

`knowledge` holds what a controller may know and remember. From it, `like_days` forecasts,
`caps` tracks demand charges and `outlook` values stored energy. `step` then acts, and `loop` runs
a span with no model. It may import the rest of `simulate`.
"""
