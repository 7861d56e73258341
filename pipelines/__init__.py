"""The DVC stages, tracking and the registry, and propose-and-check sizing.

It may import everything but `app`.
"""
