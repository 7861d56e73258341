"""Sizing features of grid-connected sites with no generator."""
