"""The sections of a site file, one module each, and the typed access that they share.

`field` reads single values and `context` reads paths and series; the others each turn one section
into a part of the site. They may import the rest of `inputs`, apart from `site_file`.
"""
