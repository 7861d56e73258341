"""What a sizing model sees of a site, and what its outputs mean. `use_cases` is the way in.

`connected` and `fleet` each give an `encoding`. `formula` and `representative_days` size a site
with no model, and `version_1` holds the features of models from the first release.
"""
