"""The use cases, each with features and a trained part of its own in every sizing model."""

from gridwright.features.sizing.connected import encoding as connected
from gridwright.features.sizing.encoding import AnyEncoding
from gridwright.features.sizing.fleet import encoding as fleet
from gridwright.simulate.site import Site

# Any change that alters a feature or a target, and keeps its name, needs a new version.
FEATURE_VERSION = 2
ENCODINGS: dict[str, AnyEncoding] = {"connected": connected.ENCODING, "fleet": fleet.ENCODING}


def use_case_of(site: Site) -> str:
    return "fleet" if site.generators or site.grid is None else "connected"
