"""The load years and climates that scenarios are built from: packaged, synthetic, folders of
real meters, and the user's own.

`library` is the stored form, and all that later stages import.
"""
