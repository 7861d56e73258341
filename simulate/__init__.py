"""The physics core: equipment, tariffs, money, dispatch, sizing and feeders.

It reads no files, knows no machine learning, and imports nothing else from the project.
"""
