"""Backtests of the realistic model and its rivals on held-out meters, and their `report`."""
