"""The convex model of a site, and the exact methods that solve it and prove a bound.

`plant` holds a site as arrays, `offers` prices one step, `storage` plans the battery over all
steps, and `settle` turns a plan into flows. Around them, `planes` chooses sizes and demand peaks
from `cuts`, `lagrangian` puts prices on yearly limits, and `bill_prices` and `bill_bound` meet a
tariff that is not linear. `problem` states the whole cost, and `relaxation.relax` is the way in.
It imports neither `dispatch` nor `sizing`.
"""
