"""Sizing methods compared: exact, PSO, the models, and predictors that learn nothing."""
