"""Riyaz et al. (2021): an island run by an evolved network, with a weight on battery wear.

`island` builds the site, `optimum` solves it with rainflow wear, `comparison` trains and runs
the policies, and `findings` sets the results beside the paper.
"""
