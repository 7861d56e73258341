"""Vaish et al. (2023): a battery sized by a forest, a network and a swarm, in three microgrids.

`sites` builds the cases, `surrogates` trains on stand-ins, `comparison` sizes and measures, and
`findings` sets the results beside the paper.
"""
