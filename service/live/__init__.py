"""Operating a real site a step at a time.

The `controller` checks its `readings`, has one of the `steppers` decide, and keeps a `state`.
"""
