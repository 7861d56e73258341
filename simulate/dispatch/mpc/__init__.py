"""Model predictive control (MPC): operation that knows only the past, one step at a time.

`knowledge` and `memory` hold what a controller may know and remember. From them, `load_forecast`
and `weather_forecast` foresee, `caps` tracks demand charges, and `scenarios` values stored energy
over several forecasts, each solved by `recursion`. `step` then acts. `warm_up` learns from a site's
history, and `loop` runs a span with no model. It may import the rest of `simulate`.
"""
