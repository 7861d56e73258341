"""The convex model of a site, and the exact methods that solve it and prove a bound.

`plant` holds a site as arrays, `offers` prices one step, `storage` plans the battery over all
steps, and `settle` turns a plan into flows. Around them, `planes` chooses sizes and demand peaks
from `cuts`, and `lagrangian` puts prices on yearly limits. `relaxation.relax` is the way in.
"""
