"""Seeded sites for training and testing, each built again from its id when it is needed.

`design` has the settings and the ids, `sites` builds a site, and `tariffs`, `utility_rates` and
`equipment` draw its parts.
"""
