"""Sizing features of islands, and of sites with generators."""
