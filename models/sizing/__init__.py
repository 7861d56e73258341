"""The sizing families, and `model`: a trained one, from a site to proposed sizes."""
