"""A site in, scale-free numbers out, and a model's numbers back to sizes.

It may import `simulate` and `inputs`.
"""
