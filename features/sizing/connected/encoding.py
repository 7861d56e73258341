"""What a model sees of these sites, and what its numbers mean."""

from gridwright.features.sizing.version_1 import encoding as version_1

ENCODING = version_1.ENCODING
