"""What a controller needs of a site."""

from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site


def require_built(site: Site) -> None:
    ranges = zip(site.size_names, site.size_ranges, strict=True)
    if free := [name for name, size in ranges if size.is_free]:
        raise InputError(f"A controller operates a built site. Fix {', '.join(free)}.")
