"""The load years and climates that scenarios are built from: packaged, synthetic and the user's.

`library` is the stored form, and all that later stages import.
"""
