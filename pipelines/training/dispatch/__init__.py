"""How the controllers are trained, and scored on the validation months."""
