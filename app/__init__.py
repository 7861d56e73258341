"""Gridwright sizes and operates microgrid batteries."""
