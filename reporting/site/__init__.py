"""The report on one site. `page` orders the sections, and each other module makes one or two."""
