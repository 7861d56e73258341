"""What a sizing model sees of a site, and what its outputs mean. `encoding` is the way in."""
