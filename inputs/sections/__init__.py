"""The sections of a site file, one module each, and the typed access that they share.

`field` reads single values, `section` mappings, and `context` paths and series. The others each
turn one section into a part of the site. They may import the rest of `inputs` but `site_file`.
"""
