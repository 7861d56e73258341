"""How the sizing models are trained, and scored on the validation scenarios."""
