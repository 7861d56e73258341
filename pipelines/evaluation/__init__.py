"""Comparing sizing methods by their decisions, on any sites."""
